"""Checks of arguments that the classifier and the experiments share."""

import numbers


def check_count(value: object, name: str, least: int = 1) -> int:
    """Return a whole number of at least ``least`` as an int."""
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise TypeError(f"{name} must be an integer, not {value!r}")
    if int(value) < least:
        raise ValueError(f"{name} must be at least {least}, but is {value}")
    return int(value)
