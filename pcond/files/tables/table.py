"""A table's columns and body, once it is known where its header is."""

import re
from collections import Counter
from collections.abc import Container, Iterator, Sequence
from itertools import islice

from pcond.files.content import Content
from pcond.files.names import tidy
from pcond.files.numbers import is_number
from pcond.files.source import Source, count, quote
from pcond.files.tables.delimited import SAMPLE, Delimited
from pcond.files.tables.rows import Block, Row
from pcond.files.tables.workbook import Sheet

#: A cell, and the values below it.
Column = tuple[str, list[str]]


class Table:
    """Starts as all body; `pcond.files.tables.header` then moves the start below titles and header.

    Attributes:
        reader: Gives the tidied rows, without blank rows and comments.
        sample: The first rows of the body.
        header: The names of the columns, or None.
        width: The number of columns.
    """

    def __init__(self, source: Source, content: Content, names: Container[str] = ()) -> None:
        if content.format not in ("table", "xlsx"):
            raise source.error(f"{source.role} cannot be read from a {content.format} file")
        self.source = source
        self.reader: Sheet | Delimited = (
            Sheet(source, content.data)
            if content.format == "xlsx"
            else Delimited(source, content.text, names)
        )
        self.sample = list(islice(self.reader.rows(), SAMPLE))
        if not self.sample:
            raise source.error(f"there are no {source.role}, only comments or blank rows")
        self.header: Row | None = None
        self.has_customary_header = False
        extents = Counter(row.extent for row in self.sample)
        self.width = max(extents, key=lambda extent: (extent > 1, extents[extent], extent))
        if 2 * extents[1] > len(self.sample) and all(len(r.cells) == 1 for r in self.sample[-2:]):
            self.width = self.width if self.sample[0].extent > 1 else 1

    def start(self, position: int, header: Row | None) -> None:
        """Let the body begin at this row of the sample."""
        self.sample = self.sample[position:]
        self.header = header
        if not self.sample:
            raise self.source.error(f"there are no {self.source.role} below the header")
        longest = max(row.extent for row in self.sample)
        named = header is not None and not self.source.columns
        self.width = len(header.cells) if header else longest
        if not named or self.reader.delimiter is None:
            self.width = max(self.width, longest)

    def values(self, column: int, first: int = 0) -> list[str]:
        """Return the filled cells of a column of the sample, from row ``first`` on."""
        cells = (row.cells[column] for row in self.sample[first:] if column < len(row.cells))
        return list(filter(None, cells))

    def columns_at(self, position: int) -> list[Column]:
        """Pair each cell of a row of the sample with the values below it, if there are any."""
        cells = enumerate(self.sample[position].cells)
        return [(cell, below) for j, cell in cells if (below := self.values(j, position + 1))]

    def is_numeric(self, column: int) -> bool:
        """Whether a column is meant to hold numbers, though a few cells may be faulty."""
        values = self.values(column)
        return bool(values) and 2 * sum(map(is_number, values)) >= len(values)

    def is_all(self, column: int, pattern: re.Pattern[str]) -> bool:
        values = self.values(column)
        return bool(values) and all(map(pattern.fullmatch, values))

    def is_key(self, column: int) -> bool:
        """Whether each row of the sample has a value of its own in this column."""
        return len(set(self.values(column))) == len(self.sample)

    def stands_apart(self, position: int) -> bool:
        """Whether this row of the sample is followed by a blank line, and the next ones are not."""
        lines = [row.line for row in self.sample[position : position + 10]]
        return len(lines) > 2 and lines[1] > lines[0] + 1 and lines[-1] - lines[1] == len(lines) - 2

    def used_columns(self) -> list[int]:
        return [j for j in range(self.width) if self.name(j) or self.values(j)]

    def name(self, column: int) -> str:
        return self.header.cells[column] if self.header and column < len(self.header.cells) else ""

    def title(self, column: int) -> str:
        """Name a column as ``--columns`` would."""
        return self.name(column) or str(column + 1)

    def named(self, pattern: re.Pattern[str]) -> list[int]:
        return matching(self.header.cells, pattern) if self.header else []

    def find_column(self, wanted: str | int) -> int:
        """Find a column by its name in any letter case, or else by its number from 1."""
        if isinstance(wanted, str):
            wanted = tidy(wanted)
            found = [j for j in range(self.width) if self.name(j).casefold() == wanted.casefold()]
            if len(found) == 1:
                return found[0]
        if str(wanted).isdecimal() and 1 <= int(wanted) <= self.width:
            return int(wanted) - 1
        names = f"are {quote(*self.header.cells)}" if self.header else "have no names"
        raise self.source.error(
            f"{wanted!r} does not name one column; the {count(self.width, 'column')} {names}, "
            "and can be given by number from 1"
        )

    def ask_columns(self, doubt: str) -> ValueError:
        top = self.header or self.sample[0]
        remedy = f"pass {self.source.columns_flag}, with names or numbers from 1"
        return self.source.error(f"{doubt} among {quote(*top.cells)}; {remedy}", top.line)

    def note_ignored(self, used: Container[int | None]) -> None:
        ignored = [self.title(j) for j in self.used_columns() if j not in used]
        if ignored:
            self.source.note(f"ignored {count(len(ignored), 'column')}: {quote(*ignored)}")

    def cells_below(self, line: int, columns: int) -> Iterator[Sequence[str]]:
        """Yield, in batches and in no order, the first few cells of every row below a line."""
        for piece in self.reader.pieces(line + 1):
            if isinstance(piece, Block):
                yield from piece.columns[:columns]
            else:
                yield from (row.cells[:columns] for row in piece)

    def blocks(self) -> Iterator[Block]:
        """Yield the whole body, each block with `width` columns."""
        header = self.header.cells if self.header and self.has_customary_header else None
        for piece in self.reader.pieces(self.sample[0].line):
            if isinstance(piece, Block):
                columns = piece.columns
                fits = len(columns) >= self.width and not any(map(any, columns[self.width :]))
                if fits and not (header and header[0] in columns[0]):
                    yield Block(piece.lines, columns[: self.width])
                    continue
                cells = map(list, zip(*columns, strict=True))
                piece = list(map(Row, piece.lines, cells))
            if rows := [row for row in piece if not self._is_header_again(row, header)]:
                fitted = list(zip(*map(self._fit, rows), strict=True))
                yield Block([row.line for row in rows], fitted)

    def _is_header_again(self, row: Row, header: list[str] | None) -> bool:
        if row.cells == header:
            self.source.note("skipped the header where it is repeated", row.line)
        return row.cells == header

    def _fit(self, row: Row) -> list[str]:
        cells = row.cells
        source = self.source
        if len(cells) == self.width:
            return cells
        if any(cells[self.width :]) and not source.columns:
            raise source.error(
                f"{quote(*cells)} is {row.extent} cells, but the table has {self.width} columns; "
                f"quote a cell that holds the delimiter, or pass {source.flag('delimiter', 'X')}, "
                f"or ignore the extra cells by choosing {source.flag('columns', 'A,B')}",
                row.line,
            )
        return cells[: self.width] + [""] * (self.width - len(cells))


def matching(cells: Sequence[str], pattern: re.Pattern[str]) -> list[int]:
    """Find the cells that match, whatever their letter case, punctuation and bracketed unit."""
    words = (re.sub(r"(?<=.)[(\[].*?[)\]]|[\W_]", "", cell.casefold()) for cell in cells)
    return [j for j, word in enumerate(words) if pattern.fullmatch(word)]
