"""What a new user tries first either works, or says what would."""

import networkx as nx
import pandas as pd
import pytest

import pcond
import pcond_ref
import theory_checks
from pcond import PConductanceClassifier


def test_the_exact_solve_has_the_default_exponent_of_the_others():
    assert pcond_ref.exact_conductance(nx.path_graph(5), 0, 4).value == 0.5


def test_a_subpackage_needs_no_import_of_its_own(monkeypatch):
    monkeypatch.delitem(vars(pcond), "files", raising=False)
    assert pcond.files.__name__ == "pcond.files"


def test_findings_show_their_verdict_at_the_prompt():
    check = theory_checks.cross_check(lambda adjacency, mu, nu, p: -1.0, instances=2, shrink=False)
    assert repr(check).startswith("0 of 2 answers are right")
    found = theory_checks.falsify(lambda case: theory_checks.at_most(2, 1), shrink=False)
    assert repr(found).startswith("The statement is false")


def test_a_table_of_edges_is_not_silently_read_as_features():
    edges = pd.DataFrame({"Source": [0, 1, 2, 3], "Target": [1, 2, 3, 4]})
    with pytest.warns(UserWarning, match='list of edges, pass graph="precomputed"') as caught:
        PConductanceClassifier(n_neighbors=2).fit(edges, {0: "a", 3: "b"})
    assert caught[0].filename == __file__


def test_a_column_of_text_among_the_features_is_named():
    table = pd.DataFrame({"x": [0, 1, 2], "kind": ["a", None, "b"]})
    with pytest.raises(ValueError, match=r"drop or encode the columns \['kind'\]"):
        PConductanceClassifier(n_neighbors=2).fit(table, table["kind"])


def test_predicting_the_fitted_graph_gives_its_classes():
    graph = nx.path_graph(4)
    model = PConductanceClassifier(graph="precomputed").fit(graph, {0: "a", 1: "b"})
    assert model.predict(graph).tolist() == ["a", "b", "b", "b"]
    on_features = PConductanceClassifier(n_neighbors=1).fit([[0], [1]], ["a", "b"])
    with pytest.raises(TypeError, match="transduction_"):
        on_features.predict(graph)
