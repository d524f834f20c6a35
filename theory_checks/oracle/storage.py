"""Cases as versioned JSON: the format of saved failures and of the corpus."""

import json
import math
import os
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pcond_ref.model import Graph, Problem, check_tol
from pcond_ref.model.arrays import finite_vector
from pcond_ref.proof import FORMAT, VERSION, dump_records, read_number, record
from theory_checks.oracle.case import Case, gridded_measures, rounded_graph, solve_case


@dataclass(frozen=True)
class CaseFile:
    """The cases of a file and, for a saved failure, the solver's name and the tolerance."""

    cases: list[Case]
    solver: str | None
    tol: float | None


def load_cases(path: str | os.PathLike[str]) -> list[Case]:
    """Read a saved failure, a corpus or a proof, to pass to `cross_check` as ``cases``.

    Args:
        path: A file of cases, of version 1 or 2.

    Returns:
        The cases, in floats. Each bracket is computed afresh from the stored potential and flow.

    Raises:
        ValueError: If the file is not a file of cases, or a case is invalid.
        OSError: If it cannot be read.

    >>> from theory_checks.corpus import PATH
    >>> len(load_cases(PATH))
    120
    """
    return read_file(path).cases


def read_file(path: str | os.PathLike[str]) -> CaseFile:
    try:
        document = json.loads(Path(path).read_bytes())
    except (ValueError, RecursionError) as error:
        raise ValueError(f"{path} is not JSON: {error}") from None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise ValueError(f'{path} is not a file of cases: it lacks "format": "{FORMAT}"')
    if (version := document.get("version")) not in range(1, VERSION + 1):
        raise ValueError(
            f"{path} has version {version!r}, and this pcond reads versions 1 to {VERSION}; "
            "a newer file needs a newer pcond"
        )
    records, solver, tol = (document.get(key) for key in ("cases", "solver", "tol"))
    if not isinstance(records, list) or not records:
        raise ValueError(f'{path} has no list of "cases"')
    cases = []
    for number, fields in enumerate(records, 1):
        try:
            cases.append(_decode(fields, document.get("problem", "conductance")))
        except KeyError as error:
            raise ValueError(f"{path}: case {number} lacks the key {error}") from None
        except (TypeError, ValueError) as error:
            raise ValueError(f"{path}: case {number}: {error}") from None
    try:
        tol = None if tol is None else check_tol(tol)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{path}: {error}") from None
    return CaseFile(cases, str(solver) if solver else None, tol)


def dump_cases(cases: Iterable[Case], **header: Any) -> str:
    """Return the text of a file, one case a line. ``header`` adds keys at the top level."""
    return dump_records(map(encode, cases), **header)


def encode(case: Case) -> dict[str, Any]:
    # With no flow to store, the file would not prove the lower end that the potential induces.
    bracket = 0.0 if case.flow is None else case.bracket.lower, case.bracket.upper
    masses = case.mu, case.nu
    return record(case.name, case.graph, masses, case.p, bracket, case.potential, case.flow)


def _decode(fields: Any, problem_name: str) -> Case:
    if not isinstance(fields, dict):
        raise TypeError("it must be an object with the keys p, edges, mu and nu")
    if (problem_name := fields.get("problem", problem_name)) != "conductance":
        raise ValueError(f"its problem {problem_name!r} is unknown")
    edges = fields["edges"]
    if not isinstance(edges, list) or any(not isinstance(e, list) or len(e) != 3 for e in edges):
        raise ValueError("each edge must be a list [tail, head, weight]")
    tails, heads, weights = ([edge[i] for edge in edges] for i in range(3))
    mu, nu = _numbers(fields["mu"], "mu"), _numbers(fields["nu"], "nu")
    graph = Graph.from_edges(tails, heads, _numbers(weights, "weights"), nodes=len(mu))
    name = str(fields.get("name", "case"))
    problem = Problem(graph, mu, nu, math.inf if fields["p"] == "inf" else read_number(fields["p"]))
    if fields.get("potential") is None:
        return solve_case(name, graph, mu, nu, problem.p)
    heights = _numbers(fields["potential"], "the potential")
    potential = finite_vector(heights, graph.n_nodes, "the potential", "node")
    flow = fields.get("flow")
    if flow is not None:
        flow = finite_vector(_numbers(flow, "the flow"), graph.n_edges, "the flow", "edge")
    return Case(name, rounded_graph(graph), *gridded_measures(problem), problem.p, potential, flow)


def _numbers(values: Any, name: str) -> list[Any]:
    if not isinstance(values, list):
        raise TypeError(f"{name} must be a list of numbers")
    return list(map(read_number, values))
