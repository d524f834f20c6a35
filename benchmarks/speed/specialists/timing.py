"""Times of calls, a peer's in a child process that can be stopped."""

import math
import multiprocessing
import signal
import statistics
import time
from collections.abc import Callable
from dataclasses import dataclass
from multiprocessing.connection import Connection
from typing import NamedTuple, TypeVar

T = TypeVar("T")

_MOST_CALLS = 5


class Timed(NamedTuple):
    """A peer's time and answer. One that was stopped has no answer, and needs more time."""

    seconds: float
    value: float | None


@dataclass(frozen=True)
class Stopwatch:
    """Calls are repeated until they have taken ``enough`` seconds, and their median counts."""

    processor_time: bool
    enough: float

    def time(self, call: Callable[[], T]) -> tuple[float, T]:
        clock = time.process_time if self.processor_time else time.perf_counter
        seconds: list[float] = []
        while True:
            started = clock()
            result = call()
            seconds.append(clock() - started)
            if len(seconds) == _MOST_CALLS or sum(seconds) >= self.enough:
                return statistics.median(seconds), result

    def time_apart(self, call: Callable[[], float], limit: float) -> Timed:
        """Time a call in a child process, which ends if one call takes ``limit`` seconds."""
        context = multiprocessing.get_context("fork")
        receiver, sender = context.Pipe(duplex=False)
        child = context.Process(target=self._report, args=(call, limit, sender))
        child.start()
        child.join()
        if child.exitcode in (-signal.SIGALRM, -signal.SIGPROF):
            return Timed(limit, None)
        return receiver.recv() if child.exitcode == 0 else Timed(math.inf, math.nan)

    def _report(self, call: Callable[[], float], limit: float, sender: Connection) -> None:
        timer = signal.ITIMER_PROF if self.processor_time else signal.ITIMER_REAL

        def limited() -> float:
            # Nothing handles the timer's signal, so it ends the process even inside C++.
            signal.setitimer(timer, limit)
            value = call()
            signal.setitimer(timer, 0)
            return float(value)

        sender.send(Timed(*self.time(limited)))
