"""Messages of the library, with its keywords turned into the flags of the running command."""

import re
from collections.abc import Collection

_MENTION = re.compile(
    r"""
    (?<!\w)'[^']*' | "[^"]*" | --[\w-]+(?:\ \w+=)?          # Data and flags stay as they are.
    | (?<![\w./\\-])(?P<keyword>[a-z]\w*)(?![\w/\\-]|\.\w)  # No part of a path is a keyword.
      (?P<value>=True\b|=(?=\S))?
    """,
    re.VERBOSE,
)
# These show that a plain word at the start of a message is a keyword.
_RULE = re.compile(r" (must|has no mass)\b")


def name_flags(message: str, flags: Collection[str], arguments: Collection[str] = ()) -> str:
    """Respell the keywords that have one of these flags. The user's ``arguments`` are kept.

    >>> name_flags("tol must be small; raise max_iter, or set tol=1", {"--tol", "--max-iter"})
    '--tol must be small; raise --max-iter, or set --tol 1'
    """

    def respell(mention: re.Match[str]) -> str:
        keyword = mention["keyword"]
        if keyword is None or keyword in arguments:
            return mention[0]
        name = keyword.removeprefix("n_").replace("_", "-")
        flag = f"-{name}" if len(name) == 1 else f"--{name}"
        is_subject = mention.start() == 0 and _RULE.match(message, mention.end())
        if flag not in flags or not ("_" in keyword or mention["value"] or is_subject):
            return mention[0]
        return f"{flag} " if mention["value"] == "=" else flag

    # Some messages give both spellings.
    return re.sub(r"(--[\w-]+) \(\1\)", r"\1", _MENTION.sub(respell, message))


def flags_in(help_text: str) -> set[str]:
    """Return the flags that a command's help lists."""
    return set(re.findall(r"(?<![\w-])--?[a-z][\w-]*", help_text))
