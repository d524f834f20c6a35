"""A hint to the processor, for kernels that jump about in arrays too large for its caches."""

from typing import Any


def prefetch(array: Any, index: Any) -> None:
    """Start loading ``array.flat[index]``. Any index is safe, and nothing but the time changes.

    Interpreted, it does nothing. `fast.runtime.compiler` supplies the instruction.
    """
