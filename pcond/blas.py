"""The threads of BLAS, which on our thin arrays gain no time and keep the other cores spinning."""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache

from joblib import cpu_count
from threadpoolctl import ThreadpoolController

# What OpenBLAS and BLIS, and what MKL, call a build that has no threads.
_UNTHREADED = "disabled", "sequential"

_lock = threading.Lock()
_limit = ExitStack()
_holders = 0


def allowed_threads() -> int:
    """Return how many threads BLAS may use, which is how a user limits numerical work.

    A build without threads, such as the one that CVXPY loads with SCS, is no user's limit.
    """
    libraries = _libraries().info()
    threaded = [each for each in libraries if each.get("threading_layer") not in _UNTHREADED]
    return min([cpu_count(), *(each["num_threads"] for each in threaded)])


@contextmanager
def one_thread() -> Iterator[None]:
    """Hold BLAS to one thread. The limit is the process's, so the last holder to leave lifts it."""
    global _holders
    with _lock:
        if not _holders:
            _limit.enter_context(_libraries().limit(limits=1))
        _holders += 1
    try:
        yield
    finally:
        with _lock:
            _holders -= 1
            if not _holders:
                _limit.close()


@cache
def _libraries() -> ThreadpoolController:
    """Finding them takes as long as a small fit. NumPy's and SciPy's are loaded by now."""
    return ThreadpoolController().select(user_api="blas")
