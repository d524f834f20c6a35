"""Edge lists as Python prints them, rewritten as plain cells with every line in its place."""

import re

from pcond.files.source import Source

_ATTRIBUTES = re.compile(r"(?<=[ \t,;])\{(?:'.*)?\}[ \t]*$", re.M)
_TUPLE = r'\([^()"\n]*\)'
_WEIGHT = re.compile(r"'weight': (?:np\.\w+\()?'?([^,')}]+)")
_ITEM = r"""(?:[-+.\w]+|'[^'"\\\n]*'|"[^"\\\n]*")"""
_EDGE = re.compile(rf"^[(\[]({_ITEM}(?:, ?{_ITEM}){{1,2}})[)\]],? *$", re.M)


def unpack(source: Source, text: str, first: str) -> tuple[str, str | None]:
    """Return the text and, if its first row shows it, the delimiter.

    The forms are ``('a', 'b', 2)`` and NetworkX's ``(0, 0) (0, 1) {'weight': 2}``.
    """

    def weight(attributes: re.Match[str]) -> str:
        found = _WEIGHT.search(attributes[0])
        if attributes[0].count("': ") > bool(found):
            source.note("ignored the edge attributes other than 'weight'")
        return found[1] if found else "1"

    if _ATTRIBUTES.search(first):
        text = _ATTRIBUTES.sub(weight, text)
    if source.delimiter:
        return text, None
    if _EDGE.match(first):
        return _EDGE.sub(_cells, text), ","
    if re.match(rf"{_TUPLE} {_TUPLE}", first):
        return re.sub(rf"(?<!\S){_TUPLE}", r'"\g<0>"', text), " "
    return text, None


def _cells(edge: re.Match[str]) -> str:
    items = re.findall(_ITEM, edge[1])
    return ",".join(f'"{item[1:-1]}"' if item[0] == "'" else item for item in items)
