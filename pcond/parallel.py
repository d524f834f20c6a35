"""Run independent tasks through joblib, on this machine or on a Dask cluster."""

import sys
import uuid
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any, Generic, TypeVar

import joblib
from tqdm import tqdm

from pcond.extras import require

Task = TypeVar("Task")
Result = TypeVar("Result")

#: Seconds to wait for a scheduler, and then for its first worker.
SCHEDULER_TIMEOUT, WORKER_TIMEOUT = 15.0, 60.0


def run_tasks(
    function: Callable[[Task], Result],
    tasks: Iterable[Task],
    *,
    jobs: int = 1,
    scheduler: str | None = None,
    description: str,
) -> Generator[tuple[int, Result], None, None]:
    """Yield ``(index, function(task))`` as each task finishes, in no fixed order.

    ``jobs`` is the number of processes, or −1 for one on each core. With the address of a Dask
    ``scheduler``, all of that cluster's workers are used instead. Progress goes to standard error.
    """
    if isinstance(jobs, bool) or not isinstance(jobs, int) or not (jobs >= 1 or jobs == -1):
        raise ValueError(f"jobs must be at least 1, or -1 for every core, but is {jobs!r}")
    pending = list(tasks)
    if not pending:
        return
    job = _Job(function)
    with ExitStack() as stack:
        backend = None if scheduler is None else stack.enter_context(_cluster(scheduler, job))
        # Batches of one, so that no finished result waits for another before it can be saved.
        parallel = joblib.Parallel(
            n_jobs=jobs if backend is None else -1,
            backend=backend,
            batch_size=1,
            return_as="generator_unordered",
        )
        results = parallel(joblib.delayed(_run)(job, *pair) for pair in enumerate(pending))
        # A log file keeps every redraw of the bar, so it gets few.
        interval = 0.1 if sys.stderr.isatty() else 30
        yield from stack.enter_context(
            tqdm(results, description, len(pending), leave=False, mininterval=interval)
        )


class _Job(Generic[Task, Result]):
    """A function and the data bound to it, which a cluster's workers receive only once."""

    def __init__(self, function: Callable[[Task], Result]) -> None:
        self.function = function
        self.token = uuid.uuid4().hex

    def __dask_tokenize__(self) -> str:
        # Named by content, it could be freed by an earlier run that is still closing.
        return self.token


def _run(job: _Job[Task, Result], index: int, task: Task) -> tuple[int, Result]:
    return index, job.function(task)


@contextmanager
def _cluster(address: str, job: _Job[Any, Any]) -> Iterator[Any]:
    """Connect to a scheduler, and give a joblib backend that runs on its workers."""
    distributed = require("distributed", "cluster")
    try:
        client = distributed.Client(address, timeout=SCHEDULER_TIMEOUT, set_as_default=False)
    except (OSError, ValueError) as error:
        raise OSError(
            f"no Dask scheduler answers at {address}; give the address that `dask scheduler` prints"
        ) from error
    with client:
        try:
            client.wait_for_workers(1, timeout=WORKER_TIMEOUT)
        except TimeoutError as error:
            raise OSError(
                f"the Dask scheduler at {address} has no workers; "
                f"start one with `dask worker {address}`"
            ) from error
        # Taken out of its context, which would otherwise stay in force in the caller's loop.
        with joblib.parallel_config(backend="dask", client=client, scatter=[job]) as config:
            backend = config["backend"]
        yield backend
