"""Whether a row near the top of an edge list is a title, a header or the first edge."""

import re
from collections.abc import Sequence

from pcond.files.numbers import is_number
from pcond.files.source import quote
from pcond.files.tables.header import counts_columns, differs_in_case, shape, stands_out
from pcond.files.tables.table import Table, matching

_END = r"(node|vertex)?({})(node|vertex)?(id|name|index)?"
SOURCE = re.compile(_END.format("source|src|from|origin"))
TARGET = re.compile(_END.format("target|tgt|dst|dest|destination|to"))
#: Names for the weight, the more certain first.
WEIGHTS = (
    re.compile(r"(edge)?weights?|w|wt|wgt|gewicht|poids|peso"),
    re.compile(r"value|similarity|conductance|capacity|strength|affinity|count|score|.*weight"),
)
#: Likely names of the ends, but also of nodes.
LIKELY_END = re.compile(
    r"(node|vertex|id|name|user|person|source|target|from|to|start|end|head|tail|row|col|column"
    r"|parent|child|sender|receiver|recipient|citing|cited|left|right|first|second|ego|alter"
    r"|friend|neighbou?r|follow(er|ee|ed|ing)|(co)?author|caller|callee|predator|prey|winner|loser"
    r"|von|nach|quelle|ziel|origen|origem|origine|destino|cible)(id|name)?[12abuvij]?"
)
# So many weights do not all have a decimal mark by chance.
_CONVINCING = 10


class EdgeEvidence:
    """The `Evidence` of an edge list."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self.rows = table.sample
        # A table need not start in the first column.
        self.left = next(j for j in range(len(self.rows[-1].cells)) if self.rows[-1].cells[j])

    def names_columns(self, cells: Sequence[str]) -> bool:
        return _names_ends(cells) and not any(map(is_number, cells))

    def is_data(self, position: int) -> bool:
        row = self.rows[position]
        ends = [cell for cell in row.cells[self.left : self.left + 2] if cell]
        if len(ends) == 2 and all(map(is_number, ends)):
            return not counts_columns(row.cells)
        if any(matching(row.cells[self.left + 2 :], names) for names in WEIGHTS):
            return False
        if self.table.reader.delimiter == " " and row.extent > max(self.table.width, 3):
            return False  # A title may well start with a word that is a node.
        return self._recurs([cell for cell in ends if not is_number(cell)], position)

    def is_header(self, position: int) -> bool | None:
        cells = self.rows[position].cells
        below = [self.table.values(j, position + 1) for j in range(len(cells))]
        if not cells[self.left : self.left + 1] or not cells[self.left]:
            # pandas heads its index with nothing, and unnamed columns with 0, 1, 2.
            return len(set(below[0])) == len(below[0]) and len(cells) > 2 and all(cells[1:])
        if any(map(is_number, cells)):
            return None if _names_ends(cells) else self._is_header_with_number(position, below)
        if any(matching(cells, names) for names in WEIGHTS) and len(cells) > 2:
            return True
        if not any(below):
            return False
        odd = [j for j in range(len(cells)) if stands_out(cells[j], below[j])]
        if any(self.table.is_numeric(j, position + 1) for j in odd):
            return True
        ends = slice(self.left, self.left + 2)
        pair = cells[ends]
        names = [name for column in below[ends] for name in column]
        shapes = set(map(shape, names))
        if all(shape(cell) != cell and shape(cell) in shapes for cell in pair):
            return False
        if all(len(name) == 1 for name in pair + names) and not _are_symbols(pair):
            return False
        if _head_names(pair, below[ends]) or self.table.stands_apart(position):
            return True
        # Kept wrongly, the row is a component of its own and changes no other node's answer.
        return self._keep(position)

    def _is_header_with_number(self, position: int, below: list[list[str]]) -> bool:
        cells = self.rows[position].cells
        ends = list(zip(cells, below, strict=True))[self.left : self.left + 2]
        if counts_columns(cells):
            if all(names and not any(map(is_number, names)) for _, names in ends):
                return not self._recurs(cells[:2], position)
            weights = below[2] if len(below) > 2 else []
            if len(weights) >= _CONVINCING and not any(map(str.isdecimal, weights)):
                return self._keep(position)
            return False
        if any(map(is_number, cells[self.left + 2 :])):
            return False
        word_over_numbers = any(stands_out(c, b) and all(map(is_number, b)) for c, b in ends)
        number_over_words = any(is_number(c) and b and not any(map(is_number, b)) for c, b in ends)
        if not word_over_numbers and not number_over_words:
            return False
        # A title such as "Friends, 2024", unless its number is a node.
        return not self._recurs([cell for cell, _ in ends], position) or self._keep(position)

    def _recurs(self, names: Sequence[str], position: int) -> bool:
        below = self.table.cells_below(self.rows[position].line, self.left + 2)
        return bool(names) and not all(map(set(names).isdisjoint, below))

    def _keep(self, position: int) -> bool:
        """Read a doubtful row as an edge, and say so."""
        row = self.rows[position]
        source = self.table.source
        option = source.flag("header", "yes")
        source.note(f"took {quote(*row.cells)} for an edge; {option} skips it", row.line)
        return False


def _names_ends(cells: Sequence[str]) -> bool:
    return bool(matching(cells, SOURCE) and matching(cells, TARGET))


def _are_symbols(pair: Sequence[str]) -> bool:
    return " ".join(pair).lower() in ("u v", "i j", "x y")


def _head_names(pair: Sequence[str], columns: Sequence[Sequence[str]]) -> bool:
    """Whether two words that are nowhere else read as the headings of two columns of names."""
    text = " ".join(pair)
    names = [name for column in columns for name in column]
    if _are_symbols(pair):
        return all(len(name) > 1 for name in names)
    if re.fullmatch(r"(\D{3,}|[VX])1 \1[2]|(.{3,}[ _])a \2b", text, re.I):
        return True
    if shape(text) == text and all(map(stands_out, pair, columns)):
        return True
    if len(matching(pair, LIKELY_END)) == 2 and not matching(names, LIKELY_END):
        return True
    return len(names) > 4 and all(differs_in_case(cell, names) for cell in pair)
