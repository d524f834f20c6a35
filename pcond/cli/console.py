"""What the user sees on standard error, and streams that cope with any console."""

import contextlib
import io
import os
import re
import sys
import threading
import time
import traceback
import warnings
from collections.abc import Callable, Iterator
from typing import Any


def say(message: str) -> None:
    """Print one line on standard error."""
    # With standard error closed there is nobody left to tell.
    with contextlib.suppress(OSError):
        print("pcond:", " ".join(map(str.strip, message.splitlines())), file=sys.stderr)


def report(error: BaseException) -> None:
    """Explain an error in one line; ``PCOND_DEBUG=1`` adds the traceback."""
    if os.environ.get("PCOND_DEBUG") == "1":
        traceback.print_exception(error)
    if isinstance(error, MemoryError):
        message = f"out of memory. {error}"
    elif isinstance(error, OSError) and error.filename and error.strerror:
        message = f"{error.filename}: {error.strerror}"
    else:
        message = str(error) or type(error).__name__
    say("error: " + re.sub(r"allow_large=True( \(--allow-large\))?", "--allow-large", message))


@contextlib.contextmanager
def progress(describe: Callable[[], str], delay: float = 2.0) -> Iterator[None]:
    """Say how long work is going, at growing intervals. Quick work prints nothing."""
    done, start = threading.Event(), time.monotonic()

    def watch() -> None:
        pause = delay
        while not done.wait(pause):
            say(f"{time.monotonic() - start:.0f} s: {describe()}")
            pause = min(1.5 * pause, 15 * delay)

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        yield
    finally:
        done.set()
        watcher.join()


@contextlib.contextmanager
def one_line_warnings() -> Iterator[None]:
    """Show warnings without their source file and line."""

    def show(message: Warning | str, *_: Any, **__: Any) -> None:
        say(f"warning: {message}")

    with warnings.catch_warnings():
        warnings.simplefilter("default", UserWarning)
        warnings.showwarning = show
        yield


@contextlib.contextmanager
def tolerant_streams() -> Iterator[None]:
    """Escape the characters that a console cannot show, in place of failing on them."""
    streams = [s for s in (sys.stdout, sys.stderr) if isinstance(s, io.TextIOWrapper)]
    before = [stream.errors for stream in streams]
    for stream in streams:
        stream.reconfigure(errors="backslashreplace")
    try:
        yield
    finally:
        for stream, errors in zip(streams, before, strict=True):
            with contextlib.suppress(OSError, ValueError):
                stream.reconfigure(errors=errors)


def discard_output() -> None:
    """Send what is left for a closed pipe nowhere, or the interpreter complains as it exits."""
    with contextlib.suppress(OSError), open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), sys.stdout.fileno())
