"""Which row of a label table is its header, and which columns are the node and the label."""

import re
from collections import Counter
from collections.abc import Sequence

from pcond.files.header import CLASS, NODE, find_header, stands_out
from pcond.files.names import NodeFinder
from pcond.files.numbers import is_number
from pcond.files.table import Table, matching

_LIKELY_CLASS = re.compile(
    r"y|group|type|kind|community|cluster|club|team|topic|subject|species|tag|klasse|classe|clase"
)
_FORM = "NODE,LABEL"


def label_columns(table: Table, finder: NodeFinder) -> tuple[int | None, int]:
    """Start the table at its first label. A single column of labels has no node column."""
    find_header(table, _Evidence(table, finder))
    if wanted := table.source.columns:
        chosen = [table.find_column(name) for name in wanted]
        if len(chosen) > 2 or len(set(chosen)) < len(chosen):
            raise table.ask_columns("labels need one or two different columns", _FORM)
        return chosen[0] if len(chosen) == 2 else None, chosen[-1]
    columns = table.used_columns()
    labels = table.named(CLASS) or table.named(_LIKELY_CLASS)
    if len(columns) == 1:
        if table.named(NODE):
            raise table.ask_columns("there is no column of labels", _FORM)
        return None, columns[0]
    if len(columns) > 2 and table.header and not table.name(columns[0]) and not labels:
        columns = columns[1:]  # Row numbers.
    node = _node_column(table, [j for j in columns if j not in labels] or columns, finder)
    others = [j for j in columns if j != node and (table.name(j) or j > node)]
    labels = [j for j in labels if j != node] or others or [j for j in columns if j != node]
    if len(labels) > 1:
        raise table.ask_columns("cannot tell which column holds the labels", _FORM)
    table.note_ignored([node, labels[0]])
    return node, labels[0]


def _node_column(table: Table, columns: list[int], finder: NodeFinder) -> int:
    def fit(column: int) -> int:
        return sum(value in finder for value in set(table.values(column)))

    named = [j for j in table.named(NODE) if j in columns]
    # The row numbers that pandas and R add are nodes only if nothing else is.
    proper = [j for j in named if not matching([table.name(j)], re.compile("index|unnamed0"))]
    candidates = proper or named or columns
    if len(candidates) == 1:
        return candidates[0]
    ranked = sorted(candidates, key=fit, reverse=True)
    if named and fit(ranked[0]) == fit(ranked[1]) > 0:
        raise table.ask_columns("cannot tell which column holds the nodes", _FORM)
    if ranked[0] == candidates[0]:
        return ranked[0]
    # Numbered classes are often nodes too, so only mostly unknown words can cause a swap.
    first = candidates[0]
    is_words = 2 * fit(first) < len(set(table.values(first))) and not table.is_numeric(first)
    if not named and not (is_words and fit(ranked[0]) == len(table.sample)):
        return candidates[0]
    option = table.source.flag("columns", _FORM)
    table.source.note(f"took the nodes from column {table.title(ranked[0])!r}; {option} chooses")
    return ranked[0]


class _Evidence:
    def __init__(self, table: Table, finder: NodeFinder) -> None:
        self.table, self.rows, self.finder = table, table.sample, finder

    def names_columns(self, cells: Sequence[str]) -> bool:
        if self.table.width == 1:
            return bool(matching(cells, CLASS) or matching(cells, NODE))
        return bool(matching(cells, NODE) and matching(cells, CLASS))

    def is_data(self, position: int) -> bool:
        cells = self.rows[position].cells
        return self.table.width > 1 and cells[0] in self.finder

    def is_header(self, position: int) -> bool | None:
        cells = self.rows[position].cells
        below = [self.table.values(j, position + 1) for j in range(len(cells))]
        if any(cell in values for cell, values in zip(cells, below, strict=True)):
            # pandas heads an unnamed series with nothing and 0.
            return cells[0] == "" and bool(below[0]) and cells[1:] == ["0"]
        if self.table.width == 1:
            lines = self.table.grid.last_line - self.table.source.skip_rows
            if is_number(cells[0]) or len(self.finder.nodes) in (lines, len(self.rows) - position):
                return False
        elif not cells[0] and below[0]:
            return True
        elif any(cell in self.finder or is_number(cell) for cell in cells):
            return False
        if any(matching(cells, names) for names in (NODE, CLASS, _LIKELY_CLASS)):
            return True
        if not any(below):
            return False
        # The row names no node. It is a header if its label would be the only one of its kind.
        repeated = any(values and min(Counter(values).values()) > 1 for values in below)
        return True if repeated or any(map(stands_out, cells, below)) else None
