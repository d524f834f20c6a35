from types import SimpleNamespace

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from sklearn.model_selection import GridSearchCV, KFold, cross_val_score

import fast
from pcond import HiddenLabelSearch, PConductanceClassifier
from pcond_ref import Graph

BARBELL = nx.barbell_graph(5, 0)
GIVEN = {0: "a", 1: "a", 8: "b", 9: "b"}
TRUTH = list("aaaaabbbbb")


def as_data(graph):
    return SimpleNamespace(edge_index=np.array(graph.to_directed().edges).T)


def as_igraph(graph):
    return igraph.Graph(list(graph.edges))


OBJECTS = [nx.Graph, as_igraph, as_data, Graph, fast.Solver]


@pytest.mark.parametrize("convert", [*OBJECTS, nx.to_pandas_edgelist, nx.to_pandas_adjacency])
def test_every_kind_of_graph_is_fitted_predicted_and_searched(on_graph, convert):
    graph = convert(BARBELL)
    model = on_graph().fit(graph, GIVEN)
    assert model.transduction_.tolist() == model.predict(graph).tolist() == TRUTH
    assert model.score(graph, {2: "a", 3: "b"}) == 0.5
    assert HiddenLabelSearch(on_graph(), {}, cv=2).fit(graph, GIVEN).best_score_ == 1


@pytest.mark.parametrize("convert", OBJECTS)
def test_a_graph_is_not_mistaken_for_features(convert):
    with pytest.raises(TypeError, match='pass graph="precomputed"'):
        PConductanceClassifier().fit(convert(BARBELL), GIVEN)


def test_a_grown_graph_is_matched_to_the_fitted_one_by_name(on_graph):
    model = on_graph().fit(BARBELL, GIVEN)
    grown = nx.Graph([("new", 9), ("newer", 2), *list(BARBELL.edges)[::-1]])
    answers = dict(zip(grown, model.predict(grown), strict=True))
    assert answers == {"new": "b", "newer": "a", **dict(enumerate(TRUTH))}
    assert model.score(grown, {"new": "b", "newer": "a"}) == 1
    grown.remove_node(3)
    with pytest.raises(ValueError, match="lacks 3"):
        model.predict(grown)


def test_the_columns_of_a_frame_are_matched_by_name(on_graph):
    frame = nx.to_pandas_adjacency(BARBELL).rename(index=str, columns=str).iloc[:, ::-1]
    model = on_graph().fit(frame, {"0": "a", "9": "b"})
    assert model.predict(frame).tolist() == TRUTH
    assert model.predict(frame.iloc[[7, 2]]).tolist() == ["b", "a"]


@pytest.mark.parametrize("convert", [nx.to_scipy_sparse_array, nx.to_numpy_array])
def test_scikit_learn_selects_on_a_matrix_with_strings_and_unlabelled_rows(on_graph, convert):
    X = convert(nx.barbell_graph(15, 0))
    y = pd.Series(["a", None, "a"] * 5 + ["b", None, "b"] * 5)
    folds = KFold(3, shuffle=True, random_state=0)
    assert cross_val_score(on_graph(), X, y, cv=folds, error_score="raise").tolist() == [1] * 3
    search = GridSearchCV(on_graph(), {"p": [2, 3]}, cv=folds, error_score="raise").fit(X, y)
    assert search.cv_results_["mean_test_score"].tolist() == [1, 1]
