"""What a text table and a sheet have in common: numbered rows of text cells."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple, Protocol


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


class Grid(Protocol):
    """Cells are tidied, and blank rows and comments are left out."""

    #: A space stands for any run of whitespace, and None for a sheet.
    delimiter: str | None
    #: The comment just above the first row, which may name the columns.
    caption: Row | None
    last_line: int

    def rows(self) -> Iterator[Row]: ...

    def comment_lines(self) -> list[int]: ...

    def pieces(self, first_line: int) -> Iterator[Block | list[Row]]:
        """Yield the rows from a line on, as a block wherever that is quicker."""
