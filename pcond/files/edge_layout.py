"""Which row of an edge list is its header, and which columns are the ends and the weight."""

import re
from collections.abc import Sequence

from pcond.files.header import find_header, shape, stands_out
from pcond.files.numbers import is_missing, is_number
from pcond.files.source import quote
from pcond.files.table import Table, matching

_END = r"(node|vertex)?({})(node|vertex)?(id|name|index)?"
_SOURCE = re.compile(_END.format("source|src|from|origin"))
_TARGET = re.compile(_END.format("target|tgt|dst|dest|destination|to"))
#: Names for the weight, the more certain first.
WEIGHTS = (
    re.compile(r"(edge)?weights?|w|wt|wgt|gewicht|poids|peso"),
    re.compile(r"value|similarity|conductance|capacity|strength|affinity|count|score|.*weight"),
)
_NOT_WEIGHT = re.compile(
    r"(edge|row)?(id|index|key|number|no|type|label)?|unnamed\d+|year|date|time(stamp)?"
)
# A weight ties nodes together, so these are more likely its reciprocal.
_LENGTH = re.compile(r"distance|dist|length|cost|resistance")
# Likely names of the ends, but also of nodes.
_LIKELY_END = re.compile(
    r"(node|vertex|id|name|user|person|source|target|from|to|start|end|head|tail|row|col|column"
    r"|parent|child|sender|receiver|citing|cited|von|nach|quelle|ziel)(id|name)?[12abuvij]?"
)
_FRACTION = re.compile(r"\d*[.,]\d*[1-9]\d*")
_FORM = "SOURCE,TARGET[,WEIGHT]"


def edge_columns(table: Table) -> tuple[int, int, int | None]:
    """Start the table at its first edge, and return the source, target and weight columns."""
    if all(sum(map(bool, row.cells)) < 2 for row in table.sample):
        raise _too_narrow(table)
    find_header(table, _Evidence(table))
    if wanted := table.source.columns:
        chosen = [table.find_column(name) for name in wanted]
        if len(chosen) not in (2, 3) or len(set(chosen)) < len(chosen):
            raise table.ask_columns("an edge list needs two or three different columns", _FORM)
        return chosen[0], chosen[1], chosen[2] if len(chosen) == 3 else None
    if _is_matrix(table):
        raise table.source.error(
            "this looks like an adjacency matrix; save it as .npy, .npz or Matrix Market, or pass "
            f"{table.source.flag('columns', _FORM)} if it is an edge list"
        )
    weights = next(filter(None, map(table.named, WEIGHTS)), [])
    sources, targets = table.named(_SOURCE), table.named(_TARGET)
    if max(len(sources), len(targets), len(weights)) > 1:
        raise table.ask_columns("several columns have names that mean the same", _FORM)
    named_ends = bool(sources and targets)
    ends = sources + targets if named_ends else _guess_ends(table, weights)
    weight = weights[0] if weights else _guess_weight(table, ends, named_ends)
    table.note_ignored([*ends, weight])
    return ends[0], ends[1], weight


def _is_matrix(table: Table) -> bool:
    rows = [row.cells for row in table.sample]
    if table.header:
        return table.width > 2 and table.header.cells[1:] == [cells[0] for cells in rows]
    is_symmetric = rows == list(map(list, zip(*rows, strict=False)))
    return table.width > 2 and is_symmetric and len({row[i] for i, row in enumerate(rows)}) == 1


def _guess_ends(table: Table, weights: list[int]) -> list[int]:
    columns = [j for j in table.used_columns() if j not in weights]
    if len(columns) > 2 and table.header and columns[0] in table.named(_NOT_WEIGHT):
        numbers, first, second = (set(table.values(j)) for j in columns[:3])
        if len(numbers) == len(table.sample) and (first & second or not table.name(columns[0])):
            columns = columns[1:]  # The edges' own numbers.
    if len(columns) < 2:
        raise _too_narrow(table)
    if len(likely := [j for j in table.named(_LIKELY_END) if j in columns]) == 2:
        return likely
    first, second = (set(table.values(j)) for j in columns[:2])
    if _is_fractional(first) != _is_fractional(second) and len(first & second) < len(first) / 2:
        raise table.ask_columns("a column of nodes looks like one of weights", _FORM)
    for other in columns[2:]:
        values = set(table.values(other))
        words = {value for value in values if not is_number(value) and not is_missing(value)}
        linked_elsewhere = first.isdisjoint(second) and not words.isdisjoint(first | second)
        fractions = (_is_fractional(first) or _is_fractional(second)) and not _is_fractional(values)
        if linked_elsewhere or fractions:
            raise table.ask_columns("cannot tell which columns hold the nodes", _FORM)
    return columns[:2]


def _too_narrow(table: Table) -> ValueError:
    top = table.header or table.sample[0]
    return table.source.error(
        f"an edge list needs two columns of nodes, but this starts {quote(*top.cells)}; if it is "
        f"split wrongly, pass {table.source.flag('delimiter', 'X')}",
        top.line,
    )


def _is_fractional(values: set[str]) -> bool:
    return all(map(is_number, values)) and any(map(_FRACTION.fullmatch, values))


def _guess_weight(table: Table, ends: list[int], named_ends: bool) -> int | None:
    ruled_out = ends + [j for j in table.named(_NOT_WEIGHT) if table.name(j) or j < ends[0]]
    numeric = [j for j in range(table.width) if j not in ruled_out]
    numeric = [j for j in numeric if any(map(is_number, table.values(j)))]
    if not numeric:
        return None
    if len(numeric) > 1 or named_ends or numeric[0] in table.named(_LENGTH):
        raise table.ask_columns("cannot tell which column, if any, holds the weights", _FORM)
    if table.header:
        option = table.source.flag("columns", _FORM)
        table.source.note(f"took the weights from {table.title(numeric[0])!r}; {option} chooses")
    return numeric[0]


class _Evidence:
    def __init__(self, table: Table) -> None:
        self.table = table
        self.rows = table.sample
        # A table need not start in the first column.
        self.left = next(j for j in range(len(self.rows[-1].cells)) if self.rows[-1].cells[j])

    def names_columns(self, cells: Sequence[str]) -> bool:
        ends = matching(cells, _SOURCE) and matching(cells, _TARGET)
        return bool(ends) and not any(map(is_number, cells))

    def is_data(self, position: int) -> bool:
        row = self.rows[position]
        ends = [cell for cell in row.cells[self.left : self.left + 2] if cell]
        if len(ends) == 2 and all(map(is_number, ends)):
            return True
        if any(matching(row.cells[self.left + 2 :], names) for names in WEIGHTS):
            return False
        names = [cell for cell in ends if not is_number(cell)]
        if self.table.grid.delimiter == " " and row.extent > max(self.table.width, 3):
            return False  # A title may well start with a word that is a node.
        return self.table.recurs(names, row.line, self.left + 2)

    def is_header(self, position: int) -> bool | None:
        cells = self.rows[position].cells
        below = [self.table.values(j, position + 1) for j in range(len(cells))]
        ends = range(self.left, min(self.left + 2, len(cells)))
        if not cells[self.left : self.left + 1] or not cells[self.left]:
            # pandas heads its index with nothing, and unnamed columns with 0, 1, 2.
            return len(set(below[0])) == len(below[0]) and len(cells) > 2 and all(cells[1:])
        if any(map(is_number, cells)):
            return None if matching(cells, _SOURCE) and matching(cells, _TARGET) else False
        if any(matching(cells, names) for names in WEIGHTS) and len(cells) > 2:
            return True
        if not any(below):
            return False
        odd = [j for j in range(len(cells)) if stands_out(cells[j], below[j])]
        if any(self.table.is_numeric(j, position + 1) for j in odd):
            return True
        shapes = {shape(name) for j in ends for name in below[j]}
        if all(shape(cells[j]) != cells[j] and shape(cells[j]) in shapes for j in ends):
            return False
        pair = " ".join(cells[j] for j in ends)
        if re.fullmatch(r"(\D{3,})1 \1[2]|(.{3,}[ _])a \2b", pair, re.I):
            return True
        if shape(pair) == pair and all(j in odd for j in ends):
            return True
        if len(matching(cells, _LIKELY_END)) >= 2 and not any(
            matching(below[j], _LIKELY_END) for j in ends
        ):
            return True
        letters = [len(name) == 1 for j in ends for name in below[j]]
        if pair.lower() in ("u v", "i j", "x y"):
            return None if any(letters) else True
        return False if all(letters) and len(pair) == len("a b") else None
