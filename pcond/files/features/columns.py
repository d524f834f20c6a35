"""Which row of a feature table is its header, and which columns are the node and the features."""

import re
from collections.abc import Sequence

from pcond.files.numbers import is_missing, is_number, is_ratio
from pcond.files.tables.header import CLASS, CONVINCING, NODE, ROW_NUMBERS, Evidence, find_header
from pcond.files.tables.table import Column, Table

_SURELY_NODE = (re.compile(r"(node|vertex)(id|name)?"), re.compile("id"))
_ID = re.compile(r".+([ _.-](?i:id)|[a-z]I[Dd])")


def feature_columns(table: Table) -> tuple[int | None, list[int]]:
    """Start the table at its first point, and return its node column and feature columns."""
    find_header(table, _Evidence(table))
    wanted = table.source.columns
    if wanted:
        node = None if wanted[0] == "none" else table.find_column(wanted[0])
        if len(wanted) > 1:
            return node, [table.find_column(name) for name in wanted[1:]]
    else:
        node = _node_column(table)
    excluded = {node, *table.named(CLASS), *table.named(NODE)}
    if table.header and not table.name(0):
        excluded.add(0)
    others = [j for j in table.used_columns() if j not in excluded]
    # One number is enough: the other cells are then reported, and not dropped with the column.
    columns = [j for j in others if any(map(is_number, table.values(j)))]
    columns = columns or [j for j in others if any(map(is_ratio, table.values(j)))]
    if not columns:
        raise table.ask_columns("there is no column of numbers")
    table.note_ignored({node, *columns})
    return node, columns


def _node_column(table: Table) -> int | None:
    columns = table.used_columns()
    row_numbers = table.named(ROW_NUMBERS)
    named = [j for j in table.named(NODE) if j not in row_numbers]
    named = next(filter(None, map(table.named, _SURELY_NODE)), named)
    if len(named) > 1:
        raise table.ask_columns("cannot tell which column holds the nodes")
    named = named or [j for j in columns if _ID.fullmatch(table.name(j)) and table.is_key(j)]
    if named:
        return named[0]
    texts = [j for j in columns if not table.is_numeric(j) and j not in table.named(CLASS)]
    for column in texts:
        if table.values(column) and (column == columns[0] or table.is_key(column)):
            return column
    first = columns[0]
    return first if first in row_numbers or _is_numeric_id(table, columns) else None


def _is_numeric_id(table: Table, columns: list[int]) -> bool:
    """Judge a first column of numbers that no header calls the node."""
    source = table.source
    values = table.values(columns[0])
    if len(columns) < 2 or len(set(values)) < len(values) or not all(map(str.isdecimal, values)):
        return False
    if any(len(value) > 1 and value[0] == "0" for value in values):
        return True
    counts = any(values == list(map(str, range(i, i + len(values)))) for i in (0, 1))
    fractions = not all(v.lstrip("-").isdecimal() for j in columns[1:] for v in table.values(j))
    rises = len(values) > 2 and values == sorted(values, key=float)
    if not counts and not fractions and not (rises and table.header):
        return False
    as_feature, as_node = source.flag("columns", "none"), source.flag("columns", columns[0] + 1)
    if table.header:
        name = table.title(columns[0])
        source.note(f"took {name!r} for a feature; if it names the nodes, pass {as_node}")
        return False
    if counts and (fractions or len(values) >= CONVINCING):
        source.note(f"took the first column for the nodes; if it is a feature, pass {as_feature}")
        return True
    raise source.error(
        f"cannot tell whether the first column names the nodes ({as_node}) or is a feature "
        f"({as_feature})",
        table.sample[0].line,
    )


class _Evidence(Evidence):
    customary = (NODE,)

    def is_data(self, position: int) -> bool:
        row = self.rows[position]
        first, *rest = cells = row.cells[: row.extent]
        if row.extent != self.table.width or not all(map(is_number, rest)):
            return False
        return (is_number(first) or len(cells) > 2) and self.is_header(position) is False

    def are_headings(self, columns: Sequence[Column]) -> bool:
        return not any(is_missing(top) for top, _ in columns)
