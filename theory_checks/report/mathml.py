"""Typeset the formulas in a claim's statement as MathML, which a browser shows with no script.

Statements are plain text, so that a terminal can show them: Unicode signs, with ``_`` and ``^``
before a script that has no sign of its own. Every piece is escaped on its way into the page.
"""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, field

from markupsafe import Markup, escape

_SUBSCRIPTS, _SUPERSCRIPTS = "₀₁₂₃₄₅₆₇₈₉", "⁰¹²³⁴⁵⁶⁷⁸⁹⁺ᵀᵖ"
_TILDE = "\u0303"
_WORDS = "mincut|maxflow|ncut|cut|diag|max|min|sgn|sin|ln"
_TOKEN = re.compile(
    rf"{_WORDS}|[0-9]+(?:\.[0-9]+)?(?:e-[0-9]+)?|[{_SUBSCRIPTS}]+|[{_SUPERSCRIPTS}]+|\S"
)
_CLOSERS = {"(": ")", "[": "]", "{": "}", "⟨": "⟩"}
# These take no space around them.
_TIGHT = "|‖/·∇∂*"
# A line may break before these.
_BREAKS = "=≤≥<>+"
_SIGN = re.compile(r"[_^\u0370-\u03ff\u1d00-\u1dbf\u2016\u2070-\u22ff²³¹·×ū]")
_OPERATOR = re.compile(r"[=<>+|/*]")
# A letter other than the article, a number or a function, perhaps after a bracket opens.
_OPERAND = re.compile(rf"[(\[]?([b-zA-Z]|[0-9.]+(e-[0-9]+)?|max|min|ln|({_WORDS}|[a-zA-Z])\(.*)")
# An underscore after a long word, or a second one, marks a name from the code and no subscript.
_CODE = re.compile(r"[a-z]{4}_|_[a-z]+_")
# Two letters beside an operator are a product, as in "yr + Bz".
_PRODUCT = r"[=+−] {0}\b|\b{0} [=+]"
# Hyphens before a word, as in "φ-step", and punctuation, belong to the sentence.
_PIECE = re.compile(r"(\s*)(\S+?)((?:-[a-z]{3,})?[.,;:]?)(?=\s|$)")


def typeset(text: str) -> Markup:
    """Return a paragraph with each of its formulas as MathML.

    >>> print(typeset("Is C₂ positive?"))
    Is <math><msub><mi>C</mi><mn>2</mn></msub></math> positive?
    """
    if not _SIGN.search(text):
        return escape(text)
    parts = (formula(part) if is_math else part for part, is_math in _split(text))
    return Markup("").join(parts)


def formula(text: str) -> Markup:
    """Return one formula, in pieces between which a narrow screen may break the line."""
    pieces: list[list[Markup]] = [[]]
    for atom in _row(_TOKEN.findall(text)[::-1], closer=None):
        if atom.token and atom.token in _BREAKS and pieces[-1]:
            pieces.append([])
        pieces[-1].append(atom.markup)
    return Markup("<wbr>").join(_element("math", *piece) for piece in pieces)


def _split(text: str) -> Iterator[tuple[str, bool]]:
    """Yield the pieces of a paragraph, and whether each is a formula."""
    run = ""
    for number, (space, word, ending) in enumerate(_PIECE.findall(text)):
        article = word == "A" and not run and (number == 0 or f".{space}A " in text)
        if not _is_open(run) and (article or not _is_math(word, text)):
            yield from [(run, True)] * bool(run)
            yield space + word + ending, False
            run = ""
            continue
        yield "" if run else space, False
        run += f" {word}"
        if _is_open(run):
            run += ending
        elif ending:
            yield from ((run, True), (ending, False))
            run = ""
    yield from [(run, True)] * bool(run)


def _is_math(word: str, text: str) -> bool:
    if _CODE.search(word):
        return False
    if re.fullmatch("[a-zA-Z]{2}", word) and re.search(_PRODUCT.format(word), text):
        return True
    return bool(_SIGN.search(word) or _OPERATOR.search(word) or _OPERAND.fullmatch(word))


def _is_open(run: str) -> bool:
    return any(run.count(opener) > run.count(closer) for opener, closer in _CLOSERS.items())


@dataclass
class _Atom:
    """A symbol or a group, with its scripts."""

    base: Markup
    token: str = ""
    scripts: dict[str, Markup] = field(default_factory=dict)

    @property
    def markup(self) -> Markup:
        places = sorted(self.scripts)
        if not places:
            return self.base
        return _element("m" + "".join(places), self.base, *(self.scripts[each] for each in places))


def _row(tokens: list[str], closer: str | None) -> list[_Atom]:
    """Read atoms up to a closing bracket. ``tokens`` is a stack, with the next one last."""
    atoms: list[_Atom] = []
    while tokens and (token := tokens.pop()) != closer:
        if atoms and token in "_^" and tokens:
            atoms[-1].scripts["sub" if token == "_" else "sup"] = _script(tokens)
        elif atoms and token[0] in _SUBSCRIPTS + _SUPERSCRIPTS + "*":
            plain = _TOKEN.findall(unicodedata.normalize("NFKC", token))
            place = "sub" if token[0] in _SUBSCRIPTS else "sup"
            atoms[-1].scripts[place] = _joined(_row(plain[::-1], None))
        elif atoms and token == _TILDE:
            atoms[-1].base = Markup('<mover accent="true">{}<mo>~</mo></mover>').format(
                atoms[-1].base
            )
        elif token == "√" and tokens:
            atoms.append(_Atom(_element("msqrt", _script(tokens))))
        elif token in _CLOSERS:
            atoms.append(_Atom(_group(token, tokens)))
        else:
            atoms.append(_Atom(_symbol(token), token))
    return atoms


def _group(opener: str, tokens: list[str]) -> Markup:
    closer = _CLOSERS[opener]
    ends = [_symbol(closer)] if closer in tokens else []
    return _element("mrow", _symbol(opener), _joined(_row(tokens, closer)), *ends)


def _script(tokens: list[str]) -> Markup:
    token = tokens.pop()
    return _joined(_row(tokens, _CLOSERS[token])) if token in "({" else _symbol(token)


def _symbol(token: str) -> Markup:
    if token[0].isdigit():
        return _element("mn", token)
    if token in ("max", "min", "ln"):
        return Markup('<mo lspace="0" rspace="0.17em">{}</mo>').format(token)
    if token.isalpha() or token == "∞":
        return Markup('<mi mathvariant="normal">Σ</mi>') if token == "Σ" else _element("mi", token)
    if token in _TIGHT or token in _CLOSERS or token in _CLOSERS.values():
        return Markup('<mo stretchy="false" lspace="0" rspace="0">{}</mo>').format(token)
    if token in _BREAKS:
        return Markup('<mo form="infix">{}</mo>').format(token)
    return _element("mo", token)


def _joined(atoms: list[_Atom]) -> Markup:
    return atoms[0].markup if len(atoms) == 1 else _element("mrow", *(a.markup for a in atoms))


def _element(tag: str, *children: str) -> Markup:
    return Markup("<{0}>{1}</{0}>").format(tag, Markup("").join(children))
