"""What both halves of ``pcond verify`` take from the flags: a graph, workers and a file to save."""

from __future__ import annotations

import argparse
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from pcond.cli.console import say
from pcond.cli.inputs import load_graph, load_labels

if TYPE_CHECKING:
    from theory_checks import Instance
    from theory_checks.mappers import Mapper


def own_graph(args: argparse.Namespace) -> list[Instance]:
    from pcond_ref.model import Problem
    from theory_checks.generators import labeled_instance

    if not args.edges:
        return []
    graph = load_graph(args, args.edges)
    labels = load_labels(args, args.labels, graph.nodes)
    try:
        instance = labeled_instance(Path(args.edges).name, graph, labels, seed=args.seed)
    except ValueError as error:
        raise ValueError(f"{args.labels}: {error}") from error
    if not Problem(graph, instance.mu, instance.nu, 2).balanced:
        say(
            "warning: the classes do not balance on every component, so C_p is 0 and many checks "
            "are trivial; keep the labels of one component to test more"
        )
    return [instance]


def save_failure(args: argparse.Namespace, save: Callable[..., Path]) -> str:
    """Save a smallest failure, unless it came from a file, and return the file that holds it."""
    from pcond.files import atomic_output

    if args.save:
        with atomic_output(args.save, inputs=[]) as temporary:
            save(temporary)
    return args.save or args.replay or str(save())


def mapper(args: argparse.Namespace) -> Mapper:
    from pcond.parallel import run_tasks

    return partial(run_tasks, n_jobs=args.n_jobs, scheduler=args.scheduler)
