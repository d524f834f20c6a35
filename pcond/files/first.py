"""Readers for clean CSV files with a header."""

import csv
from typing import Any

import numpy as np

from pcond_ref.model import Floats, Graph


def _rows(path: Any) -> list[list[str]]:
    with open(path, encoding="utf-8-sig", newline="") as stream:
        return list(csv.reader(stream))[1:]


def read_graph(path: Any, **options: Any) -> Graph:
    rows = _rows(path)
    names = sorted({name for row in rows for name in row[:2]}, key=lambda s: (len(s), s))
    at = {name: i for i, name in enumerate(names)}
    weights = [float(row[2]) if len(row) > 2 else 1.0 for row in rows]
    return Graph.from_edges([at[r[0]] for r in rows], [at[r[1]] for r in rows], weights, nodes=names)


def read_labels(path: Any, nodes: Any, **options: Any) -> dict[Any, Any]:
    return {row[0]: row[1] for row in _rows(path) if row[1]}


def read_features(path: Any, **options: Any) -> tuple[list[str], Floats]:
    rows = _rows(path)
    return [row[0] for row in rows], np.array([row[1:] for row in rows], dtype=float)
