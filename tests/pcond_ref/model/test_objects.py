"""The same graph as each kind of object gives the same answer, by name."""

import io
import warnings
from types import SimpleNamespace

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest

import fast
import pcond_ref
from pcond import PConductanceClassifier
from pcond_ref import Graph

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


class Tensor:
    """Like a PyTorch tensor on another device, it gives its numbers only step by step."""

    def __init__(self, values):
        self.values = np.asarray(values)

    def detach(self):
        return SimpleNamespace(cpu=lambda: SimpleNamespace(numpy=lambda: self.values))


def random_graph(seed):
    rng = np.random.default_rng(seed)
    graph = nx.connected_watts_strogatz_graph(9, 4, 0.5, seed=seed)
    nx.set_edge_attributes(graph, {edge: rng.uniform(0.1, 9) for edge in graph.edges}, "weight")
    return nx.relabel_nodes(graph, dict(enumerate(rng.permutation(list("abcdefghi")).tolist())))


def as_data(graph):
    arcs = nx.to_scipy_sparse_array(graph, format="coo")
    data = SimpleNamespace(edge_index=Tensor(arcs.coords), edge_weight=Tensor(arcs.data))
    return Graph(data, graph.nodes)


def as_igraph(graph):
    edges = graph.edges(data="weight")
    return igraph.Graph.TupleList(edges, directed=graph.is_directed(), weights=True)


KINDS = {
    "adjacency frame": nx.to_pandas_adjacency,
    "shuffled rows": lambda g: nx.to_pandas_adjacency(g).sample(frac=1, random_state=0),
    "columns alone": lambda g: nx.to_pandas_adjacency(g).reset_index(drop=True),
    "edge frame": nx.to_pandas_edgelist,
    "both directions": lambda g: nx.to_pandas_edgelist(g.to_directed()),
    "Gephi's columns": lambda g: nx.to_pandas_edgelist(g).rename(columns=str.title),
    "igraph": as_igraph,
    "directed igraph": lambda g: as_igraph(g.to_directed()),
    "Data": as_data,
}


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(3))
def test_each_kind_gives_the_same_named_answer(kind, seed):
    graph = random_graph(seed)
    given = KINDS[kind](graph)
    resistance = nx.resistance_distance(graph, "a", "i", weight="weight", invert_weight=False)
    exact = pcond_ref.exact_conductance(given, "a", "i", 2)
    assert exact.energy == pytest.approx(1 / resistance, rel=1e-12)
    potential = fast.conductance(given, "a", "i", tol=1e-12).potential_by_node()
    expected = pcond_ref.exact_conductance(graph, "a", "i", 2).potential_by_node()
    assert potential == pytest.approx(expected, abs=1e-6)

    def classes(held):
        model = PConductanceClassifier(graph="precomputed").fit(held, {"a": "L", "i": "R"})
        return dict(zip(Graph(held).nodes, model.transduction_, strict=True))

    assert classes(given) == classes(graph)


def test_a_frames_whole_number_names_are_not_positions():
    frame = nx.to_pandas_adjacency(nx.path_graph([3, 2, 1, 0]))
    assert fast.conductance(frame, 0, 3).potential_by_node()[0] > 0
    from_csv = pd.read_csv(io.StringIO(frame.to_csv()), index_col=0)
    assert Graph(from_csv).nodes == (3, 2, 1, 0)


def test_a_frames_rows_still_answer_to_their_positions():
    frame = nx.to_pandas_adjacency(nx.path_graph("abc"))
    assert pcond_ref.exact_conductance(frame, {0: 1}, {2: 1}, 2).energy == 0.5


def test_a_frame_whose_names_disagree():
    with pytest.raises(ValueError, match="differ at 'b'"):
        Graph(pd.DataFrame([[0, 1], [1, 0]], index=list("ab"), columns=list("ac")))
    with pytest.warns(UserWarning, match="share no name"):
        Graph(pd.DataFrame([[0, 1], [1, 0]], index=list("ab"), columns=list("xy")))


def test_an_edge_frame_that_happens_to_be_square():
    frame = pd.DataFrame({"source": [2, 1, 0], "target": [1, 0, 5], "weight": [1, 2, 3]})
    graph = Graph(frame)
    assert (graph.nodes, graph.weights.tolist()) == ((0, 1, 2, 5), [2, 3, 1])
    assert Graph(frame, nodes=range(7)).n_components == 4


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"source": ["a", None, "c"], "target": list("bcd")}, "row 1 lacks an end"),
        ({"source": list("aab"), "target": list("bbc")}, "'a'→'b' is listed more than once"),
        ({"from": list("ab"), "to": list("ba"), "weight": [1, 2]}, "not symmetric"),
        ({"u": ["a"], "v": ["b"], "weight": [np.nan]}, "'a'–'b' is NaN"),
        ({"time": [1], "i": [2], "j": [3]}, "columns named 'source' and 'target'"),
    ],
)
def test_a_doubtful_edge_frame_is_refused(columns, message):
    with pytest.raises(ValueError, match=message):
        Graph(pd.DataFrame(columns))


def test_a_bare_edge_index():
    path = np.array([[0, 1, 1, 2], [1, 0, 2, 1]])
    assert Graph(path).weights.tolist() == [1, 1]
    assert Graph(Tensor(path), weight=Tensor([2, 2, 5, 5])).weights.tolist() == [2, 5]
    assert Graph(SimpleNamespace(edge_index=path, num_nodes=5)).n_nodes == 5
    assert Graph.from_edges(*path, nodes=3).weights.tolist() == [2, 2]
    with pytest.raises(ValueError, match="outside the node positions 0 to 1"):
        Graph(path, nodes="ab")
    with pytest.raises(ValueError, match="each of 4 edges"):
        Graph(path, weight=[1, 2])
    two_edges = Tensor([[0, 1], [1, 2]])
    with pytest.warns(UserWarning, match="2×2 tensor"):
        Graph(two_edges)
    assert Graph(two_edges, weight=None).n_nodes == 3


@pytest.mark.parametrize("convert", [nx.Graph, nx.to_pandas_edgelist, igraph.Graph.from_networkx])
def test_the_attribute_can_be_chosen_and_a_likely_one_is_pointed_out(convert):
    given = convert(nx.Graph([(0, 1, {"capacity": 5, "colour": "red"})]))
    with pytest.warns(UserWarning, match="weight='capacity'"):
        assert fast.conductance(given, 0, 1, 1).value == 1
    assert Graph(given, weight="capacity").weights.tolist() == [5]
    assert Graph(given, weight=None).weights.tolist() == [1]
    with pytest.raises(ValueError, match=r"no edge has the attribute 'capacty'.*'capacity'"):
        Graph(given, weight="capacty")


def test_an_attribute_that_some_edges_lack_or_a_matrix_cannot_have():
    with pytest.raises(ValueError, match="1 of 2 edges lack the attribute 'capacity'"):
        Graph(nx.Graph([(0, 1, {"capacity": 5}), (1, 2)]), weight="capacity")
    with pytest.raises(ValueError, match="which a matrix lacks"):
        Graph([[0, 1], [1, 0]], weight="capacity")
    with warnings.catch_warnings(action="error"):
        assert Graph(nx.Graph([(0, 1, {"weight": 2, "capacity": 5})])).weights.tolist() == [2]


@pytest.mark.parametrize("form", [dict, pd.Series])
def test_a_node_given_by_name_and_by_position_loses_no_mass(form):
    frame = pd.DataFrame([[0, 1], [1, 0]], index=["a", "b"], columns=["a", "b"])
    masses = form({"a": 1, "b": 1, 0: 5})
    with pytest.raises(ValueError, match="'a' both by name and by position"):
        pcond_ref.conductance(frame, masses, "b")
    with pytest.raises(ValueError, match="'a' both by name and by position"):
        pcond_ref.diffuse(frame, masses, 1)
