"""From a caller's labels to sorted classes and each node's candidates, and back."""

import numbers
from collections import defaultdict
from collections.abc import Mapping, Set
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn.utils.validation import column_or_1d

from pcond_ref.model import Floats, Graph, Ints
from pcond_ref.model.measures import indexed_rows

Mask = NDArray[np.bool_]


class UnreachableWarning(UserWarning):
    """Some nodes have no path to a labelled node, and were left unlabelled."""


@dataclass(frozen=True)
class Labels:
    """What is known of the nodes' classes.

    Attributes:
        classes: The k sorted classes.
        nodes: The positions of the m labelled nodes.
        candidates: m×k; the classes that each of them may have.
    """

    classes: NDArray[Any]
    nodes: Ints
    candidates: Mask

    def masses(self, n: int) -> Floats:
        """Return an n×k matrix in which each labelled node shares a unit among its candidates."""
        masses = np.zeros((n, len(self.classes)))
        masses[self.nodes] = self.candidates / self.candidates.sum(axis=1, keepdims=True)
        return masses

    def twins(self) -> list[Any]:
        """Return some classes that are candidates of just the same nodes, if there are any."""
        groups = defaultdict(list)
        for label, column in zip(self.classes.tolist(), self.candidates.T, strict=True):
            groups[column.tobytes()].append(label)
        return next((group for group in groups.values() if len(group) > 1), [])


def parse_labels(y: Any, graph: Graph, unlabeled: Any) -> Labels:
    """Read one entry for each node, or a ``{node: label}`` mapping; a set lists candidates."""
    # The rows of a matrix have no names, so there a Series goes by position, as in scikit-learn.
    rows = None if isinstance(graph.nodes, range) else indexed_rows(graph, y, "y")
    if isinstance(y, Mapping):
        entries = sorted(((graph.index(node), y[node]) for node in y), key=lambda entry: entry[0])
        dtype = None
    elif rows is not None:
        column = _as_column(y)
        entries, dtype = sorted(zip(rows, column.tolist(), strict=True)), column.dtype
    else:
        column = _as_column(y)
        if len(column) != graph.n_nodes:
            raise ValueError(
                f"X has {graph.n_nodes} samples but y has {len(column)}; give every node an "
                f"entry, with {unlabeled!r} for an unlabelled one"
            )
        dtype = column.dtype
        marked = dtype.kind in "iuf" and isinstance(unlabeled, numbers.Real)
        kept = np.flatnonzero(column != unlabeled) if marked else np.arange(len(column))
        entries = list(zip(kept.tolist(), column[kept].tolist(), strict=True))
    markers = _markers(unlabeled)
    given = {i: found for i, entry in entries if (found := _candidates(entry, markers))}
    if not given:
        raise ValueError("no node is labelled: give at least one node a class")
    classes = _sorted_classes(set().union(*given.values()), dtype)
    position = {label: j for j, label in enumerate(classes.tolist())}
    candidates = np.zeros((len(given), len(classes)), dtype=bool)
    for row, found in enumerate(given.values()):
        candidates[row, [position[label] for label in found]] = True
    return Labels(classes, np.array(list(given), dtype=np.int64), candidates)


def name_classes(classes: NDArray[Any], indices: Ints, unlabeled: Any) -> NDArray[Any]:
    """Return the class at each index, and the mark ``unlabeled`` where the index is −1."""
    if (indices >= 0).all():
        return classes[indices]
    if classes.dtype.kind in "if" and isinstance(unlabeled, numbers.Real):
        return np.append(classes, np.asarray(unlabeled))[indices]
    return np.array([*classes.tolist(), unlabeled], dtype=object)[indices]


def _as_column(y: Any) -> NDArray[Any]:
    if y is None:
        raise ValueError("fit requires y to be passed, but the target y is None")
    if isinstance(y, list | tuple) and not all(isinstance(x, list) and len(x) == 1 for x in y):
        # NumPy would turn NaN and numbers among strings into text, and round huge integers.
        return np.fromiter(y, dtype=object, count=len(y))
    if np.ma.isMaskedArray(y):
        y = np.where(np.ma.getmaskarray(y), np.array(None), y.data)
    # pandas would turn its nullable integers into floats.
    column = np.asarray(y, dtype=object if hasattr(getattr(y, "dtype", None), "na_value") else None)
    return column if column.ndim == 1 else column_or_1d(column, warn=True)


def _markers(unlabeled: Any) -> set[Any]:
    """The entries that mean no label, with the text that NumPy makes of them among strings."""
    markers = {None, "", unlabeled}
    if isinstance(unlabeled, numbers.Real):
        markers |= {str(unlabeled), str(float(unlabeled))}
    return markers


def _candidates(entry: Any, markers: set[Any]) -> set[Any]:
    found = set()
    for label in entry if isinstance(entry, Set) else (entry,):
        if isinstance(label, np.generic):
            label = label.item()
        if not isinstance(label, str | numbers.Real | None):
            # pandas.NA has no truth value, so it cannot be compared with itself like NaN.
            if type(label).__name__ == "NAType":
                continue
            raise ValueError(
                f"Unknown label type: {label!r}. A label is a string or an integer, and a "
                "partial label is a set of them"
            )
        if label in markers or label != label:
            continue
        if isinstance(label, float) and not label.is_integer():
            raise ValueError(
                f"Unknown label type: continuous. y holds {label}, but a class must be a string "
                "or a whole number"
            )
        found.add(label)
    return found


def _sorted_classes(found: set[Any], dtype: Any) -> NDArray[Any]:
    texts = [label for label in found if isinstance(label, str)]
    if 0 < len(texts) < len(found):
        raise ValueError(
            f"y mixes strings and numbers, such as {min(texts)!r} and "
            f"{min(found.difference(texts))!r}; use one kind for all classes"
        )
    if dtype is not None and dtype.kind != "O":
        if dtype.kind == "U" and "nan" in found:
            raise ValueError(
                "y holds the text 'nan', which is what NumPy makes of NaN among strings; pass a "
                "list or an array with dtype=object, where NaN and the class 'nan' differ"
            )
        return np.array(sorted(found), dtype=dtype)
    classes = np.array(sorted(found), dtype=object if texts else None)
    # NumPy rounds a mixture of negative and huge integers to floats.
    return classes if set(classes.tolist()) == found else np.array(sorted(found), dtype=object)
