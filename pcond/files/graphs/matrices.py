"""Adjacency matrices, as arrays and as tables."""

from typing import Any

import numpy as np
from scipy import sparse

from pcond.files.arrays import EMPTY_ROWS, numbered
from pcond.files.graphs.merge import Listing
from pcond.files.names import as_whole
from pcond.files.numbers import is_number
from pcond.files.source import Source, count
from pcond.files.tables.delimited import SAMPLE
from pcond.files.tables.number_reader import NumberReader
from pcond.files.tables.rows import Row
from pcond.files.tables.table import Table


def list_matrix(source: Source, matrix: Any) -> Listing:
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or not matrix.shape[0]:
        raise source.error(
            f"an adjacency matrix must be square, but this has shape {matrix.shape}; save a list "
            "of edges as text, with one edge on each row"
        )
    if matrix.dtype.kind not in "biuf":
        raise source.error(f"weights must be real numbers, but are {matrix.dtype.name}")
    entries = sparse.coo_array(matrix if sparse.issparse(matrix) else matrix.astype(np.float64))
    n = matrix.shape[0]
    ends = np.array([entries.row, entries.col], dtype=np.int64)
    if n <= ends.size + EMPTY_ROWS:
        nodes = numbered(source, n)
    else:
        used, positions = np.unique(ends, return_inverse=True)
        nodes = [str(row + (source.first_node or 0)) for row in used.tolist()]
        ends = positions.reshape(ends.shape)
        source.note(f"left out {count(n - len(used), 'row')} with no entry, of {n:,}")
    weights = entries.data.astype(np.float64)
    return Listing(nodes, ends[0], ends[1], weights, directed=True, parallel=True)


def is_matrix(table: Table) -> bool:
    """Whether the rows are named as the columns are. Ask about a square of bare numbers."""
    if table.source.format or table.source.columns:
        return table.source.format == "matrix"
    rows = [row.cells for row in table.sample]
    # A large matrix goes on below the sample.
    is_cut = len(rows) == SAMPLE
    names = [cells[0] for cells in rows[1:]]
    square = [cells[1:] for cells in rows[1:]]
    has_corner = len(rows[0]) >= len(rows[-1])
    heads = rows[0][has_corner : has_corner + len(names) if is_cut else None]
    if len(names) > 1 and heads == names and not (has_corner and is_number(rows[0][0])):
        # Three numbered columns are also how pandas writes an edge list.
        is_plain = len(names) > 3 or not all(map(is_number, names)) or _is_adjacency(square)
        if is_plain and all(is_number(cell) for cell in square[0] if cell):
            return True
    below_header = rows[1:] if len(rows) > len(rows[0]) else rows
    if all(len(cells) >= SAMPLE for cells in rows) or any(
        map(_is_adjacency, (below_header, square))
    ):
        raise table.source.error(
            "this looks like an adjacency matrix; pass --format matrix or --format edgelist",
            table.sample[0].line,
        )
    return False


def _is_adjacency(rows: list[list[str]]) -> bool:
    """Whether the cells are a square that an edge list would hardly form."""
    if len(rows) < 2 or any(len(cells) != len(rows) for cells in rows):
        return False
    diagonal = {cells[i] for i, cells in enumerate(rows)}
    is_hollow = set(map(as_whole, diagonal)) == {"0"}
    is_binary = {cell for cells in rows for cell in cells} == {"0", "1"}
    if len(rows) == 2:
        return is_hollow and not is_binary  # Binary, it is the same graph either way.
    is_symmetric = rows == list(map(list, zip(*rows, strict=True)))
    return is_hollow or is_binary or (is_symmetric and len(diagonal) == 1)


def read_matrix_table(table: Table) -> Listing:
    """Read a square of weights. Names may stand above it, to its left, or both."""
    source = table.source
    top = table.sample[0]
    width = max(len(row.cells) for row in table.sample)
    height = sum(1 for _ in table.reader.rows())
    # R leaves out the corner above the names of the rows.
    cells = [""] * (width - len(top.cells) == 1 and bool(table.reader.delimiter)) + top.cells
    has_header = source.header
    if has_header is None:
        has_header = height > width or (height == width and not is_number(cells[0]))
    table.start(int(has_header), Row(top.line, cells) if has_header else None)
    has_names = width > height - has_header
    numbers = NumberReader(table, range(has_names, table.width), "correct it")
    blocks = list(table.blocks())
    listing = list_matrix(source, np.concatenate([numbers.read(block, 0.0) for block in blocks]))
    if has_names or has_header:
        names = [name for block in blocks for name in block.columns[0]] if has_names else cells
        if len(set(names) - {""}) < len(names):
            raise source.error("each row of a matrix needs a name of its own")
        if has_header and has_names and set(cells[1:]) == set(names):
            listing.heads = np.array([*map(names.index, cells[1:])])[listing.heads]
        listing.nodes = names
    return listing
