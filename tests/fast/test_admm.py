import networkx as nx
import pytest

import fast
from theory_checks.generators import random_instance


@pytest.mark.parametrize("p", [400, 1e4])
def test_a_large_p_is_certified(p):
    solution = fast.conductance(nx.karate_club_graph(), {16: 1}, {33: 1}, p, method="admm")
    assert (solution.status, solution.method) == ("optimal", "admm")
    # The nodes are 4 edges apart, so C_p is at least 1/4, and at most (Σw)^(1/p) times that.
    assert solution.lower <= 231 ** (1 / p) / 4
    assert solution.upper >= 1 / 4


@pytest.mark.parametrize("weights", [None, "extreme"])
def test_the_catalogue_is_certified_at_p_400(weights):
    for index in range(20):
        case = random_instance(2, index, weights=weights, max_nodes=60)
        solution = fast.conductance(case.graph, case.mu, case.nu, 400, method="admm")
        assert solution.status == "optimal"
