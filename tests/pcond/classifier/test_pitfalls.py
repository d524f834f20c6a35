"""Cases that bite users of graph-learning tools.

Between nodes 0 and 9 of the barbell the effective resistance is 2/5 + 1 + 2/5, so C₂ = √(5/9).
"""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.linalg import block_diag
from sklearn.metrics.pairwise import rbf_kernel
from sklearn.neighbors import kneighbors_graph

import fast
from pcond import PConductanceClassifier, UnreachableWarning
from pcond_ref import Graph

BARBELL = np.sqrt(5 / 9)


@pytest.fixture(params=[None, "mbo"])
def model(request, on_graph):
    return on_graph(refine=request.param)


def conductance(graph, source=0, sink=9):
    return pytest.approx(fast.conductance(graph, {source: 1}, {sink: 1}).value, rel=1e-6)


def test_a_component_with_no_label(model, barbell):
    adjacency, y, truth = barbell
    adjacency = block_diag(adjacency, np.ones((3, 3)))
    with pytest.warns(UnreachableWarning, match="3 of 13 nodes"):
        assert model.fit_predict(adjacency, [*y, -1, -1, -1]).tolist() == [*truth, -1, -1, -1]
    assert model.reachable_.tolist() == [True] * 10 + [False] * 3
    assert not model.label_distributions_[10:].any()
    assert conductance(adjacency) == BARBELL


def test_a_labelled_node_with_no_edge(model, barbell):
    adjacency, y, truth = barbell
    adjacency = block_diag(adjacency, 0, 0)
    assert model.fit_predict(adjacency, [*y, 0, 2]).tolist() == [*truth, 0, 2]
    assert conductance(adjacency, sink=10) == 0


def test_no_edges_at_all(model):
    with pytest.warns(UnreachableWarning):
        assert model.fit_predict(np.zeros((3, 3)), ["a", None, "b"]).tolist() == ["a", -1, "b"]
    assert model.nodes_to_label().tolist() == [1]


def test_an_asymmetric_knn_graph(model):
    directed = kneighbors_graph([[0], [1], [3], [7]], 1)
    for solve in (lambda: model.fit(directed, [0, -1, -1, 1]), lambda: conductance(directed, 0, 3)):
        with pytest.raises(ValueError, match=r"not symmetric.*symmetrize"):
            solve()
    path = Graph(directed, symmetrize="max")
    assert model.fit_predict(path, [0, -1, -1, 1]).tolist() == [0, 0, 1, 1]
    assert conductance(path, 0, 3) == 3**-0.5


def test_negative_similarities(model, barbell):
    adjacency, y, _ = barbell
    adjacency[2, 7] = adjacency[7, 2] = -0.3
    for solve in (lambda: model.fit(adjacency, y), lambda: conductance(adjacency)):
        with pytest.raises(ValueError, match="edge 2–7 is negative"):
            solve()


@pytest.mark.parametrize(
    "y",
    [
        ["NA", None, np.nan, "", -1, "-1", pd.NA, None, None, "b"],
        np.array(["NA", *[-1] * 8, "b"]),
        np.array(["NA", *[-1.0] * 8, "b"]),
        np.array(["NA", *[np.nan] * 8, "b"], dtype=object),
        np.ma.masked_equal(["NA", *"xxxxxxxx", "b"], "x"),
        *(pd.Series(["NA", *[None] * 8, "b"], dtype=t) for t in ("category", "string", None)),
    ],
)
def test_string_labels_with_missing_values(on_graph, barbell, y):
    model = on_graph().fit(barbell[0], y)
    assert model.classes_.tolist() == ["NA", "b"]
    assert model.transduction_.tolist() == ["NA"] * 5 + ["b"] * 5


@pytest.mark.parametrize(("a", "b"), [(7, -5), (2**63 + 1, 2**63 + 2), (-2, 2**63 + 1)])
def test_any_integers_are_classes(on_graph, barbell, a, b):
    assert on_graph().fit_predict(barbell[0], [a, *[-1] * 8, b]).tolist() == [a] * 5 + [b] * 5


def test_nullable_integers_stay_integers(on_graph, barbell):
    a, b = 2**53 + 1, 2**53 + 3
    y = pd.Series([a, *[None] * 8, b], dtype="Int64")
    assert on_graph().fit_predict(barbell[0], y).tolist() == [a] * 5 + [b] * 5


@pytest.mark.parametrize(
    ("nodes", "y"),
    [
        ("dcba", pd.Series({"a": 1, "b": -1, "c": -1, "d": 0})),
        ("dcba", pd.Series({"a": 1, "d": 0})),
        ("dcba", pd.Series([0, -1, -1, 1])),
        ([3, 2, 1, 0], pd.Series([1, -1, -1, 0])),
    ],
)
def test_a_series_is_matched_to_named_nodes_by_its_index(on_graph, nodes, y):
    assert on_graph().fit_predict(nx.path_graph(nodes), y).tolist() == [0, 0, 1, 1]
    with pytest.raises(ValueError, match="y names an unknown node 'z'"):
        on_graph().fit(nx.path_graph(nodes), y.rename({y.index[0]: "z"}))


def test_a_shuffled_series_goes_with_the_rows_of_a_matrix(on_graph, barbell):
    adjacency, y, truth = barbell
    assert on_graph().fit_predict(adjacency, pd.Series(y, range(9, -1, -1))).tolist() == truth


def test_classes_that_no_label_tells_apart(on_graph, barbell, recwarn):
    on_graph().fit(barbell[0], {0: {"a", "b"}, 1: "a", 9: "c"})
    assert not recwarn.list
    with pytest.warns(UserWarning, match=r"no label tells the classes \['a', 'b'\] apart"):
        on_graph().fit(barbell[0], {0: {"a", "b"}, 9: "c"})


def test_minus_one_can_be_a_class(on_graph, barbell):
    labels = on_graph(unlabeled=None).fit_predict(barbell[0], [-1, *[None] * 8, 1])
    assert labels.tolist() == [-1] * 5 + [1] * 5


@pytest.mark.parametrize(
    ("y", "message"),
    [
        ([-1] * 10, "no node is labelled"),
        ([0, 1], "10 samples but y has 2"),
        (["1", 1, *[None] * 8], "mixes strings and numbers"),
        (np.array(["a", *[np.nan] * 8, "b"]), "the text 'nan'"),
        ([0.5] * 10, "continuous"),
        ([[0, 1], *[-1] * 9], "partial label is a set"),
        ({10: "a"}, "unknown node 10"),
    ],
)
def test_ambiguous_labels_are_refused(on_graph, barbell, y, message):
    with pytest.raises(ValueError, match=message):
        on_graph().fit(barbell[0], y)


def test_classes_100_to_1_in_size(on_graph):
    graph = nx.disjoint_union(nx.random_regular_graph(8, 500, seed=0), nx.complete_graph(5))
    graph.add_edge(0, 500)
    y, truth = {**dict.fromkeys(range(100, 200), 0), 504: 1}, [0] * 500 + [1] * 5
    assert on_graph(refine="mbo").fit_predict(graph, y).tolist() == truth
    assert on_graph(class_sizes=[500, 5]).fit_predict(graph, {100: 0, 504: 1}).tolist() == truth
    # The potentials alone keep the small class, but its current raises the far end of the bridge.
    small = set(np.flatnonzero(on_graph().fit_predict(graph, y)))
    assert set(range(500, 505)) <= small <= {*range(500, 505), 0, *graph[0]}
    # On K_n, C₂ = √n/‖r‖₂.
    solution = fast.conductance(np.ones((101, 101)), [1] * 100 + [0], {100: 1})
    assert solution.value == pytest.approx(10, rel=1e-6)


def test_one_class_only(model, barbell):
    with pytest.warns(UserWarning, match="only one class"):
        assert model.fit_predict(barbell[0], {3: "a"}).tolist() == ["a"] * 10


@pytest.mark.parametrize("sizes", [None, [5, 5]])
def test_every_node_labelled(model, barbell, sizes):
    model.set_params(class_sizes=sizes)
    assert model.fit_predict(barbell[0], [0, 1] * 5).tolist() == [0, 1] * 5
    assert not len(model.nodes_to_label())


def test_self_loops(model, barbell):
    adjacency, y, _ = barbell
    expected = model.fit(adjacency, y).label_distributions_
    adjacency += np.diag(np.arange(10) * 100)
    np.testing.assert_array_equal(model.fit(adjacency, y).label_distributions_, expected)
    assert conductance(adjacency) == BARBELL


def test_gaussian_weights_that_underflow(model):
    X = np.array([[0], [1], [2], [3], [25], [1000]])
    kernel, y = rbf_kernel(X, gamma=1), [0, -1, -1, 1, -1, -1]
    assert 0 == kernel[5, 4] < kernel[4, 3] < 1e-200
    with pytest.warns(UnreachableWarning, match="1 of 6"):
        assert model.fit_predict(kernel, y).tolist() == [0, 0, 1, 1, 1, -1]
    assert fast.conductance(kernel, {0: 1}, {4: 1}).value / np.exp(-242) == pytest.approx(1)
    # The paper's weights adapt to each point's distances, so they cannot underflow.
    assert PConductanceClassifier(n_neighbors=1).fit(X, y).reachable_.all()


@pytest.mark.parametrize("p", [1, 2, 3])
@pytest.mark.parametrize("backend", ["fast", "reference"])
def test_outliers_follow_the_side_that_they_hang_from(on_graph, barbell, p, backend):
    adjacency = block_diag(barbell[0], np.ones((2, 2)), 0)
    adjacency[[8, 10, 1, 12], [10, 8, 12, 1]] = 1e-100
    model = on_graph(p, scaling="paper", backend=backend)
    assert model.fit_predict(adjacency, {0: 0, 9: 1})[10:].tolist() == [1, 1, 0]


@pytest.mark.parametrize("convert", [np.array, sparse.csr_array])
def test_more_than_k_identical_points(convert):
    X = np.r_[np.zeros(30), np.arange(10, 20), np.arange(100, 110), np.full(30, 120)][:, None]
    model = PConductanceClassifier(n_neighbors=4).fit(convert(X), {35: "a", 45: "b"})
    assert model.transduction_.tolist() == ["a"] * 40 + ["b"] * 40


@pytest.mark.parametrize("scale", [1e-300, 1e-8, 1e8, 1e300])
def test_weights_of_any_size(model, barbell, scale):
    adjacency, y, truth = barbell
    assert model.fit_predict(adjacency * scale, y).tolist() == truth
    assert conductance(adjacency * scale).expected / scale**0.5 == pytest.approx(BARBELL)


@pytest.mark.parametrize("dtype", [bool, np.uint8, np.int64, np.float32])
@pytest.mark.parametrize("convert", [np.array, sparse.csr_matrix, sparse.coo_array])
def test_matrices_of_any_type(on_graph, barbell, dtype, convert):
    adjacency, y, truth = barbell
    adjacency = convert(adjacency.astype(dtype))
    assert on_graph(refine="mbo").fit_predict(adjacency, y).tolist() == truth
    assert conductance(adjacency) == BARBELL


def test_the_parallel_edges_of_a_multigraph_add(on_graph):
    graph = nx.MultiGraph([("a", "b"), ("b", "c"), ("b", "c"), ("b", "c")])
    model = on_graph().fit(graph, {"a": 0, "c": 1})
    assert model.transduction_.tolist() == [0, 1, 1]
    assert conductance(graph, "a", "c") == 0.75**0.5


def test_directed_graphs(model, barbell):
    adjacency, y, truth = barbell
    graph = nx.DiGraph(adjacency)
    assert model.fit_predict(graph, y).tolist() == truth
    assert conductance(graph) == BARBELL
    graph.remove_edge(4, 5)
    for solve in (lambda: model.fit(graph, y), lambda: conductance(graph)):
        with pytest.raises(ValueError, match="not symmetric"):
            solve()


@pytest.mark.parametrize("graph", ["knn", "precomputed"])
@pytest.mark.parametrize("convert", [np.array, sparse.csr_array])
def test_a_callers_arrays_are_never_modified(barbell, graph, convert):
    X, y, sizes = convert(barbell[0] + np.eye(10)), barbell[1], np.array([0.5, 0.5])
    arrays = [y, sizes, *((X.data, X.indices, X.indptr) if sparse.issparse(X) else (X,))]
    before = [array.copy() for array in arrays]
    model = PConductanceClassifier(graph=graph, class_sizes=sizes, refine="mbo", diffusion_time=1)
    model.fit(X, y).predict(X)
    fast.conductance(X, y == 0, y == 1, 3)
    for array, copy in zip(arrays, before, strict=True):
        np.testing.assert_array_equal(array, copy)


@pytest.mark.parametrize("form", [np.array, sparse.csr_array])
def test_huge_weights_to_a_new_node_give_the_mean_of_its_neighbours(form):
    model = PConductanceClassifier(graph="precomputed").fit(nx.path_graph(3), ["a", "a", "b"])
    probabilities = model.predict_proba(form(np.full((1, 3), 1.7e308)))
    assert probabilities[0] == pytest.approx([2 / 3, 1 / 3])


@pytest.mark.parametrize("form", [np.array, sparse.csr_array])
def test_a_point_too_far_to_have_neighbours_is_refused(form):
    model = PConductanceClassifier(n_neighbors=2).fit(form([[0.0], [1], [2]]), ["a", None, "b"])
    assert model.predict(form([[1e6]])).tolist() == ["b"]
    with pytest.raises(ValueError, match="none of them is nearest"):
        model.predict(form([[1e200]]))
