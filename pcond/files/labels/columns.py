"""Which row of a label table is its header, and which columns are the node and the label."""

import re
from collections import Counter
from collections.abc import Sequence
from functools import cached_property

from pcond.files.names import NodeFinder
from pcond.files.numbers import is_number
from pcond.files.tables.header import (
    CLASS,
    NODE,
    ROW_NUMBERS,
    counts_columns,
    differs_in_case,
    find_header,
    stands_out,
)
from pcond.files.tables.table import Table, matching

_LIKELY_CLASS = re.compile(
    r"y|group|type|kind|community|cluster|club|team|topic|subject|species|tag|faction|party|role"
    r"|genre|department|status|colou?r|.+(class|label)|klasse|gruppe|kategorie|classe|clase|grupo"
)
_LIKELY_NODE = re.compile(
    r"(member|person|who|student|patient|customer|account|author|document|gene|protein|city"
    r"|knoten|mitglied|nodo|n(oe|œ)ud|nom|nombre)(id|name)?"
)
_COUNTERS = re.compile(f"{ROW_NUMBERS.pattern}|row")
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
    if table.header and any(map(is_number, table.header.cells)) and len(columns) == 2:
        labels = []  # A title such as "Labels, 2024" names no column.
    if len(columns) == 1:
        if table.named(NODE):
            raise table.ask_columns("there is no column of labels", _FORM)
        return None, columns[0]
    if len(columns) > 2 and table.header and not table.name(columns[0]) and not labels:
        columns = columns[1:]  # Row numbers.
    node = _node_column(table, [j for j in columns if j not in labels] or columns, finder)
    others = [j for j in columns if j != node and (table.name(j) or j > node)]
    labels = [j for j in labels if j != node] or others or [j for j in columns if j != node]
    # Gephi's Label is a caption, different for each node, beside a column of classes.
    rivals = [j for j in table.named(_LIKELY_CLASS) if j in others and not table.is_key(j)]
    if len(labels) > 1 or (rivals and table.is_key(labels[0])):
        raise table.ask_columns("cannot tell which column holds the labels", _FORM)
    table.note_ignored([node, labels[0]])
    return node, labels[0]


def _node_column(table: Table, columns: list[int], finder: NodeFinder) -> int:
    def fit(column: int) -> int:
        return sum(value in finder for value in set(table.values(column)))

    counters = [j for j in table.named(_COUNTERS) if j in columns]
    named = [j for j in table.named(NODE) if j in columns and j not in counters]
    named = named or [j for j in table.named(_LIKELY_NODE) if j in columns and fit(j)]
    if counters and not named:
        # Row numbers are the nodes only if no other column could be.
        spare = columns if len(table.used_columns()) > 2 else []
        named = counters + [j for j in spare if j not in counters and fit(j) == len(table.sample)]
    candidates = named or columns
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
        self.table = table
        self.rows = table.sample
        self.finder = finder

    def names_columns(self, cells: Sequence[str]) -> bool:
        if self.table.width == 1:
            return bool(matching(cells, CLASS) or matching(cells, NODE))
        return bool(matching(cells, NODE) and matching(cells, CLASS))

    def is_data(self, position: int) -> bool:
        cells = self.rows[position].cells
        return self.table.width > 1 and cells[0] in self.finder and not counts_columns(cells)

    def is_header(self, position: int) -> bool | None:
        cells = self.rows[position].cells
        below = [self.table.values(j, position + 1) for j in range(len(cells))]
        if cells == ["0"] and self.table.width == 1 and self._lines == len(self.finder.nodes) + 1:
            return None  # pandas' header, or one label more for a node without edges.
        if any(cell in values for cell, values in zip(cells, below, strict=True)):
            # pandas heads an unnamed series with nothing and 0.
            return cells[0] == "" and bool(below[0]) and cells[1:] == ["0"]
        if counts_columns(cells):
            return len(below[1]) > 1 and not any(map(is_number, below[1]))
        if self.table.width == 1:
            if is_number(cells[0]) or len(self.finder.nodes) in (
                self._lines,
                len(self.rows) - position,
            ):
                return False
        elif (not cells[0] and below[0]) or self._is_title(cells, below):
            return True
        elif any(cell in self.finder or is_number(cell) for cell in cells):
            return False
        if any(matching(cells, names) for names in (NODE, CLASS, _LIKELY_NODE, _LIKELY_CLASS)):
            return True
        if not any(below) or (self.table.width > 1 and self.finder.resembling(cells[0])):
            return False
        # The row names no node. It is a header if its label would be the only one of its kind.
        repeated = any(values and min(Counter(values).values()) > 1 for values in below)
        odd = any(map(stands_out, cells, below)) or all(map(differs_in_case, cells, below))
        return True if repeated or odd or self.table.stands_apart(position) else None

    @cached_property
    def _lines(self) -> int:
        """The number of lines that could each hold one label."""
        reader = self.table.reader
        return reader.last_line - self.table.source.skip_rows - len(reader.comment_lines())

    def _is_title(self, cells: list[str], below: list[list[str]]) -> bool:
        """Whether this is a word and a number, as in "Table 1", above nodes and named classes."""
        if len(cells) != 2 or not is_number(cells[1]) or is_number(cells[0]) or len(below[1]) < 2:
            return False
        return all(name in self.finder for name in below[0]) and not any(map(is_number, below[1]))
