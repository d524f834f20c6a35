"""Read graphs, labels and features as people save them, and write results safely."""

from pcond.files.first import read_features, read_graph, read_labels
from pcond.files.output import atomic_output, check_output, write_table

__all__ = [
    "atomic_output",
    "check_output",
    "read_features",
    "read_graph",
    "read_labels",
    "write_table",
]
