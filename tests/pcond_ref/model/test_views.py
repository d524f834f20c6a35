import itertools
import math
import pickle
import sys
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest

import fast
import pcond_ref
from theory_checks import catalogue

SOLVERS = [
    fast.conductance,
    pcond_ref.conductance,
    pcond_ref.exact_conductance,
    pcond_ref.enclose_conductance,
]
each_solver = pytest.mark.parametrize("solve", SOLVERS, ids=lambda f: f"{f.__module__}")


@pytest.fixture
def chain():
    """s – a – <t>, stored in another order, with a light second edge."""
    graph = nx.Graph()
    graph.add_weighted_edges_from([("<t>", "a", 1), ("a", "s", 3)])
    return graph


@each_solver
def test_a_solution_by_name(solve, chain):
    solution = solve(chain, "s", "<t>", 2)
    # Resistances 1/3 and 1 share a drop of 1.
    assert solution.value == pytest.approx(math.sqrt(3 / 4), rel=1e-6)
    expected = {"s": 5 / 12, "a": 2 / 12, "<t>": -7 / 12}
    assert solution.potential_by_node() == pytest.approx(expected, abs=1e-6)
    flow = solution.flow_by_edge()
    assert flow == pytest.approx({("<t>", "a"): -1, ("a", "s"): -1})
    assert flow["s", "a"] == pytest.approx(1)
    with pytest.raises(KeyError):
        flow["s", "<t>"]
    cut = pickle.loads(pickle.dumps(solution)).cut()
    assert (cut.edges, cut.weight) == ([("a", "<t>", 1)], 1)
    assert (cut.mu_side, cut.nu_side) == ({"s", "a"}, {"<t>"})
    network = solution.to_networkx()
    assert sorted(network.edges(data="weight")) == [("a", "<t>", 1), ("s", "a", 3)]
    assert network.edges["s", "a"]["flow"] == pytest.approx(1)
    assert dict(network.nodes(data="potential")) == solution.potential_by_node()
    nodes, edges = solution.to_frames()
    assert nodes.potential.to_dict() == solution.potential_by_node()
    assert edges.set_index(["source", "target"]).flow.to_dict() == flow
    assert "<td>&lt;t&gt;</td>" in solution._repr_html_()


@pytest.mark.parametrize("solve", SOLVERS[:3], ids=lambda f: f"{f.__module__}")
def test_the_cut_at_p_1_is_the_sparsest_of_all(solve):
    for instance in catalogue(45, seed=5, max_nodes=7):
        graph = instance.graph
        mu, nu = (np.array(list(map(Fraction, m))) for m in (instance.mu, instance.nu))
        r = mu / mu.sum() - nu / nu.sum()
        weights = np.array(graph.exact_weights())

        def ratio(side, graph=graph, r=r, weights=weights):
            crossing = side[graph.tails] != side[graph.heads]
            return weights[crossing].sum() / r[side].sum() if r[side].sum() > 0 else math.inf

        sides = map(np.array, itertools.product([False, True], repeat=graph.n_nodes))
        cut = solve(graph, instance.mu, instance.nu, 1).cut()
        found = ratio(np.array([node in cut.mu_side for node in graph.nodes]))
        assert found <= min(map(ratio, sides)) * (1 + 1e-6), instance.name


@pytest.mark.parametrize("name", ["mincut", "maxflow", "wasserstein", "effective_resistance"])
def test_the_other_programs_are_named_too(name, chain):
    assert getattr(pcond_ref, name)(chain, "s", "<t>").cut().edges == [("a", "<t>", 1)]


@each_solver
def test_a_value_of_zero_has_an_empty_cut_and_no_flow(solve):
    solution = solve(nx.Graph(["ab", "cd"]), "a", "d", 1)
    assert (solution.cut().edges, solution.cut().mu_side) == ([], {"a", "b"})
    assert list(solution.to_frames()[1]) == ["source", "target", "weight"]
    assert solution.to_networkx().number_of_edges() == 2
    with pytest.raises(ValueError, match="no flow"):
        solution.flow_by_edge()


def test_several_classes_by_name(chain):
    solution = fast.one_vs_all(chain, [[0, 1], [0, 0], [1, 0]])
    assert solution.potential_by_node()["s"] == pytest.approx([5 / 12, -5 / 12])
    assert solution.to_networkx().nodes["s"]["potential"] == pytest.approx([5 / 12, -5 / 12])
    nodes, edges = solution.to_frames()
    assert nodes.loc["a", "potential 1"] == pytest.approx(-2 / 12)
    assert edges["flow 1"].tolist() == pytest.approx([1, 1])
    assert solution.columns[1].cut().mu_side == {"<t>"}
    assert solution._repr_html_().count("optimal") == 3


def test_a_notebook_gets_a_short_display_of_a_large_solution():
    page = fast.conductance(nx.path_graph(500), 0, 499)._repr_html_()
    assert "and 490 more" in page
    assert len(page) < 3000


def test_an_enclosure_prints_digits_that_still_enclose():
    enclosure = pcond_ref.enclose_conductance(nx.path_graph(3), 0, 2, 3, digits=30)
    lower, upper = (Fraction(part.split("=")[1]) for part in repr(enclosure)[:-1].split(", "))
    assert lower**3 < Fraction(1, 4) < upper**3
    assert upper - lower < Fraction(1, 10**29)


def test_pandas_is_needed_for_frames_alone(chain, monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    solution = fast.conductance(chain, "s", "<t>")
    assert solution._repr_html_()
    with pytest.raises(ImportError, match="pip install pandas"):
        solution.to_frames()


def test_a_bare_node_is_a_unit_mass():
    square = nx.grid_2d_graph(2, 2)
    assert pcond_ref.exact_conductance(square, (0, 0), (1, 1), 1).energy == 2
    assert pcond_ref.exact_conductance(square, (1, 0, 0, 0), (1, 1), 1).energy == 2
    edge = [[0, 1], [1, 0]]
    spread = [(1 + math.exp(-2)) / 2, (1 - math.exp(-2)) / 2]
    assert fast.diffuse(edge, np.int64(0), 1) == pytest.approx(spread)
    with pytest.raises(ValueError, match="nu names an unknown node 'x'"):
        fast.conductance(edge, 0, "x")
    with pytest.raises(ValueError, match="mu must be a node, a"):
        fast.conductance(edge, True, 0)
