"""Slips in writing the programs down. Each is caught, and the program without it passes."""

import cvxpy as cp
import numpy as np
import pytest
from scipy import sparse

from theory_checks import cross_check


def edges_of(adjacency):
    upper = sparse.triu(adjacency).tocoo()
    identity = np.eye(adjacency.shape[0])
    return identity[upper.row] - identity[upper.col], upper.data


def primal(scale=lambda w, p: w ** (1 / p), extra=lambda phi: [], norm=cp.pnorm):
    def solve(adjacency, mu, nu, p):
        gradient, w = edges_of(adjacency)
        phi = cp.Variable(len(mu))
        objective = norm(cp.multiply(scale(w, p), gradient @ phi), p)
        constraints = [phi @ (mu - nu) == 1, *extra(phi)]
        return cp.Problem(cp.Minimize(objective), constraints).solve("CLARABEL")

    return solve


def beckmann(exponent=lambda p: p / (p - 1), scale=lambda w, p: w ** (-1 / p), invert=True):
    def solve(adjacency, mu, nu, p):
        gradient, w = edges_of(adjacency)
        flow = cp.Variable(len(w))
        cost = cp.pnorm(cp.multiply(scale(w, p), flow), exponent(p))
        value = cp.Problem(cp.Minimize(cost), [gradient.T @ flow == mu - nu]).solve("CLARABEL")
        return 1 / value if invert else value

    return solve


WRONG = {
    "w for its p-th root": primal(scale=lambda w, p: w),
    "the square root of w for every p": primal(scale=lambda w, p: np.sqrt(w)),
    "the potential held in [0, 1]": primal(extra=lambda phi: [phi >= 0, phi <= 1]),
    "one-sided differences": primal(norm=lambda x, p: cp.pnorm(cp.pos(x), p)),
    "the dual exponent is p": beckmann(exponent=lambda p: p),
    "the dual exponent is p + 1 over p": beckmann(exponent=lambda p: (p + 1) / p),
    "the dual weights are 1/w": beckmann(scale=lambda w, p: w ** (1 / p - 1)),
    "the dual value is not inverted": beckmann(invert=False),
}


@pytest.fixture(scope="module")
def cases(plain_cases):
    return [case for case in plain_cases if case.p in (1.5, 3)]


@pytest.mark.parametrize("solver", [primal(), beckmann()], ids=["primal", "beckmann"])
def test_the_right_formulation_passes(solver, cases):
    check = cross_check(solver, cases=cases)
    assert check.ok, str(check)


@pytest.mark.parametrize("name", WRONG)
def test_wrong_formulation_is_caught_by_its_value(name, cases):
    check = cross_check(WRONG[name], cases=cases, shrink=False)
    assert "value" in {failure.subject for failure in check.failures}
