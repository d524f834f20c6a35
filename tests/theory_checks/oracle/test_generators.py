import math
import pickle
from collections import Counter

import networkx as nx
import numpy as np
import pytest
from hypothesis import find, given, settings
from hypothesis import strategies as st

import pcond_ref
from pcond_ref.model import Problem
from theory_checks import atlas, catalogue, labeled_instance, random_instance, strategies
from theory_checks.generators import digits, karate_club


def shape(instance):
    return nx.from_scipy_sparse_array(instance.graph.adjacency)


def contents(instance):
    graph = instance.graph
    arrays = graph.tails, graph.heads, graph.weights, instance.mu, instance.nu
    return instance.name, instance.seed, *(array.tobytes() for array in arrays)


def drawn(**options):
    return [random_instance(0, index, **options) for index in range(8)]


@pytest.fixture(scope="module")
def whole_cycle():
    return catalogue(450)


def test_two_integers_fix_an_instance(whole_cycle):
    assert contents(whole_cycle[321]) == contents(random_instance(0, 321))
    assert contents(whole_cycle[321]) == contents(pickle.loads(pickle.dumps(whole_cycle[321])))
    assert contents(whole_cycle[321])[1:] != contents(random_instance(1, 321))[1:]


def test_a_cycle_holds_every_combination_once(whole_cycle):
    assert len({instance.name.split(" ", 1)[1] for instance in whole_cycle}) == 450


def test_every_instance_is_a_valid_problem(whole_cycle):
    kinds = Counter()
    for instance in whole_cycle + catalogue(90, max_nodes=3):
        assert 2 <= instance.graph.n_nodes <= 30
        assert nx.is_connected(shape(instance)) != ("disconnected" in instance.name)
        balanced = Problem(instance.graph, instance.mu, instance.nu, 2).balanced
        kinds[instance.graph.n_components > 1, balanced] += 1
    assert min(kinds[True, True], kinds[True, False]) >= 5


@pytest.mark.parametrize(
    ("family", "test"),
    [
        ("tree", nx.is_tree),
        ("path", lambda g: nx.diameter(g) == len(g) - 1),
        ("star", lambda g: nx.is_tree(g) and nx.radius(g) == 1),
        ("cycle", lambda g: {degree for _, degree in g.degree} == {2}),
        ("complete", lambda g: nx.density(g) == 1),
        ("grid", lambda g: nx.is_bipartite(g) and nx.is_planar(g)),
        ("barbell", nx.has_bridges),
        ("expander", lambda g: nx.is_biconnected(g) and max(dict(g.degree).values()) <= 4),
    ],
)
def test_a_family_has_its_shape(family, test):
    assert all(test(shape(instance)) for instance in drawn(family=family))


@pytest.mark.parametrize(
    ("weights", "least", "most"),
    [("unit", 0, 0), ("tiny", -9, -9), ("huge", 9, 9), ("spread", -3, 3), ("extreme", -6, 6)],
)
def test_weights_span_their_orders_of_magnitude(weights, least, most):
    orders = np.log10(np.concatenate([each.graph.weights for each in drawn(weights=weights)]))
    assert (round(orders.min()), round(orders.max())) == (least, most)


@pytest.mark.parametrize(
    ("measures", "test"),
    [
        ("point", lambda mu, nu: mu.max() == nu.max() == 1),
        ("sparse", lambda mu, nu: mu @ nu == 0),
        ("dense", lambda mu, nu: (mu * nu).all()),
        ("overlapping", lambda mu, nu: mu @ nu > 0 and ((mu > 0) != (nu > 0)).any()),
        ("nearly_equal", lambda mu, nu: 0 < np.abs(mu - nu).sum() < 1e-2),
    ],
)
def test_measures_are_of_their_kind(measures, test):
    for each in drawn(measures=measures):
        assert test(each.mu / each.mu.sum(), each.nu / each.nu.sum())


def test_the_atlas_has_each_connected_graph_once():
    graphs = [shape(instance) for instance in atlas()]
    # The number of connected graphs on n nodes, sequence A001349.
    assert Counter(map(len, graphs)) == {2: 1, 3: 2, 4: 6, 5: 21, 6: 112}
    assert all(map(nx.is_connected, graphs))
    for i, graph in enumerate(graphs):
        assert not any(nx.is_isomorphic(graph, other) for other in graphs[:i])


def test_the_embedded_graphs_are_connected_and_labelled():
    for instance, nodes, classes in ((karate_club(), 34, 2), (digits(), 75, 3)):
        assert instance.classes.shape == (nodes, classes)
        assert instance.graph.n_components == 1
        assert instance.exponents == (1, 1.5, 2, 3, 5, math.inf)


def test_labels_pose_the_first_class_against_the_mean_of_the_rest():
    instance = labeled_instance("path", nx.path_graph(4), {0: "b", 1: "a", 2: "c", 3: "c"})
    assert (instance.mu.tolist(), instance.nu.tolist()) == ([0, 1, 0, 0], [0.5, 0, 0.25, 0.25])
    with pytest.raises(ValueError, match="two classes"):
        labeled_instance("path", nx.path_graph(4), {0: "a", 1: "a"})


@pytest.mark.parametrize(
    "call",
    [
        lambda: random_instance(0, family="torus"),
        lambda: random_instance(-1),
        lambda: catalogue(2, max_nodes=2),
        lambda: strategies.instances(weights=["heavy"]),
    ],
)
def test_bad_options_are_refused(call):
    with pytest.raises(ValueError, match="must be"):
        call()


@given(strategies.instances(max_nodes=8), strategies.exponents())
def test_strategies_draw_valid_problems(instance, p):
    assert Problem(instance.graph, instance.mu, instance.nu, p).graph.n_nodes <= 8


@given(strategies.graphs(families="tree", weights=["unit"]), st.data())
def test_strategies_can_be_narrowed_and_combined(graph, data):
    mu, nu = data.draw(strategies.measure_pairs(graph.n_nodes))
    assert graph.weights.tolist() == [1] * (graph.n_nodes - 1)
    assert Problem(graph, mu, nu, 2).balanced


def test_strategies_shrink_to_few_nodes():
    quick = settings(database=None, derandomize=True, max_examples=50)
    found = find(strategies.graphs(), lambda graph: graph.weights.max() > 1, settings=quick)
    assert found.n_nodes <= 3


def test_classes_that_balance_on_each_component_still_do_as_an_instance():
    graph = nx.disjoint_union(nx.path_graph(8), nx.path_graph(8))
    # The first path holds 1/3 of class 0, 2/3 of class 1 and none of class 2.
    labels = dict(zip([0, 8, 9, 1, 2, 10, 11, 12, 13, 14, 15], "00011122222", strict=True))
    instance = labeled_instance("two paths", graph, labels)
    solution = pcond_ref.conductance(instance.graph, instance.mu, instance.nu, 2)
    assert solution.lower > 0
