"""What a text table and a sheet have in common: numbered rows of text cells."""

from collections.abc import Sequence
from typing import NamedTuple


class Row(NamedTuple):
    line: int
    cells: list[str]

    @property
    def extent(self) -> int:
        """The number of cells up to the last one that is filled."""
        return max((j + 1 for j, cell in enumerate(self.cells) if cell), default=0)


class Block(NamedTuple):
    """Many rows at once, held by column."""

    lines: Sequence[int]
    columns: Sequence[Sequence[str]]
