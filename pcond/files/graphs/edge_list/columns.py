"""Which columns of an edge list are the ends and the weight."""

import re

from pcond.files.graphs.edge_list.header import LIKELY_END, SOURCE, TARGET, WEIGHTS, EdgeEvidence
from pcond.files.numbers import is_missing, is_number
from pcond.files.source import quote
from pcond.files.tables.header import find_header
from pcond.files.tables.table import Table

_NOT_WEIGHT = re.compile(
    r"(edge|row)?(id|index|key|number|no|type|label)?|unnamed\d+|year|date|time(stamp)?"
)
# A weight ties nodes together, so these are more likely its reciprocal.
_LENGTH = re.compile(r"distance|dist|length|cost|resistance")
_ARROW = re.compile(r"<?(-+|=+)>|-+|[–—→↔]")
_RATIO = re.compile(r"\d+/\d+")
# Seconds or milliseconds since 1970, from 1998 to 2033.
_TIMESTAMP = re.compile(r"(9|1\d)\d{8}(\d{3})?")
_FRACTION = re.compile(r"\d*[.,]\d*[1-9]\d*")
_FORM = "SOURCE,TARGET[,WEIGHT]"


def edge_columns(table: Table) -> tuple[int, int, int | None]:
    """Start the table at its first edge, and return the source, target and weight columns."""
    if all(sum(map(bool, row.cells)) < 2 for row in table.sample):
        raise _too_narrow(table)
    find_header(table, EdgeEvidence(table))
    if wanted := table.source.columns:
        chosen = [table.find_column(name) for name in wanted]
        if len(chosen) not in (2, 3) or len(set(chosen)) < len(chosen):
            raise table.ask_columns("an edge list needs two or three different columns", _FORM)
        return chosen[0], chosen[1], chosen[2] if len(chosen) == 3 else None
    if other := _other_form(table):
        raise table.source.error(
            f"this looks like an {other}, or pass {table.source.flag('columns', _FORM)} if it is "
            "an edge list",
            (table.header or table.sample[0]).line,
        )
    weights = next(filter(None, map(table.named, WEIGHTS)), [])
    sources, targets = table.named(SOURCE), table.named(TARGET)
    if max(len(sources), len(targets), len(weights)) > 1:
        raise table.ask_columns("several columns have names that mean the same", _FORM)
    named_ends = bool(sources and targets)
    ends = sources + targets if named_ends else _guess_ends(table, weights)
    weight = weights[0] if weights else _guess_weight(table, ends, named_ends)
    table.note_ignored([*ends, weight])
    return ends[0], ends[1], weight


def _other_form(table: Table) -> str | None:
    """Recognise a graph that is written in another way, and say how to save it."""
    rows = [row.cells for row in table.sample]
    if table.width > 2 and _is_matrix(table, rows):
        return "adjacency matrix; save it as .npy, .npz or Matrix Market"
    is_ragged = len({row.extent for row in table.sample}) > 3
    if table.header or table.grid.delimiter != " ":
        return None
    if is_ragged or all(cells[0].endswith(":") for cells in rows):
        return "adjacency list; save it with one edge on each row"
    return None


def _is_matrix(table: Table, rows: list[list[str]]) -> bool:
    if table.header:
        return table.header.cells[1:] == [cells[0] for cells in rows] and table.is_numeric(1)
    if any(len(cells) != len(rows) for cells in rows):
        return False
    if {cell for cells in rows for cell in cells} == {"0", "1"}:
        return True
    is_symmetric = rows == list(map(list, zip(*rows, strict=True)))
    return is_symmetric and len({cells[i] for i, cells in enumerate(rows)}) == 1


def _guess_ends(table: Table, weights: list[int]) -> list[int]:
    columns = [j for j in table.used_columns() if j not in weights]
    if len(columns) > 2 and table.header and columns[0] in table.named(_NOT_WEIGHT):
        first, second = (set(table.values(j)) for j in columns[1:3])
        if table.is_key(columns[0]) and (first & second or not table.name(columns[0])):
            columns = columns[1:]  # The edges' own numbers.
    if len(columns) < 2:
        raise _too_narrow(table)
    if len(likely := [j for j in table.named(LIKELY_END) if j in columns]) == 2:
        return likely
    first, second = (set(table.values(j)) for j in columns[:2])
    if len(columns) > 2 and second and all(map(_ARROW.fullmatch, second)):
        return [columns[0], columns[2]]
    # In "1 likes 2" the word may be a relation, or a hub with weights.
    is_relation = len(second) == 1 < len(first) and not table.is_numeric(columns[1])
    if _is_fractional(first) != _is_fractional(second) and len(first & second) < len(first) / 2:
        raise table.ask_columns("a column of nodes looks like one of weights", _FORM)
    for other in columns[2:]:
        values = set(table.values(other))
        words = {value for value in values if not is_number(value) and not is_missing(value)}
        linked_elsewhere = first.isdisjoint(second) and not words.isdisjoint(first | second)
        fractions = (_is_fractional(first) or _is_fractional(second)) and not _is_fractional(values)
        related = is_relation and not values.isdisjoint(first)
        if linked_elsewhere or fractions or related:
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
    numeric = [j for j in numeric if any(map(_may_be_weight, table.values(j)))]
    if not numeric:
        return None
    if len(numeric) > 1 or named_ends or numeric[0] in table.named(_LENGTH):
        raise table.ask_columns("cannot tell which column, if any, holds the weights", _FORM)
    option = table.source.flag("columns", _FORM)
    if table.header or all(map(_TIMESTAMP.fullmatch, table.values(numeric[0]))):
        table.source.note(f"took the weights from {table.title(numeric[0])!r}; {option} chooses")
    return numeric[0]


def _may_be_weight(cell: str) -> bool:
    """A column of True and False is a flag. One of 1/2 is refused later, and so is not lost."""
    return not cell.isalpha() and (is_number(cell) or bool(_RATIO.fullmatch(cell)))
