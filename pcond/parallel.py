"""Run independent tasks through joblib, on this machine or on a Dask cluster."""

import sys
import warnings
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Any, TypeVar

import joblib
from tqdm import tqdm

from pcond.extras import require

Task = TypeVar("Task")
Result = TypeVar("Result")

#: Seconds to wait for a scheduler, and for a worker.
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
    with ExitStack() as stack:
        backend = None if scheduler is None else stack.enter_context(_cluster(scheduler, function))
        # Batches of one, so that no finished result waits for another before it can be saved.
        parallel = joblib.Parallel(
            n_jobs=jobs if backend is None else -1,
            backend=backend,
            batch_size=1,
            return_as="generator_unordered",
        )
        results = parallel(joblib.delayed(_run)(function, *pair) for pair in enumerate(pending))
        stack.callback(_stop, results)
        # A log file keeps every redraw of the bar, so it gets few.
        interval = 0.1 if sys.stderr.isatty() else 30
        try:
            yield from stack.enter_context(
                tqdm(results, description, len(pending), leave=False, mininterval=interval)
            )
        except BrokenExecutor as error:
            raise OSError(f"a worker process failed; try fewer jobs. {error}") from error


def _run(function: Callable[[Task], Result], index: int, task: Task) -> tuple[int, Result]:
    return index, function(task)


def _stop(results: Generator[Any, None, None]) -> None:
    """Cancel what is left. The caller chose to stop, so joblib's warning tells it nothing."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="joblib")
        results.close()


class _ClusterBackend(joblib.ParallelBackendBase):
    """Gives joblib's calls of `_run` to a Dask client, and sends their function only once.

    The Dask backend that joblib ships waits for ever on a task that keeps killing its worker, and
    runs everything in this process if the cluster has a single core.
    """

    supports_retrieve_callback = True

    def __init__(self, client: Any, function: Callable[..., Any]) -> None:
        super().__init__(nesting_level=0)
        self.client, self.running = client, set[Any]()
        # A task's result, unlike scattered data, outlives the worker that held it.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            self.function = client.submit(partial, function, pure=False)

    def effective_n_jobs(self, n_jobs: int) -> int:
        return max(2, sum(self.client.nthreads().values()))

    def submit(self, func: Any, callback: Any = None) -> Any:
        ((_, (_, index, task), _),) = func.items
        # Bound in a partial, because Dask would look inside a task that is a tuple or a list.
        future = self.client.submit(
            partial(_run, index=index, task=task), self.function, pure=False
        )
        self.running.add(future)
        future.add_done_callback(callback)
        return future

    def retrieve_result_callback(self, out: Any) -> list[Any]:
        self.running.discard(out)
        try:
            # If the worker dies between finishing and handing over, Dask may never answer.
            return [out.result(timeout=WORKER_TIMEOUT)]
        except TimeoutError as error:
            raise CancelledError("its worker stopped answering") from error


@contextmanager
def _cluster(address: str, function: Callable[..., Any]) -> Iterator[_ClusterBackend]:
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
        try:
            yield _ClusterBackend(client, function)
        except (distributed.KilledWorker, CancelledError) as error:
            raise OSError(f"the Dask cluster at {address} lost a task: {error}") from error
