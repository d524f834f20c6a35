"""The decorators that turn a small function and its docstring into a `Claim`."""

import inspect
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, TypeAlias

from pcond_ref.model import TooLargeError
from theory_checks.framework.claim import Claim
from theory_checks.framework.result import SEVERITY, NotApplicable, Result, Series

#: What a claim's function yields: its comparisons, and any curves to plot.
Checks: TypeAlias = Iterator[Result | Series]


def claim(function: Callable[..., Checks]) -> Claim:
    """Declare a claim, which holds if every comparison that the function yields does.

    The docstring opens with the paragraph "Place: statement". The function takes a `Routes`, or
    nothing if it carries its own examples.
    """
    where, _, statement = _paragraphs(function)[0].partition(": ")
    return Claim(
        _name(function),
        where,
        statement,
        lambda *routes: _summarise(function(*routes), max),
        takes_instance=bool(inspect.signature(function).parameters),
    )


def erratum(function: Callable[[bool], Checks]) -> tuple[Claim, Claim]:
    """Declare a printed form and its correction, which one function checks in the same way.

    The docstring's paragraphs are the place, "Printed: …" and "Corrected: …". The function takes
    ``printed``. The printed form counts as refuted only if every comparison refutes it.
    """
    where, printed, corrected = (*_paragraphs(function), "", "")[:3]
    name, where = _name(function), where.removesuffix(".")
    return (
        Claim(
            f"{name}-printed",
            where,
            printed.removeprefix("Printed: "),
            lambda: _summarise(function(True), min),
            takes_instance=False,
            expects_refutation=True,
        ),
        Claim(
            f"{name}-corrected",
            where,
            corrected.removeprefix("Corrected: "),
            lambda: _summarise(function(False), max),
            takes_instance=False,
        ),
    )


def _summarise(checks: Checks, pick: Callable[..., Result]) -> Result:
    items = []
    try:
        for item in checks:
            items.append(item)
    except (TooLargeError, NotApplicable):
        # A step that cannot run must not excuse an earlier one that failed.
        if all(item.verdict == "held" for item in items if isinstance(item, Result)):
            raise
    parts = tuple(item for item in items if isinstance(item, Result))
    series = tuple(item for item in items if isinstance(item, Series))
    return replace(pick(parts, key=_badness), parts=parts, series=series)


def _badness(result: Result) -> tuple[int, float]:
    scaled = result.error > 0 and result.tolerance > 0
    return SEVERITY[result.verdict], result.error / (result.tolerance if scaled else 1)


def _name(function: Any) -> str:
    return function.__name__.replace("_", "-")


def _paragraphs(function: Any) -> list[str]:
    return [" ".join(text.split()) for text in (function.__doc__ or "").split("\n\n")]
