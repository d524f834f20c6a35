"""Whether a row near the top of an edge list is a title, a header or the first edge."""

import re
from collections.abc import Sequence
from itertools import chain

from pcond.files.numbers import is_number
from pcond.files.source import quote
from pcond.files.tables.header import Evidence, counts_columns
from pcond.files.tables.rows import Row
from pcond.files.tables.table import Column, Table, matching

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
# Headings that differ only in their last letter or digit, and the letters of a formula.
_PAIR = re.compile(r"(\D{3,}|[VX])1 \1[2]|(.{3,}[ _])a \2b", re.I)
_SYMBOLS = re.compile(r"u v|i j|x y", re.I)


class EdgeEvidence(Evidence):
    customary = (SOURCE, TARGET)

    def __init__(self, table: Table) -> None:
        super().__init__(table)
        # A table need not start in the first column.
        left = next(j for j, cell in enumerate(self.rows[-1].cells) if cell)
        self.ends = slice(left, left + 2)

    def is_data(self, position: int) -> bool:
        row = self.rows[position]
        ends = list(filter(None, row.cells[self.ends]))
        if len(ends) == 2 and all(map(is_number, ends)):
            return not counts_columns(row.cells)
        if any(matching(row.cells[self.ends.stop :], names) for names in WEIGHTS):
            return False
        if self.table.reader.delimiter == " " and row.extent > max(self.table.width, 3):
            return False  # A title may well start with a word that is a node.
        return self._recurs([cell for cell in ends if not is_number(cell)], row)

    def are_headings(self, columns: Sequence[Column]) -> bool:
        pair = [top for top, _ in columns[:2]]
        names = [name for _, values in columns[:2] for name in values]
        if _SYMBOLS.fullmatch(" ".join(pair)):
            return all(len(name) > 1 for name in names)
        are_likely = len(matching(pair, LIKELY_END)) == 2 and not matching(names, LIKELY_END)
        return are_likely or bool(_PAIR.fullmatch(" ".join(pair)))

    def is_header(self, position: int) -> bool | None:
        row = self.rows[position]
        ends = row.cells[self.ends]
        further = row.cells[self.ends.stop :]
        if not all(ends):
            return bool(further) and all(row.cells[1:]) and super().is_header(position)
        if any(map(is_number, further)) and not counts_columns(row.cells):
            return None if matching(ends, SOURCE) and matching(ends, TARGET) else False
        if any(matching(row.cells, names) for names in WEIGHTS) and further:
            return True
        below = (name for _, values in self.table.columns_at(position) for name in values)
        are_letters = all(len(name) == 1 and name.isalpha() for name in chain(ends, below))
        if are_letters and not _SYMBOLS.fullmatch(" ".join(ends)):
            return False
        verdict = super().is_header(position)
        if verdict is None or (verdict and self._recurs(list(filter(is_number, ends)), row)):
            # Kept wrongly, a row of new names is a component of its own, and changes no answer.
            option = self.table.source.flag("header", "yes")
            message = f"took {quote(*row.cells)} for an edge; {option} skips it"
            self.table.source.note(message, row.line)
            return False
        return verdict

    def _recurs(self, names: Sequence[str], row: Row) -> bool:
        below = self.table.cells_below(row.line, self.ends.stop)
        return bool(names) and not all(map(set(names).isdisjoint, below))
