"""Which row of a label table is its header, and which columns are the node and the label."""

import re
from collections import Counter
from collections.abc import Sequence

from pcond.files.names import NodeFinder
from pcond.files.numbers import is_number
from pcond.files.tables.header import (
    CLASS,
    NODE,
    ROW_NUMBERS,
    Evidence,
    counts_columns,
    find_header,
)
from pcond.files.tables.table import Column, Table, matching

_LIKELY_CLASS = re.compile(
    r"y|group|type|kind|community|cluster|club|team|topic|subject|species|tag|faction|party|role"
    r"|genre|department|status|colou?r|.+(class|label)|klasse|gruppe|kategorie|classe|clase|grupo"
)
_LIKELY_NODE = re.compile(
    r"(member|person|who|student|patient|customer|account|author|document|gene|protein|city"
    r"|knoten|mitglied|nodo|n(oe|œ)ud|nom|nombre)(id|name)?"
)
_COUNTERS = re.compile(f"{ROW_NUMBERS.pattern}|row")


def label_columns(table: Table, finder: NodeFinder) -> tuple[int | None, int]:
    """Start the table at its first label. A single column of labels has no node column."""
    find_header(table, _Evidence(table, finder))
    if wanted := table.source.columns:
        chosen = [table.find_column(name) for name in wanted]
        if len(chosen) > 2 or len(set(chosen)) < len(chosen):
            raise table.ask_columns("labels need one or two different columns")
        return chosen[0] if len(chosen) == 2 else None, chosen[-1]
    columns = table.used_columns()
    labels = table.named(CLASS) or table.named(_LIKELY_CLASS)
    if table.header and any(map(is_number, table.header.cells)) and len(columns) == 2:
        labels = []  # A title such as "Labels, 2024" names no column.
    if len(columns) == 1:
        if table.named(NODE):
            raise table.ask_columns("there is no column of labels")
        return None, columns[0]
    if len(columns) > 2 and table.header and not table.name(columns[0]) and not labels:
        columns = columns[1:]  # Row numbers.
    node = _node_column(table, [j for j in columns if j not in labels] or columns, finder)
    others = [j for j in columns if j != node and (table.name(j) or j > node)]
    labels = [j for j in labels if j != node] or others or [j for j in columns if j != node]
    # Gephi's Label is a caption, different for each node, beside a column of classes.
    rivals = [j for j in table.named(_LIKELY_CLASS) if j in others and not table.is_key(j)]
    if len(labels) > 1 or (rivals and table.is_key(labels[0])):
        raise table.ask_columns("cannot tell which column holds the labels")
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
        raise table.ask_columns("cannot tell which column holds the nodes")
    if ranked[0] == candidates[0]:
        return ranked[0]
    # Numbered classes are often nodes too, so only mostly unknown words can cause a swap.
    first = candidates[0]
    is_words = 2 * fit(first) < len(set(table.values(first))) and not table.is_numeric(first)
    if not named and not (is_words and fit(ranked[0]) == len(table.sample)):
        return candidates[0]
    option = table.source.columns_flag
    table.source.note(f"took the nodes from column {table.title(ranked[0])!r}; {option} chooses")
    return ranked[0]


def label_lines(table: Table, top: int) -> int:
    """Count the lines, from this one on, that could each hold one label."""
    reader = table.reader
    return reader.last_line - top + 1 - sum(line >= top for line in reader.comment_lines())


class _Evidence(Evidence):
    customary = (NODE, CLASS)

    def __init__(self, table: Table, finder: NodeFinder) -> None:
        super().__init__(table)
        self.finder = finder

    def is_data(self, position: int) -> bool:
        cells = self.rows[position].cells
        return self.table.width > 1 and cells[0] in self.finder and not counts_columns(cells)

    def are_headings(self, columns: Sequence[Column]) -> bool:
        tops = [top for top, _ in columns]
        if any(matching(tops, names) for names in (NODE, CLASS, _LIKELY_NODE, _LIKELY_CLASS)):
            return True
        # As data, the row would have the only label of its kind.
        return any(min(Counter(values).values()) > 1 for _, values in columns)

    def is_header(self, position: int) -> bool | None:
        cells = self.rows[position].cells
        words = [cell for cell in cells if cell and not is_number(cell)]
        nodes = len(self.finder.nodes)
        if self.table.width == 1:
            lines = label_lines(self.table, self.table.source.skip_rows + 1)
            if cells == ["0"] and lines == nodes + 1:
                return None  # pandas' header, or one label more for a node without edges.
            if nodes in (lines, len(self.rows) - position):
                return False
        elif words and (self.finder.resembling(words[0]) or any(w in self.finder for w in words)):
            return False
        if any(top in values for top, values in self.table.columns_at(position)):
            return cells == ["", "0"]  # So pandas heads an unnamed series.
        return super().is_header(position)
