"""Adjacency matrices: Matrix Market, SciPy's .npz and dense .npy."""

import io
import re
from typing import Any

import numpy as np
from scipy import sparse

from pcond.files.arrays import EMPTY_ROWS, numbered, read_array
from pcond.files.content import Content, line_at, parsing
from pcond.files.graphs.merge import Listing
from pcond.files.source import Source, count, quote

_REAL = r"[+-]?+(?:[\d.]++(?:[eE][+-]?+\d++)?+|(?i:nan|inf(?:inity)?))"


def read_matrix(source: Source, content: Content) -> Listing:
    if content.format == "mtx":
        return _read_matrix_market(source, content.text)
    return _listing(source, read_array(source, content))


def _listing(source: Source, matrix: Any) -> Listing:
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or not matrix.shape[0]:
        raise source.error(
            f"an adjacency matrix must be square, but this has shape {matrix.shape}; save a list "
            "of edges as text, with one edge on each row"
        )
    if matrix.dtype.kind not in "biuf":
        raise source.error(f"weights must be real numbers, but are {matrix.dtype.name}")
    entries = sparse.coo_array(matrix if sparse.issparse(matrix) else matrix.astype(np.float64))
    n, ends = matrix.shape[0], np.array([entries.row, entries.col], dtype=np.int64)
    if n <= ends.size + EMPTY_ROWS:
        nodes = numbered(source, n)
    else:
        used, positions = np.unique(ends, return_inverse=True)
        nodes = [str(row + (source.first_node or 0)) for row in used.tolist()]
        ends = positions.reshape(ends.shape)
        source.note(f"left out {count(n - len(used), 'row')} with no entry, of {n:,}")
    weights = entries.data.astype(np.float64)
    return Listing(nodes, ends[0], ends[1], weights, directed=True, parallel=True)


def _read_matrix_market(source: Source, text: str) -> Listing:
    from scipy.io import mminfo, mmread

    text = text.replace("\xa0", " ") + ("" if text.endswith("\n") else "\n")
    data = ("%%MatrixMarket" + text.lstrip().lstrip("%")[len("MatrixMarket") :]).encode()
    with parsing(source, "Matrix Market"):
        rows, columns, claimed, layout, field, symmetry = mminfo(io.BytesIO(data))
    size = re.search(r"^[ \t]*\d.*\n", text, re.M)
    start = size.end() if size else len(text)
    if layout == "array":
        claimed = rows * columns
    held = text.count("\n", start)
    # A symmetric array stores about half of its entries.
    if claimed > (held if layout == "coordinate" else 4 * held + 1):
        raise source.error(
            f"the header claims {claimed:,} entries, but only {count(held, 'line')} follow; "
            "the file is cut short or damaged",
            line_at(text, start) - 1,
        )
    if rows != columns or not rows or field == "complex":
        raise source.error(f"an adjacency matrix is square and real, not {rows}×{columns} {field}")
    _check_entries(source, text, start, layout, field)
    with parsing(source, "Matrix Market"):
        matrix = mmread(io.BytesIO(data))
    listing = _listing(source, matrix)
    if source.first_node is None:
        source.note("row 1 is node 0; --first-node 1 numbers the nodes as the file does")
    # A symmetric file that lists both triangles does not mean double weights.
    listing.parallel = symmetry == "general"

    def line(entry: int) -> int | None:
        i, j = int(matrix.row[entry]) + 1, int(matrix.col[entry]) + 1
        pair = rf"{i}[ \t]+{j}" + ("" if symmetry == "general" else rf"|{j}[ \t]+{i}")
        found = re.compile(rf"^[ \t]*({pair})\s", re.M).search(text, start)
        return found and line_at(text, found.start())

    if layout == "coordinate":
        listing.line = line
    return listing


def _check_entries(source: Source, text: str, start: int, layout: str, field: str) -> None:
    """SciPy ignores the rest of a line, so it would read 1,5 as 1."""
    cells = [r"\d++", r"\d++"] if layout == "coordinate" else []
    if field != "pattern":
        cells.append(r"[+-]?+\d++" if "integer" in field else _REAL)
    entry = r"[ \t]++".join(cells)
    valid = re.compile(rf"(?:[ \t]*+(?:{entry}[ \t]*+)?+\n)*+").match(text, start)
    if valid and (stop := valid.end()) < len(text):
        found = text[stop : text.index("\n", stop)]
        raise source.error(
            f"{quote(found)} is not an entry of a Matrix Market {layout} file of {field} values",
            line_at(text, stop),
        )
