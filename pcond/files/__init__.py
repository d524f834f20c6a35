"""Read graphs, labels and features as people save them, and write results safely.

Each of `graphs`, `labels` and `features` starts in its `read` module. All three take their text
from `content`, and their rows and header from `tables`.
"""

from pcond.files.features.read import read_features
from pcond.files.graphs.read import read_graph
from pcond.files.labels.read import read_labels
from pcond.files.output import atomic_output, check_output, write_table
from pcond.files.source import FileWarning

__all__ = [
    "FileWarning",
    "atomic_output",
    "check_output",
    "read_features",
    "read_graph",
    "read_labels",
    "write_table",
]
