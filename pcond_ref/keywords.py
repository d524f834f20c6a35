"""Keywords that mean the same in every package: `n_jobs`, and the older spelling of a keyword."""

import numbers
import os
from typing import TypeVar

T = TypeVar("T")


def count_workers(n_jobs: object) -> int:
    """Return how many workers ``n_jobs`` asks for: −1 is every core, −2 all but one, and so on."""
    if isinstance(n_jobs, bool) or not isinstance(n_jobs, numbers.Integral) or n_jobs == 0:
        raise ValueError(
            "n_jobs must be at least 1, or -1 for every core, -2 for all but one and so on, "
            f"but is {n_jobs!r}"
        )
    count = int(n_jobs)
    return count if count > 0 else max(1, _usable_cores() + 1 + count)


def either_spelling(**spellings: T | None) -> T | None:
    """Return the value of a keyword that has two spellings, or None if neither was given."""
    given = [value for value in spellings.values() if value is not None]
    if len(given) > 1:
        current, older = spellings
        raise TypeError(f"{older} is an older spelling of {current}; pass only {current}")
    return given[0] if given else None


def _usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
