"""The options that spread a long run over processes or machines."""

import argparse


def add_worker_options(parser: argparse.ArgumentParser) -> None:
    """Add ``--jobs`` and ``--scheduler``, the arguments of `pcond.parallel.run_tasks`."""
    group = parser.add_argument_group("workers").add_mutually_exclusive_group()
    group.add_argument(
        "--jobs",
        type=_job_count,
        default=1,
        metavar="N",
        help="processes to use on this machine, or -1 for one on each core (default: 1)",
    )
    group.add_argument(
        "--scheduler",
        metavar="ADDRESS",
        help="run on the workers of this Dask scheduler (needs the cluster extra)",
    )


def _job_count(text: str) -> int:
    if text != "-1" and not (text.isdecimal() and int(text) >= 1):
        raise argparse.ArgumentTypeError(f"must be at least 1, or -1 for every core, not {text!r}")
    return int(text)
