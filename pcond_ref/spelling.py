"""Mathematical signs in plain letters, for a console that cannot show them."""

import re
import sys
import unicodedata

_SIGNS = {
    "−": "-", "∞": "inf", "≤": "<=", "≥": ">=", "≠": "!=", "≈": "~", "≡": "==", "∝": "~",
    "→": "->", "←": "<-", "↔": "<->", "↳": "->", "‖": "||", "√": "sqrt", "∇": "grad ", "∂": "d",
    "∈": "in", "⟨": "<", "⟩": ">", "λ": "lambda", "⅓": "1/3", "\u0303": "~", "ū": "u_bar",
    "…": "...", "–": "-", "×": "x", "±": "+-", "·": "*",
}  # fmt: skip
_SCRIPTS = {"<super>": "^", "<sub>": "_"}


def spell(character: str) -> str:
    """Spell a sign or a Greek letter in ASCII. Any other character becomes its escape.

    >>> " ".join(map(spell, "φΣ∞ᵀ₁"))
    'phi Sigma inf ^T _1'
    """
    if character.isascii() or character in _SIGNS:
        return _SIGNS.get(character, character)
    name = unicodedata.name(character, "")
    if greek := re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", name):
        return greek[2].lower() if greek[1] == "SMALL" else greek[2].title()
    if script := _SCRIPTS.get(unicodedata.decomposition(character).partition(" ")[0]):
        return script + "".join(map(spell, unicodedata.normalize("NFKC", character)))
    return character.encode("ascii", "backslashreplace").decode()


def as_printed(text: str) -> str:
    """Spell what standard output cannot show. A table does so before it measures its cells."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return "".join(each if each.encode(encoding, "ignore") else spell(each) for each in text)
