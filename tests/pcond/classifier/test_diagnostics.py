import networkx as nx
import numpy as np
import pytest
from scipy.linalg import block_diag
from sklearn.metrics import roc_auc_score

from pcond import UnreachableWarning
from pcond.classifier.walk import Walk
from pcond_ref import Graph


def test_the_walk_matches_dense_matrix_powers():
    weights = nx.to_numpy_array(nx.karate_club_graph())
    edges = 1.0 * (weights > 0)
    damped = weights / (1 + edges @ edges) ** 0.75
    degrees, walk = damped.sum(axis=1, keepdims=True), Walk(Graph(weights))
    for leak in (0.3, 0):
        step = 0.15 * np.eye(34) + 0.85 * damped / (degrees + leak * degrees.mean())
        np.testing.assert_allclose(walk.average(np.eye(34), 2, leak), step @ step, atol=1e-6)
    np.testing.assert_allclose(walk.carry(np.ones(34), 1), step.sum(axis=0), rtol=1e-5)
    np.testing.assert_allclose(walk.shares @ step, walk.shares)


def test_confidence_tells_right_from_wrong(on_graph, digits, draw):
    graph, truth = digits
    model = on_graph().fit(graph, y := draw(truth, 2, 0))
    assert roc_auc_score((model.transduction_ == truth)[y < 0], model.confidence_[y < 0]) > 0.8


@pytest.mark.parametrize("per_class", [10, 170])
def test_flipped_labels_lead_the_suspects(on_graph, digits, draw, per_class):
    graph, truth = digits
    y = draw(truth, per_class, 0)
    flipped = np.random.default_rng(0).choice(np.flatnonzero(y >= 0), 10, replace=False)
    y[flipped] = (y[flipped] + 1) % 10
    model = on_graph().fit(graph, y)
    assert np.isin(flipped, model.suspect_labels(20)).sum() >= 8
    assert sorted(model.suspect_labels()) == np.flatnonzero(y >= 0).tolist()


def test_the_boundary_is_that_of_networkx(on_graph, blocks, draw):
    graph, truth = blocks
    model = on_graph().fit(graph, draw(truth, 5, 0))
    classes = (np.flatnonzero(model.transduction_ == c).tolist() for c in range(3))
    nodes = model.boundary_nodes()
    assert set(nodes) == set().union(*(nx.node_boundary(graph, c) for c in classes))
    wrong = model.transduction_ != truth
    assert wrong[nodes[:30]].mean() > 1.5 * wrong.mean()


def test_suggested_labels_teach_more_than_random_ones(on_graph, digits, draw):
    graph, truth = digits
    errors = np.zeros(2)
    for seed in range(4):
        y = draw(truth, 2, seed)
        suggested = on_graph().fit(graph, y).nodes_to_label(20)
        assert len(set(suggested) - set(np.flatnonzero(y >= 0))) == 20
        random = np.random.default_rng(seed).choice(np.flatnonzero(y < 0), 20, replace=False)
        for side, picks in enumerate((suggested, random)):
            more = y.copy()
            more[picks] = truth[picks]
            errors[side] += (on_graph().fit_predict(graph, more) != truth).sum()
    assert errors[0] < 0.8 * errors[1]


def test_large_components_without_a_label_are_suggested_first(on_graph, barbell):
    adjacency = block_diag(barbell[0], np.ones((6, 6)), np.ones((8, 8)))
    with pytest.warns(UnreachableWarning):
        model = on_graph().fit(adjacency, {0: 0, 9: 1})
    assert model.graph_.components[model.nodes_to_label(2)].tolist() == [2, 1]
    with pytest.raises(ValueError, match="count must be at least 1"):
        model.suspect_labels(-1)
