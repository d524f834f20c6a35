"""One input file: how to read it, and how to speak about it."""

import os
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

FilePath = str | os.PathLike[str]


class FileWarning(UserWarning):
    """A reader skipped part of a file, or inferred something that an option can overrule."""


@dataclass
class Source:
    """A file with its reading options. An option left at None is detected."""

    path: FilePath
    role: str
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    header: bool | None = None
    columns: Sequence[str | int] | None = None
    skip_rows: int = 0
    sheet: str | None = None
    comments: str | None = None
    first_node: int | None = None
    whole_numbers: bool = False
    _said: set[str] = field(default_factory=set, init=False, repr=False)

    def __post_init__(self) -> None:
        if not isinstance(self.path, str | os.PathLike):
            raise TypeError(f"the {self.role} must be given as a path, not {self.path!r}")
        check_choice("decimal", self.decimal, (".", ","))
        check_choice("header", self.header, (True, False))
        check_choice("first_node", self.first_node, (0, 1))
        if self.delimiter is not None and (len(self.delimiter) != 1 or self.delimiter in '"\r\n'):
            raise ValueError(f"the delimiter must be one character, not {self.delimiter!r}")
        if self.skip_rows < 0:
            raise ValueError(f"the number of rows to skip cannot be {self.skip_rows}")
        if isinstance(self.columns, str):
            self.columns = self.columns.split(",")

    def error(self, message: str, line: int | None = None) -> ValueError:
        return ValueError(self._place(message, line))

    def note(self, message: str, line: int | None = None) -> None:
        """Warn once, however often the file is scanned."""
        if message not in self._said:
            self._said.add(message)
            warnings.warn(self._place(message, line), FileWarning, stacklevel=2)

    def flag(self, name: str, value: object) -> str:
        """Spell the command-line option that applies to this file alone."""
        return f"--{name} {self.role}={value}"

    def _place(self, message: str, line: int | None) -> str:
        return f"{os.fspath(self.path)}{f', line {line}' if line else ''}: {message}"


def check_choice(name: str, value: Any, choices: Sequence[Any]) -> None:
    if value is not None and value not in choices:
        raise ValueError(f"{name} must be one of {tuple(choices)}, not {value!r}")


def quote(*texts: str) -> str:
    """List a few of a file's cells, briefly and with control characters made visible."""
    shown = [repr(text if len(text) <= 60 else text[:59] + "…") for text in texts[:5]]
    return ", ".join(shown) + (f" and {len(texts) - 5:,} more" if len(texts) > 5 else "")


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
