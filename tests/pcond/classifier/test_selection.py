import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from sklearn.datasets import load_iris
from sklearn.model_selection import KFold, cross_val_score
from sklearn.preprocessing import StandardScaler, normalize

from pcond import HiddenLabelSearch, PConductanceClassifier

X, TRUTH = load_iris(return_X_y=True)
NAMES = np.array(["a", "b", "c", None], dtype=object)


@pytest.mark.parametrize("named", [False, True])
def test_cross_validation_scores_labelled_rows_only(draw, named):
    y = draw(TRUTH, 12, 0)
    folds = KFold(3, shuffle=True, random_state=0)
    scores = cross_val_score(PConductanceClassifier(), X, NAMES[y] if named else y, cv=folds)
    assert scores.mean() > 0.85


def test_score_takes_partial_labels_and_weights(on_graph, barbell):
    model = on_graph().fit(*barbell[:2])
    links = np.eye(10)[[0, 0, 9, 9]]
    assert model.score(links, [0, 1, {0, 1}, -1], sample_weight=[1, 2, 4, 8]) == 5 / 7
    with pytest.raises(ValueError, match="no node is labelled"):
        model.score(links, [-1] * 4)


def test_the_search_hides_the_labels_that_it_scores(on_graph):
    graph = nx.relabel_nodes(nx.barbell_graph(8, 0), str)
    # Node 3 is labelled against its clique, and "lone" has no second label.
    y = {"0": "a", "1": "a", "2": "a", "3": "b", "12": "b", "13": "b", "14": "b", "x": "lone"}
    graph.add_node("x")
    search = HiddenLabelSearch(on_graph(), {}, cv=8).fit(graph, y)
    assert search.best_score_ == 6 / 7
    assert search.best_estimator_.transduction_[3] == "b"


def test_the_search_finds_the_better_setting(draw):
    grid = {"class_sizes": [[15, 15, 120], "equal"], "n_neighbors": [8, 12]}
    search = HiddenLabelSearch(PConductanceClassifier(), grid, cv=3).fit(X, draw(TRUTH, 6, 0))
    assert search.best_params_["class_sizes"] == "equal"
    assert np.bincount(search.best_estimator_.transduction_).tolist() == [50] * 3


@pytest.mark.parametrize(
    ("search", "message"),
    [
        (HiddenLabelSearch(PConductanceClassifier(), {}), "no label can be hidden"),
        (HiddenLabelSearch(PConductanceClassifier(), {}, cv=1), "cv must be at least 2"),
        (HiddenLabelSearch(StandardScaler(), {}), "must be a PConductanceClassifier"),
    ],
)
def test_a_search_that_cannot_work_says_why(search, message):
    with pytest.raises((ValueError, TypeError), match=message):
        search.fit(X, {0: "a", 60: "b"})


@pytest.mark.parametrize("form", [np.array, sparse.csr_array])
def test_the_cosine_metric_is_the_euclidean_one_on_unit_rows(draw, form):
    points = np.random.default_rng(0).normal(X, 0.01)
    stretched = form(points * np.geomspace(1, 1e3, 150)[:, None])
    y = draw(TRUTH, 3, 0)
    expected = PConductanceClassifier().fit_predict(normalize(points), y)
    model = PConductanceClassifier(metric="cosine").fit(stretched, y)
    np.testing.assert_array_equal(model.transduction_, expected)


def test_a_series_is_matched_to_a_frame_by_its_index(draw):
    y = pd.Series(draw(TRUTH, 3, 0))
    model = PConductanceClassifier()
    expected = model.fit_predict(X, y).tolist()
    frame = pd.DataFrame(X)
    shuffled = y.sample(frac=1, random_state=0)
    assert model.fit_predict(frame, shuffled[shuffled >= 0]).tolist() == expected
    assert model.fit_predict(frame.rename(str), shuffled.rename(str)).tolist() == expected
    assert model.score(frame.rename(str), shuffled.rename(str)) == 1
    with pytest.warns(UserWarning, match=r"by position; pass y.reindex"):
        model.fit(frame, shuffled)
