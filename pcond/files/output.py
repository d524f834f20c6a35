"""Output that is complete or absent, never replaces an input, and is safe in a spreadsheet."""

import bz2
import contextlib
import gzip
import io
import lzma
import math
import numbers
import os
import re
import shutil
import sys
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from pathlib import Path
from typing import Any, TextIO

from pcond.files.names import escape
from pcond.files.source import FilePath, Source

#: The folders of files being written, for a process that must end without unwinding.
unfinished: set[str] = set()

_SHEET_ROWS = 1_048_576
_OPENERS: dict[str, Any] = {".gz": gzip.open, ".bz2": bz2.open, ".xz": lzma.open}
_NOT_TEXT = (".json", ".npy", ".npz", ".mtx", ".xls", ".ods", ".parquet", ".pkl", ".zip", ".html")
# Other delimiters are quoted too: a spreadsheet set to semicolons would split "a;=b" and run it.
_NEEDS_QUOTES = re.compile(r'[,;|\t"\r\n]|^[#%]|\s# ')


def check_output(path: FilePath | None, *, inputs: Iterable[FilePath | None]) -> None:
    """Refuse a path that cannot be written or is an input. Call it before any long work."""
    if path is None:
        return
    if os.path.isdir(path) or os.fspath(path).endswith(("/", os.sep)) or not os.fspath(path):
        raise ValueError(f"cannot write {path}: it is a folder; give the name of a file")
    target = Path(os.path.realpath(path))
    for source in inputs:
        if source and target.is_file() and os.path.exists(source) and target.samefile(source):
            raise ValueError(f"cannot write {path}: it is the input {source}; choose another name")
    if _is_device(path):
        return
    if not target.parent.is_dir():
        raise ValueError(f"cannot write {path}: the folder {target.parent} does not exist")
    if not all(os.access(part, os.W_OK) for part in (target.parent, target) if part.exists()):
        raise ValueError(f"cannot write {path}: it or its folder is read-only")


@contextlib.contextmanager
def atomic_output(path: FilePath, *, inputs: Iterable[FilePath | None]) -> Iterator[Path]:
    """Give a temporary path with the same file name, and move it into place on success."""
    check_output(path, inputs=inputs)
    if _is_device(path):
        yield Path(path)
        return
    # Replace what a link points to, and keep the link.
    target = Path(os.path.realpath(path))
    folder = tempfile.mkdtemp(prefix=".pcond-", dir=target.parent)
    try:
        unfinished.add(folder)
        temporary = Path(folder, Path(path).name)
        yield temporary
        with open(temporary, "rb+") as written:
            os.fsync(written.fileno())
        if target.exists():
            shutil.copymode(target, temporary)
        os.replace(temporary, target)
    finally:
        shutil.rmtree(folder, ignore_errors=True)
        unfinished.discard(folder)


def write_table(
    path: FilePath | None,
    header: Sequence[str],
    rows: Iterable[Sequence[Any]],
    *,
    inputs: Iterable[FilePath | None],
) -> None:
    """Write CSV, or by the file's name TSV, xlsx or compressed. With no path, print CSV.

    None is an empty cell, and floats keep all their digits.
    """
    table = chain([header], rows)
    if path is None or path == "-":
        _print_table(table)
        return
    name = os.fspath(path).lower()
    stem, suffix = os.path.splitext(name)
    opener, name = (_OPENERS[suffix], stem) if suffix in _OPENERS else (open, name)
    if name.endswith(_NOT_TEXT):
        Source(path, "output").note("written as CSV; the other formats are .tsv and .xlsx")
    with atomic_output(path, inputs=inputs) as temporary:
        if suffix == ".xlsx":
            _write_workbook(temporary, table, path)
            return
        with opener(temporary, "wt", encoding="utf-8", newline="") as stream:
            _write_text(stream, table, "\t" if name.endswith(".tsv") else ",")


def _is_device(path: FilePath) -> bool:
    """Whether this is a pipe or the like, which can be written to but must not be replaced."""
    is_stream = os.path.abspath(path).startswith(("/dev/stdout", "/dev/stderr", "/dev/fd/"))
    return is_stream or (os.path.exists(path) and not os.path.isfile(path))


def _print_table(table: Iterable[Sequence[Any]]) -> None:
    stream = sys.stdout
    if not isinstance(stream, io.TextIOWrapper) or stream.isatty():
        _write_text(stream, table, ",")
        return
    # Redirected output is data: no name may be lost to the locale's encoding.
    encoding, errors = stream.encoding, stream.errors
    stream.reconfigure(encoding="utf-8", errors=errors)
    try:
        _write_text(stream, table, ",")
    finally:
        stream.reconfigure(encoding=encoding, errors=errors)


def _write_text(stream: TextIO, table: Iterable[Sequence[Any]], delimiter: str) -> None:
    stream.writelines(delimiter.join(map(_text_cell, row)) + "\n" for row in table)


def _text_cell(value: Any) -> str:
    # The csv module cannot be told to quote a name that would pass for a comment.
    if value is None or isinstance(value, float | int):
        return "" if value is None else str(value)
    text = escape(str(value))
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def _write_workbook(temporary: Path, table: Iterable[Sequence[Any]], path: FilePath) -> None:
    import openpyxl
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, WriteOnlyCell

    def cell(value: Any) -> Any:
        is_number = isinstance(value, numbers.Integral | float) and math.isfinite(value)
        if value is None or is_number:
            return value
        text = str(value)
        if ILLEGAL_CHARACTERS_RE.search(text):
            raise ValueError(f"cannot write {path}: a sheet cannot hold {text!r}; write a .csv")
        # A typed cell is never run, so only an apostrophe of the name's own needs protection.
        typed = WriteOnlyCell(sheet, escape(text) if text.startswith("'") else text)
        typed.data_type, typed.number_format = "s", "@"
        return typed

    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet("pcond")
    with contextlib.closing(sheet):
        for count, row in enumerate(table, 1):
            if count > _SHEET_ROWS:
                raise ValueError(
                    f"cannot write {path}: a sheet holds {_SHEET_ROWS:,} rows; write a .csv"
                )
            sheet.append([cell(value) for value in row])
    book.save(temporary)
