"""``pcond verify --solver``: hold a solver against the oracle."""

from __future__ import annotations

import argparse
import operator
from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from pcond.cli.verify_inputs import mapper, own_graph

if TYPE_CHECKING:
    from theory_checks import Case
    from theory_checks.report.tally import Report


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("checking your own solver").add_argument
    add(
        "--solver",
        metavar="MODULE:FUNCTION",
        help="hold function(adjacency, mu, nu, p) against the oracle, in place of the claims",
    )
    add("--tol", type=float, help="the relative error that it may have (default: 1e-5)")
    add("--connected", action="store_true", help="pose it connected graphs only")
    add("--save", metavar="FILE", help="where to save its smallest failure (default: temporary)")
    add("--replay", metavar="FILE", help="run the cases of a saved failure again")


def is_wanted(args: argparse.Namespace) -> bool:
    """Whether the flags ask for a solver to be checked, in place of the claims."""
    return bool(args.solver or args.replay)


def refuse_conflicts(args: argparse.Namespace, posed: bool) -> None:
    """Refuse a flag that would be ignored. ``posed`` says that some flag chooses instances."""
    oracle = is_wanted(args)
    if oracle and (args.claim or args.list):
        raise ValueError("--solver and --replay check a solver, so --claim and --list do not apply")
    if not oracle and (args.save or args.connected or args.tol is not None):
        raise ValueError("--tol, --connected and --save need --solver or --replay")
    if args.replay and posed:
        raise ValueError("--replay runs the file's cases: drop EDGES, --instances, --atlas and -p")


def check(args: argparse.Namespace) -> Report:
    from pcond.files import atomic_output
    from theory_checks.oracle import check as oracle
    from theory_checks.oracle import naming, storage
    from theory_checks.report.tally import solver_report

    saved = storage.read_file(args.replay) if args.replay else storage.CaseFile([], None, None)
    name = args.solver or saved.solver
    if not args.solver and not (name and naming.is_local(name)):
        found = f"names {name!r}, which is not under this folder" if name else "names no solver"
        raise ValueError(f"{args.replay} {found}; choose one with --solver MODULE:FUNCTION")
    tol = next(tol for tol in (args.tol, saved.tol, oracle.TOL) if tol is not None)
    with naming.named_solver(str(name)) as solver:
        cases = saved.cases or _cases(args)
        result = oracle.cross_check(
            solver, cases=cases, connected=args.connected, tol=tol, shrink=not args.replay
        )
    result = replace(result, solver=name)
    report = solver_report(result, str(name), args.seed)
    if result.minimal is not None:
        if args.save:
            with atomic_output(args.save, inputs=[]) as temporary:
                result.save(temporary)
        report.saved = args.save or args.replay or str(result.save())
        report.replay = oracle.replay_command(report.saved, str(name))
    return report


def _cases(args: argparse.Namespace) -> Iterable[Case]:
    """Let the workers find the truth. The solver stays here, so it need not be picklable."""
    from theory_checks.framework.mappers import in_order
    from theory_checks.generators import atlas
    from theory_checks.oracle import case, check

    count = (0 if args.edges else check.INSTANCES) if args.instances is None else args.instances
    exponents = args.exponents or check.EXPONENTS
    tasks = [partial(case.catalogue_case, args.seed, i, exponents) for i in range(count)]
    solve = partial(case.solve_case, allow_large=args.allow_large)
    for each in own_graph(args) + (atlas(seed=args.seed) if args.atlas else []):
        for p in args.exponents or each.exponents or exponents:
            tasks.append(partial(solve, each.name, each.graph, each.mu, each.nu, p))
    if not tasks:
        raise ValueError("--instances 0 leaves the solver nothing to solve")
    return in_order(mapper(args)(operator.call, tasks, description="cases"))
