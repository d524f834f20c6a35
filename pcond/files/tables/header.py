"""Where a table's data begins: below any title, and below a header if there is one."""

import re
from collections.abc import Sequence
from typing import Protocol

from pcond.files.numbers import is_missing, is_number
from pcond.files.source import count, quote
from pcond.files.tables.rows import Row
from pcond.files.tables.table import Table

#: Names that the column of nodes goes by, in a table of labels or features.
NODE = re.compile(
    r"(node|vertex|point|sample|item|paper|user)(id|name|index|number)?|id|name|index|idx|unnamed0"
)
#: The headings of the row numbers that pandas and R add.
ROW_NUMBERS = re.compile(r"|index|unnamed0")
#: Columns that are neither weights nor features, even when they hold numbers.
CLASS = re.compile(r"(class|true|node)?labels?|class(id|name)?|category|target")
#: The name of a row of totals.
TOTAL = re.compile(r"(grand )?totals?:?|sum(me)?:?|gesamt:?", re.I)

_UNIT = re.compile(r"[-–—=:]*|[(\[]\D*[)\]]")
_TITLE_ROWS = 30


class Evidence(Protocol):
    """What one kind of table can tell about a row near its top."""

    def names_columns(self, cells: Sequence[str]) -> bool:
        """Whether the cells are the customary names of this table's columns."""

    def is_data(self, position: int) -> bool:
        """Whether this row of the sample is surely data."""

    def is_header(self, position: int) -> bool | None:
        """Judge a row that is neither; None if it cannot be told."""


def find_header(table: Table, evidence: Evidence) -> None:
    """Start the table's body at its first row of data."""
    source = table.source
    rows = table.sample
    position = None if source.header is False else _customary_header(table, evidence)
    customary = position is not None
    if position is None:
        position = _below_titles(table, evidence)
    row = rows[position]
    is_header = customary or source.header
    if is_header is None and position + 1 < len(rows) and _is_rule(rows[position + 1]):
        is_header = not evidence.is_data(position) or None
    if is_header is None:
        is_header = not evidence.is_data(position) and evidence.is_header(position)
        if is_header is None:
            raise source.error(
                f"cannot tell whether {quote(*row.cells)} is a header or data; pass "
                f"{source.flag('header', 'yes')} or {source.flag('header', 'no')}",
                row.line,
            )
        # A title can be as wide as the table, but then a second row of words follows it.
        if is_header and _is_words(table, position + 1) and _is_header(evidence, position + 1):
            position += 1
            row = rows[position]
        if is_header:
            option = source.flag("header", "no")
            source.note(f"took {quote(*row.cells)} for a header; {option} reads it", row.line)
    if position:
        title = " ".join(filter(None, rows[0].cells))
        source.note(
            f"skipped {count(position, 'row')} above the table: {quote(title)}", rows[0].line
        )
    header = row if is_header else _caption(table, evidence)
    if is_header and _lacks_corner(table, position):
        header = Row(row.line, ["", *row.cells])
    table.has_customary_header = customary
    position += bool(is_header)
    if is_header and position + 1 < len(rows) and _is_units(rows, position, evidence):
        source.note("skipped the units or the rule below the header", rows[position].line)
        position += 1
    table.start(position, header)


def shape(text: str) -> str:
    """Mask the digits, so that n7 and n12 look alike."""
    return re.sub(r"\d+", "0", text)


def stands_out(cell: str, below: Sequence[str]) -> bool:
    """Whether a word heads a column of numbers, or of names that follow one numbered pattern."""
    if not below or is_number(cell) or is_missing(cell):
        return False
    if all(is_number(value) or is_missing(value) for value in below):
        return any(map(is_number, below))
    shapes = set(map(shape, below))
    return len(set(below)) > 2 and len(shapes) == 1 and shape(cell) not in shapes


def differs_in_case(cell: str, below: Sequence[str]) -> bool:
    """Whether the names below are all lower case, all capitals or all capitalised, but not this."""
    styles = (str.islower, str.isupper, str.istitle)
    words = [name for name in below if name.lower() != name.upper()]
    shared = [style for style in styles if all(map(style, words))]
    return bool(words and shared) and not any(style(cell) for style in shared)


def counts_columns(cells: Sequence[str]) -> bool:
    """Whether the row is 0, 1, 2…, as pandas heads unnamed columns."""
    return len(cells) > 1 and list(cells) == list(map(str, range(len(cells))))


def _customary_header(table: Table, evidence: Evidence) -> int | None:
    source = table.source
    rows = table.sample
    wanted = {str(name).casefold() for name in source.columns or () if not str(name).isdecimal()}
    wanted.discard("none")

    def is_customary(row: Row) -> bool:
        # Split at its spaces, a title can hold any word.
        if table.reader.delimiter == " " and row.extent > table.width + 1:
            return False
        named = bool(wanted) and wanted <= {cell.casefold() for cell in row.cells}
        return named or (row.extent >= min(table.width, 2) and evidence.names_columns(row.cells))

    position = next((i for i, row in enumerate(rows[:_TITLE_ROWS]) if is_customary(row)), None)
    if position is None:
        return None
    for i in range(position):
        if evidence.is_data(i):
            if source.header:
                return None
            raise source.error(
                f"{quote(*rows[position].cells)} looks like a header, but line {rows[i].line} "
                f"above it looks like data; move it to the top, or pass "
                f"{source.flag('skip-rows', rows[position].line - 1)} or "
                f"{source.flag('header', 'no')}",
                rows[position].line,
            )
    return position


def _below_titles(table: Table, evidence: Evidence) -> int:
    def is_title(position: int) -> bool:
        row = table.sample[position]
        if counts_columns(row.cells) or (_is_from_r(table) and _lacks_corner(table, position)):
            return False
        odd = sum(map(bool, row.cells)) < min(table.width, 2)
        if table.reader.delimiter == " ":
            odd = row.extent != table.width
        elif table.stands_apart(position) or any(" " in cell for cell in row.cells):
            odd |= row.extent < table.width  # A sentence may hold the delimiter.
        return odd and not evidence.is_data(position)

    top = range(min(len(table.sample), _TITLE_ROWS))
    return next((position for position in top if not is_title(position)), 0)


def _is_header(evidence: Evidence, position: int) -> bool:
    return not evidence.is_data(position) and evidence.is_header(position) is True


def _is_words(table: Table, position: int) -> bool:
    if position + 1 >= len(table.sample):
        return False
    cells = table.sample[position].cells
    return all(cell and not is_missing(cell) and shape(cell) == cell for cell in cells)


def _is_units(rows: list[Row], position: int, evidence: Evidence) -> bool:
    """Whether this is a rule of dashes, or dashes and bracketed units above numbers."""
    row, below = rows[position : position + 2]
    lacks_number = any(map(is_number, below.cells)) and not any(map(is_number, row.cells))
    are_units = len(row.cells) > 1 and all(map(_UNIT.fullmatch, row.cells))
    return (_is_rule(row) or (lacks_number and are_units)) and not evidence.is_data(position)


def _is_rule(row: Row) -> bool:
    return all(re.fullmatch(r"([-=:]{3,})?", cell) for cell in row.cells)


def _is_from_r(table: Table) -> bool:
    return table.reader.starts_quoted or table.sample[0].cells[:2] == ["V1", "V2"]


def _lacks_corner(table: Table, position: int) -> bool:
    """R's write.table leaves the column of row numbers out of its header."""
    header, *body = table.sample[position:]
    if not body or any(row.extent != len(header.cells) + 1 for row in body):
        return False
    numbers = table.values(0, position + 1)
    if _is_from_r(table) and len(header.cells) > 1:
        return all(map(str.isdecimal, numbers)) and len(set(numbers)) == len(body)
    # The cell too many may be the second half of a decimal comma, as in 1,2,0,5.
    digits = all("".join(row.cells[-2:]).isdecimal() for row in body)
    if table.reader.delimiter == "," and len(header.cells) > 2 and digits:
        return False
    return numbers == [str(i + 1) for i in range(len(body))]


def _caption(table: Table, evidence: Evidence) -> Row | None:
    """NumPy and the SNAP collection put the header in a comment."""
    caption = table.reader.caption
    if caption is None or table.source.header is False or caption.extent != table.width:
        return None
    return caption if evidence.names_columns(caption.cells) else None
