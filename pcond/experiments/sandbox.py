"""A child process for foreign code that may print, write files, exit, crash or never return.

It is a plain subprocess, because Dask's workers may not start `multiprocessing` children.
"""

import contextlib
import ctypes
import faulthandler
import os
import pickle
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from typing import Any

import numpy as np

THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


class SandboxError(RuntimeError):
    """The call raised, exited, crashed or ran out of time."""


class Sandbox:
    """Runs one call at a time, in an empty folder. A child that has died is replaced."""

    def __init__(self) -> None:
        self._child: Any = None
        self._resources = contextlib.ExitStack()

    def call(self, function: Callable[..., Any], *args: Any, seed: int, time_limit: float) -> Any:
        """Return ``function(*args)``, with the global random states of NumPy and C seeded."""
        if self._child is None:
            self._start()
        child = self._child
        started = time.monotonic()
        try:
            pickle.dump((function, args, seed, time_limit), child.stdin)
            child.stdin.flush()
            error, result = pickle.load(child.stdout)
        except (EOFError, OSError, pickle.UnpicklingError):
            status = child.wait()
            self.close()
            if status < 0:
                raise SandboxError(f"crashed: {signal.strsignal(-status)}") from None
            if time.monotonic() - started >= time_limit:
                raise SandboxError(f"stopped at the time limit of {time_limit:g} s") from None
            raise SandboxError(f"ended its process with status {status}") from None
        except BaseException:
            self.close()
            raise
        if error is not None:
            raise SandboxError(error)
        return result

    def close(self) -> None:
        """End the child and remove its folder."""
        self._child = None
        # The pipe to a dead child fails to close: with EPIPE, or on Windows with EINVAL.
        with contextlib.suppress(OSError):
            self._resources.close()

    def _start(self) -> None:
        folder = self._resources.enter_context(tempfile.TemporaryDirectory(prefix="pcond-"))
        path = os.pathsep.join(map(os.path.abspath, sys.path))
        self._child = subprocess.Popen(
            [sys.executable, "-c", f"from {__name__} import serve; serve()"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            cwd=folder,
            env={**os.environ, "PYTHONPATH": path, **dict.fromkeys(THREAD_VARIABLES, "1")},
            **_own_process_group(),
        )
        self._resources.enter_context(self._child)
        self._resources.callback(self._child.kill)


def _own_process_group() -> dict[str, Any]:
    """Keep Ctrl-C from the child, where it would be mistaken for a crash."""
    if sys.platform == "win32":
        return {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
    return {"process_group": 0}


def serve() -> None:
    """Answer calls until the parent closes the pipe."""
    calls = os.fdopen(0, "rb")
    replies = os.fdopen(os.dup(1), "wb")
    reply: tuple[str | None, Any]
    os.dup2(2, 1)
    while calls.peek(1):
        function, args, seed, time_limit = pickle.load(calls)
        np.random.seed(seed % 2**32)  # noqa: NPY002
        # C's rand() treats the seeds 0 and 1 alike.
        (ctypes.cdll.ucrtbase if os.name == "nt" else ctypes.CDLL(None)).srand(seed % 2**30 + 1)
        # This watchdog fires even while C code holds the interpreter's lock.
        faulthandler.dump_traceback_later(min(time_limit, 1e6), exit=True)
        try:
            reply = None, function(*args)
        except (Exception, SystemExit) as error:
            reply = f"{type(error).__name__}: {error}", None
        faulthandler.cancel_dump_traceback_later()
        pickle.dump(reply, replies)
        replies.flush()
