import warnings

import networkx as nx

import fast
from pcond_ref import UncertifiedWarning


def test_an_energy_near_underflow_does_not_overflow_the_penalty():
    problem = nx.karate_club_graph(), {16: 1}, {33: 1}, 1e4
    with warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        warnings.simplefilter("ignore", UncertifiedWarning)
        solution = fast.conductance(*problem, method="admm", max_iter=300)
    # The nodes are 4 edges apart, so C_p is at least 1/4, and at most (Σw)^(1/p) times that.
    assert solution.lower <= 231**1e-4 / 4
    assert solution.upper >= 1 / 4
