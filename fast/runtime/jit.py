"""The one place that decides how kernels are compiled.

Kernels are plain Python over arrays, so that they also run uncompiled. Numba's cache watches only
the file that defines a kernel, so a kernel calls only kernels of its own file.
"""

import os
from collections.abc import Callable
from typing import Any, TypeVar, cast

F = TypeVar("F", bound=Callable[..., Any])


def is_compiling() -> bool:
    """With ``PCOND_JIT=0`` kernels stay interpreted, which on a tiny graph beats loading Numba."""
    return os.environ.get("PCOND_JIT") != "0"


def kernel(function: F) -> F:
    """Compile a function on first use, with a disk cache and without the GIL."""
    if not is_compiling():
        return function
    import numba

    try:
        return cast(F, numba.njit(function, cache=True, nogil=True, error_model="numpy"))
    except RuntimeError:
        # Neither the package's folder nor the user's cache is writable.
        return cast(F, numba.njit(function, nogil=True, error_model="numpy"))
