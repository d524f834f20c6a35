"""Which character separates the cells of a text table."""

import csv
import re
from collections import Counter

from pcond.files.source import Source, quote

# Rarest in names first: a semicolon file may have a decimal comma on every line.
_CANDIDATES = "\t;,|"
# No title is longer than this, so a delimiter that first shows below it is part of a name.
_TITLE_LINES = 10
_DECIMAL_COMMA = re.compile(r"[+-]?[\d.]+,\d+([eE][+-]?\d+)?")


def split_line(line: str, delimiter: str) -> list[str]:
    if '"' not in line:
        return line.split() if delimiter == " " else line.split(delimiter)
    if delimiter == " ":
        line = line.replace("\t", " ").strip()
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return [line]


def detect_delimiter(source: Source, sample: list[tuple[int, str]]) -> str:
    """Choose from the first numbered lines that are neither blank nor comments."""
    lines = [line for _, line in sample]
    widths = {d: [len(split_line(line, d)) for line in lines] for d in _CANDIDATES + " "}
    support = {d: _support(widths[d]) for d in _CANDIDATES}
    best = max(_CANDIDATES, key=support.__getitem__)
    words = widths[" "]
    if not support[best]:
        # A table whose rows mostly stop after one cell, or one that is split by spaces.
        mostly_single = 2 * words.count(1) > len(words)
        found = (d for d in _CANDIDATES if mostly_single and max(widths[d]) > 1)
        return next(found, " ")
    aligned = len(set(words)) == 1 and words[0] > 1
    if best == "\t" and aligned and _is_padding(lines, widths["\t"], words[0]):
        return " "
    if best == "|" and aligned and not any("|" in line.split()[0] for line in lines):
        return "|" if all("|" in line.split() for line in lines) else " "
    if best == "," and aligned and (words[0] > 2 or not re.search("[^-+\\d\\s,.]", lines[-1])):
        tokens = [token for line in lines for token in line.split() if "," in token]
        if all(map(_DECIMAL_COMMA.fullmatch, tokens)):
            if words[0] == 2 or set(widths[","]) != {2}:
                return " "
            raise source.error(
                f"cannot tell whether spaces or commas separate {quote(lines[0])}; pass "
                + source.flag("delimiter", "space", "comma"),
                sample[0][0],
            )
    return best


def has_spaced_labels(rows: list[list[str]]) -> bool:
    """Whether rows of words, each led by a node, are like ``0 Mr. Hi`` and ``33 Officer``."""
    single = {row[1] for row in rows if len(row) == 2}
    longer = [row for row in rows if len(row) > 2]
    # Otherwise the further words are a remark, or a column that some rows lack.
    is_phrase = (row[1] not in single and row[2][0].isalpha() for row in longer)
    return bool(single and longer) and all(is_phrase)


def _support(widths: list[int]) -> int:
    """Count the rows that a delimiter splits, or 0 if it fails on much of what follows a title."""
    first = next((i for i, width in enumerate(widths) if width > 1), len(widths))
    split = sum(width > 1 for width in widths)
    below_title = len(widths) - first
    plausible = 2 * split > below_title and (first <= 1 or (first <= _TITLE_LINES and split > 1))
    return split if plausible else 0


def _is_padding(lines: list[str], widths: list[int], words: int) -> bool:
    """Whether tabs merely line up columns that spaces separate too."""
    if all(width == words for width in widths):
        return False
    filled = Counter(sum(map(bool, map(str.strip, line.split("\t")))) for line in lines)
    doubled = any("\t\t" in line.strip() for line in lines)
    return len(filled) > 1 or (words in filled and (doubled or len(set(widths)) > 1))
