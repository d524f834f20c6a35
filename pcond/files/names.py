"""Names of nodes and classes: their spellings, and how they stay text in a spreadsheet."""

import re
import unicodedata
from collections.abc import Hashable, Iterable, Sequence
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pcond.files.numbers import FAILED_FORMULA, is_missing, is_number
from pcond.files.source import Source, quote

# Apostrophes count too, so that a name that already has one survives the round trip.
_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_NEGATIVE = re.compile(r"-(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?|-\d+/\d+", re.ASCII)
# A spreadsheet shows 6 digits of a long number, and keeps 15.
_CUT = r"\d\.\d{1,5}E\+[1-9]\d|\d\.\d{1,15}[eE]\+(1[5-9]|[2-9]\d)"
_LOST = re.compile(rf"NaN|{FAILED_FORMULA.pattern}|{_CUT}")
_WHOLE = re.compile(r"-?\d{1,40}(\.\d{1,40}([eE]\+?\d\d?)?)?")
_GROUPED = re.compile(r"[1-9]\d{0,2}([,\s'’]\d{3})+")
# Beyond this many names a program made them, and ids such as aB and Ab are meant to differ.
_TYPED_BY_HAND = 20_000


def escape(name: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula.

    >>> escape("=SUM(A1)"), escape("-3"), escape("-1/2")
    ("'=SUM(A1)", '-3', '-1/2')
    """
    return f"'{name}" if _FORMULA.match(name) and not _NEGATIVE.fullmatch(name) else name


def unescape(text: str) -> str:
    """Undo `escape`."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def tidy(text: str) -> str:
    """Drop what nobody can see: spaces at the ends, and how an accent or a space is encoded."""
    if text.isascii():
        return text.strip()
    text = text.replace("\xa0", " ").replace("\u202f", " ")
    return unicodedata.normalize("NFC", text.strip().strip("\ufeff\u200b").strip())


def clean(cell: str) -> str:
    """Return the name or number that a cell stands for."""
    return unescape(tidy(cell))


def as_whole(name: str) -> str:
    """Spell a whole number plainly, and leave any other name as it is.

    >>> as_whole("007"), as_whole("7.0"), as_whole("7.000e+00"), as_whole("7.5")
    ('7', '7', '7', '7.5')
    """
    digits = re.sub(r"[,\s'’]", "", name) if _GROUPED.fullmatch(name) else name
    if _WHOLE.fullmatch(digits) and (value := Decimal(digits)) == int(value):
        return str(int(value))
    return name


def standard_names(
    source: Source, names: Sequence[str], columns: Sequence[Any] = (slice(None),)
) -> Sequence[str]:
    """Respell whole numbers if asked to, or if a column of them was saved as floats.

    Each of ``columns`` indexes the names that one column of the file holds.
    """
    if source.whole_numbers:
        return list(map(as_whole, names))
    whole = (as_whole(name) != name if "." in name else _is_plain(name) for name in names)
    if "." not in "".join(names) or not all(whole):
        return names
    dotted = np.array(["." in name for name in names])
    if not any(dotted[column].all() for column in columns):
        return names
    example = names[int(dotted.argmax())]
    source.note(f"the nodes are whole numbers saved as floats: {example} is {as_whole(example)}")
    return [as_whole(name) if "." in name else name for name in names]


def in_node_order(names: Sequence[str]) -> tuple[Sequence[str], NDArray[np.int32] | None]:
    """Sort names that are all whole numbers, and give the new position of each; or else None."""
    if not _is_plain("".join(names)):
        return names, None
    order = np.argsort(np.fromiter(map(float, names), np.float64, len(names)), stable=True)
    rank = np.empty(len(names), np.int32)
    rank[order] = np.arange(len(names))
    # New strings lie in memory in their order, which spares each later pass a cache miss a name.
    return " ".join(np.array(names, object)[order].tolist()).split(), rank


def find_lost_name(names: Sequence[str]) -> tuple[int, str] | None:
    """Find what a program left in place of a name, and would join unrelated rows as one node."""
    if _is_plain("".join(names)):
        return None
    lost = list(filter(_LOST.fullmatch, names))
    if "nan" in names and sum(map(is_number, names)) == len(names) - 1 > 2:
        lost.append("nan")
    if not lost:
        return None
    cause = "a spreadsheet has cut its digits" if is_number(lost[0]) else "its value is missing"
    return names.index(lost[0]), f"{quote(lost[0])} is not a node: {cause}; restore the name"


def note_odd_nodes(source: Source, names: Sequence[str]) -> None:
    """Warn of a name that is probably a slip of the hand or of a spreadsheet."""
    if _is_plain("".join(names)):
        return
    words = [name for name in names if not _is_plain(name)]
    if len(words) <= len(names) / 4:
        odd = [word for word in words if is_missing(word) or re.search(r"\d", word)]
        if odd := [word for word in odd if not re.fullmatch(r"-[0-9]+", word)]:
            advice = "; --whole-numbers reads it as one" if as_whole(odd[0]) != odd[0] else ""
            source.note(f"most nodes are whole numbers, but {quote(odd[0])} is a name{advice}")
    if len(names) <= _TYPED_BY_HAND or ".0\0" in "\0".join(words):
        note_lookalikes(source, names, "nodes")


def note_lookalikes(source: Source, names: Sequence[str], noun: str) -> None:
    """Warn of two names that are probably one, typed twice."""
    seen: dict[str, str] = {}
    for name in names:
        other = seen.setdefault(name if _is_plain(name) else _loosely(name), name)
        if other != name:
            numbers = as_whole(other) == as_whole(name)
            advice = (
                "--whole-numbers merges them" if numbers else "respell one if they are the same"
            )
            source.note(f"{quote(other)} and {quote(name)} are different {noun}; {advice}")
            return


class NodeFinder:
    """Finds the node that a file or a command line means, as 7.0 means 7."""

    def __init__(self, nodes: Iterable[Hashable]) -> None:
        self.nodes = {str(node): node for node in nodes}

    def __contains__(self, name: object) -> bool:
        return self.find(str(name)) is not None

    def find(self, name: str) -> Hashable | None:
        if name in self.nodes:
            return self.nodes[name]
        whole = as_whole(name)
        if "." in name and whole != name:
            return self.nodes.get(whole)
        return self.nodes.get(f"{name}.0") if name.isdecimal() else None

    def resembling(self, name: str) -> str | None:
        """Find a node that differs from this name only in letter case, spaces or zeros."""
        key = _loosely(name)
        return next((known for known in self.nodes if _loosely(known) == key), None)

    def hint(self, name: str) -> str:
        """Suggest what an unknown name was meant to be."""
        if (near := self.resembling(name)) is None:
            total = len(self.nodes)
            if name == str(total) and all(str(i) in self.nodes for i in range(total)):
                return f"the nodes are 0 to {total - 1}; --first-node 1 counts a matrix from 1"
            return f"the nodes are {quote(*self.nodes)}"
        numbers = as_whole(near) == as_whole(name)
        return f"did you mean {quote(near)}?" + (" --whole-numbers matches them" if numbers else "")


def _is_plain(name: str) -> bool:
    return name.isdigit() and name.isascii()


def _loosely(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", as_whole(name)).casefold().rstrip(".").split())
