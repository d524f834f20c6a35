"""Names of nodes and classes: how they are kept as text in a spreadsheet, and read back."""

import re
import unicodedata

# Apostrophes count too, so that a name that already has one survives the round trip.
_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_NEGATIVE = re.compile(r"-(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)


def escape(name: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula.

    >>> escape("=SUM(A1)"), escape("-3")
    ("'=SUM(A1)", '-3')
    """
    return f"'{name}" if _FORMULA.match(name) and not _NEGATIVE.fullmatch(name) else name


def unescape(text: str) -> str:
    """Undo `escape`."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def tidy(text: str) -> str:
    """Drop what nobody can see: spaces at the ends, and the way an accent is encoded."""
    if text.isascii():
        return text.strip()
    return unicodedata.normalize("NFC", text.strip().strip("\ufeff\u200b").strip())
