"""Cases as versioned JSON: the format of saved failures and of the corpus."""

import json
import math
import os
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from pcond_ref.model import Graph, Problem, check_tol
from pcond_ref.model.arrays import finite_vector
from theory_checks.oracle.case import Case, gridded_measures, solve_case

FORMAT = "pcond-cases"
VERSION = 1


@dataclass(frozen=True)
class CaseFile:
    """The cases of a file and, for a saved failure, the solver's name and the tolerance."""

    cases: list[Case]
    solver: str | None
    tol: float | None


def load_cases(path: str | os.PathLike[str]) -> list[Case]:
    """Read a saved failure or a corpus, to pass to `cross_check` as ``cases``."""
    return read_file(path).cases


def read_file(path: str | os.PathLike[str]) -> CaseFile:
    try:
        document = json.loads(Path(path).read_bytes())
    except (ValueError, RecursionError) as error:
        raise ValueError(f"{path} is not JSON: {error}") from None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise ValueError(f'{path} is not a file of cases: it lacks "format": "{FORMAT}"')
    if (version := document.get("version")) != VERSION:
        raise ValueError(
            f"{path} has version {version!r}, and this pcond reads version {VERSION}; "
            "a newer file needs a newer pcond"
        )
    records, solver, tol = (document.get(key) for key in ("cases", "solver", "tol"))
    if not isinstance(records, list) or not records:
        raise ValueError(f'{path} has no list of "cases"')
    cases = []
    for number, record in enumerate(records, 1):
        try:
            cases.append(_decode(record))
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
    top = json.dumps({"format": FORMAT, "version": VERSION, **header})
    lines = (json.dumps(encode(case), separators=(",", ":"), allow_nan=False) for case in cases)
    return top[:-1] + ', "cases": [\n' + ",\n".join(lines) + "\n]}\n"


def encode(case: Case) -> dict[str, Any]:
    graph = case.graph
    edges = zip(graph.tails.tolist(), graph.heads.tolist(), graph.weights.tolist(), strict=True)
    return {
        "name": case.name,
        "p": "inf" if case.p == math.inf else case.p,
        "edges": [list(edge) for edge in edges],
        "mu": case.mu.tolist(),
        "nu": case.nu.tolist(),
        "lower": case.bracket.lower,
        "upper": case.bracket.upper if case.bracket.upper < math.inf else None,
        "potential": case.potential.tolist(),
        "flow": None if case.flow is None else case.flow.tolist(),
    }


def _decode(record: Any) -> Case:
    if not isinstance(record, dict):
        raise TypeError("it must be an object with the keys p, edges, mu and nu")
    edges = record["edges"]
    if not isinstance(edges, list) or any(not isinstance(e, list) or len(e) != 3 for e in edges):
        raise ValueError("each edge must be a list [tail, head, weight]")
    tails, heads, weights = ([edge[i] for edge in edges] for i in range(3))
    graph = Graph.from_edges(tails, heads, weights, nodes=np.size(record["mu"]))
    name = str(record.get("name", "case"))
    p = math.inf if record["p"] == "inf" else record["p"]
    problem = Problem(graph, record["mu"], record["nu"], p)
    potential, flow = record.get("potential"), record.get("flow")
    if potential is None:
        return solve_case(name, graph, record["mu"], record["nu"], problem.p)
    potential = finite_vector(potential, graph.n_nodes, "the potential", "node")
    flow = None if flow is None else finite_vector(flow, graph.n_edges, "the flow", "edge")
    return Case(name, graph, *gridded_measures(problem), problem.p, potential, flow)
