"""C_p between two measures."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from pcond_ref.model import Problem
from pcond_ref.model.arrays import check_count, finite_vector
from pcond_ref.proof import record
from theory_checks.instance import Instance
from theory_checks.oracle.answer import Answer
from theory_checks.oracle.case import (
    Case,
    catalogue_case,
    gridded_measures,
    rounded_graph,
    solve_case,
)
from theory_checks.oracle.problems.brackets import Truth, judge_parts, worst
from theory_checks.oracle.problems.fields import (
    read_graph,
    read_numbers,
    read_real,
    show_graph,
    write_graph,
    write_real,
)
from theory_checks.oracle.problems.kind import Fields, Judgement, Kind
from theory_checks.oracle.shrink import Draft, simpler_drafts


class Conductance(Kind):
    name = "conductance"
    case_type = Case
    signature = "adjacency, mu, nu, p"
    statement = "The solver's answer is C_p"

    def catalogue_case(self, seed: int, index: int, exponents: Sequence[float]) -> Case:
        return catalogue_case(seed, index, exponents)

    def instance_case(self, instance: Instance, parameter: float, allow_large: bool) -> Case:
        problem = instance.graph, instance.mu, instance.nu, parameter
        return solve_case(instance.name, *problem, allow_large=allow_large)

    def arguments(self, case: Case) -> tuple[Any, ...]:
        return case.graph.adjacency, case.mu.copy(), case.nu.copy(), case.p

    def judge(self, answer: Answer, case: Case, tol: float) -> Judgement:
        if (bare := answer.bare) is not None:
            answer = Answer(potential=bare) if bare.ndim else Answer(value=bare)
        for sharp in (False, True):
            subject, result = worst(judge_parts(answer, case.problem, Truth.of(case, sharp), tol))
            if result.verdict != "inconclusive":
                break
        return subject, result

    def draft(self, case: Case) -> Draft:
        return Draft(case.graph, np.column_stack([case.mu, case.nu]), case.p)

    def simpler(self, draft: Draft, exponents: Sequence[float]) -> Iterator[Draft]:
        return simpler_drafts(draft, exponents)

    def pose(self, name: str, draft: Draft) -> Case:
        mu, nu = draft.masses.T
        return solve_case(name, draft.graph, mu, nu, draft.parameter)

    def describe(self, case: Case) -> list[str]:
        heading = f"p = {case.p:g} on {case.graph.n_nodes} nodes"
        return [heading, *show_graph(case.graph, {"mu": case.mu, "nu": case.nu})]

    def request(self, case: Case) -> Fields:
        measures = {"mu": case.mu.tolist(), "nu": case.nu.tolist()}
        return {"p": write_real(case.p), **write_graph(case.graph), **measures}

    def encode(self, case: Case) -> Fields:
        # With no flow to store, the file would not prove the lower end that the potential induces.
        bracket = 0.0 if case.flow is None else case.bracket.lower, case.bracket.upper
        masses = case.mu, case.nu
        fields = record(case.name, case.graph, masses, case.p, bracket, case.potential, case.flow)
        return fields | {"seed": case.seed} if case.seed else fields

    def decode(self, name: str, fields: Fields) -> Case:
        seed = check_count(fields.get("seed", 0), "seed", 0)
        return replace(self._problem(name, fields), seed=seed)

    def _problem(self, name: str, fields: Fields) -> Case:
        edges = fields["edges"]
        mu, nu = (read_numbers(fields[key], key) for key in ("mu", "nu"))
        graph = read_graph(edges, len(mu))
        problem = Problem(graph, mu, nu, read_real(fields["p"]))
        if fields.get("potential") is None:
            return solve_case(name, graph, mu, nu, problem.p)
        heights = read_numbers(fields["potential"], "the potential")
        potential = finite_vector(heights, graph.n_nodes, "the potential", "node")
        flow = fields.get("flow")
        if flow is not None:
            flow = finite_vector(read_numbers(flow, "the flow"), graph.n_edges, "the flow", "edge")
        measures = gridded_measures(problem)
        return Case(name, rounded_graph(graph), *measures, problem.p, potential, flow)
