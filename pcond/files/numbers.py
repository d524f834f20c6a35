"""Numbers as people write them, with either decimal mark, grouped thousands or a percent sign."""

import re
import unicodedata
from decimal import Decimal

_MISSING = re.compile(
    r"|[-–—?.]+|#?n/?a|<na>|[+-]?(nan|inf|infinity)|none|null|missing|unknown|#[a-z/0]+[!?]", re.I
)
#: What a spreadsheet shows for a formula that failed, in English and German.
FAILED_FORMULA = re.compile(r"#(N/A|NV\b|NAME\?|(DIV/0|VALUE|REF|NUM|NULL|SPILL|WERT|BEZUG|ZAHL)!)")
_TRUTH = {"true": 1.0, "false": 0.0}
_SPELLINGS = {
    mark: re.compile(
        rf"[+-]?(?:(?:[1-9]\d{{0,2}}(?:[{group} '’]\d{{3}})+|\d+)(?:[{mark}]\d*)?|[{mark}]\d+)"
        r"(?:[eE][+-]?\d+)?"
    )
    for mark, group in (".,", ",.")
}


def is_missing(text: str) -> bool:
    """Whether this is a customary stand-in for a missing value."""
    return bool(_MISSING.fullmatch(text))


def is_number(text: str) -> bool:
    return text.isdecimal() or bool(readings(text))


def is_ratio(text: str) -> bool:
    return bool(re.fullmatch(r"-?[0-9]+/[1-9][0-9]*", text))


def readings(text: str) -> dict[str, float]:
    """Return the value of a cell under each decimal mark that makes sense of it.

    >>> readings("1,234"), readings("1.234,5")
    ({'.': 1234.0, ',': 1.234}, {',': 1234.5})
    """
    if text.lower() in _TRUTH:
        return dict.fromkeys(".,", _TRUTH[text.lower()])
    if text.endswith("%") and text[:-1].rstrip()[-1:].isdecimal():
        shares = readings(text[:-1].rstrip()).items()
        return {mark: float(Decimal(repr(value)).scaleb(-2)) for mark, value in shares}
    if not text.isascii():
        # Only the width of digits and spaces: full compatibility would turn 10² into 102.
        narrow = (unicodedata.normalize("NFKC", c) if c >= "\uff00" else c for c in text)
        text = re.sub(r"\s", " ", "".join(narrow)).replace("−", "-")
    return {
        mark: float(re.sub(rf"[^\d{mark}eE+-]", "", text).replace(mark, "."))
        for mark, spelling in _SPELLINGS.items()
        if spelling.fullmatch(text)
    }
