"""The options that spread a long run over threads, processes or machines."""

import argparse
import re

CORE_COUNTS = "-1 is every core, and -2 all but one"


def add_worker_options(parser: argparse.ArgumentParser) -> None:
    """Add ``--jobs`` and ``--scheduler``, the arguments of `pcond.parallel.run_tasks`."""
    group = parser.add_argument_group("workers").add_mutually_exclusive_group()
    group.add_argument(
        "--jobs",
        type=job_count,
        default=1,
        dest="n_jobs",
        metavar="N",
        help=f"processes to use on this machine; {CORE_COUNTS} (default: 1)",
    )
    group.add_argument(
        "--scheduler",
        metavar="ADDRESS",
        help="run on the workers of this Dask scheduler (needs the cluster extra)",
    )


def job_count(text: str) -> int:
    """Read the value of ``--jobs``."""
    if not re.fullmatch(r"-?\d+", text) or int(text) == 0:
        raise argparse.ArgumentTypeError(
            f"must be at least 1, or negative ({CORE_COUNTS}), not {text!r}"
        )
    return int(text)
