"""Matrices, GraphML and GML, written by their own libraries."""

import io
import tracemalloc

import networkx as nx
import numpy as np
import pytest
import scipy.io
from scipy import sparse

from pcond.files import read_features, read_graph, read_labels
from pcond.files.graphs.read import with_nodes

MATRIX = np.array([[0, 2, 0, 0], [2, 0, 3, 0], [0, 3, 0, 0], [0, 0, 0, 0]])
BANNER = "%%MatrixMarket matrix coordinate real general\n"


@pytest.mark.parametrize("layout", ["csr", "csc", "coo", "bsr", "dia"])
@pytest.mark.parametrize("dtype", [bool, np.int8, np.float32])
def test_sparse_npz(layout, dtype, tmp_path):
    sparse.save_npz(tmp_path / "g.npz", sparse.coo_array(MATRIX.astype(dtype)).asformat(layout))
    graph = read_graph(tmp_path / "g.npz")
    assert graph.nodes == ("0", "1", "2", "3")
    assert np.array_equal(graph.adjacency.toarray(), MATRIX.astype(dtype))


@pytest.mark.parametrize(("name", "write"), [("g.npy", np.save), ("g.npz", np.savez)])
def test_dense_arrays(name, write, tmp_path):
    write(tmp_path / name, MATRIX)
    assert np.array_equal(read_graph(tmp_path / name).adjacency.toarray(), MATRIX)


@pytest.mark.parametrize("symmetry", ["general", "symmetric"])
@pytest.mark.parametrize("matrix", [MATRIX, sparse.coo_array(MATRIX * 1e-7)])
def test_matrix_market(matrix, symmetry, tmp_path, noted):
    path = tmp_path / "g.mtx"
    scipy.io.mmwrite(path, matrix, symmetry=symmetry)
    with noted("row 1 is node 0; --first-node 1"):
        assert (read_graph(path).adjacency != sparse.csr_array(matrix)).nnz == 0
    assert read_graph(path, first_node=1).nodes == ("1", "2", "3", "4")


@pytest.mark.parametrize(
    ("rule", "weights"), [("max", [4, 6]), ("min", [2]), ("mean", [3, 3]), ("sum", [6, 6])]
)
def test_a_neighbour_matrix_needs_a_rule(rule, weights, save):
    path = save(BANNER + "3 3 3\n1 2 2\n2 1 4\n3 2 6\n", "g.mtx")
    with pytest.raises(ValueError, match=r"line 4: .* on line 3; pass --symmetrize"):
        read_graph(path, first_node=1)
    assert read_graph(path, symmetrize=rule, first_node=1).weights.tolist() == weights


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (BANNER + "2 2 1\n1 2 1\n", "line 3: the graph is not symmetric"),
        (BANNER + "2 2 2\n1 2 1,5\n2 1 1,5\n", "line 3: '1 2 1,5' is not an entry"),
        (BANNER + "2 2 2\n1 2 nan\n2 1 1\n", "line 3: .* must be finite"),
        (BANNER + "2 2 1\n1 3 1\n", "cannot be read as Matrix Market"),
        (BANNER + "2 2 1\n1 2 1\n2 1 1\n", "line 2: .*claims 1 entries, but the file holds 2"),
        (BANNER + "2 3 1\n1 2 1\n", "square"),
        ("2 2 1\n1 2 1\n", "must start with %%MatrixMarket"),
    ],
)
def test_faulty_matrix_market(text, message, save):
    with pytest.raises(ValueError, match=message):
        read_graph(save(text, "g.mtx"), first_node=1)


@pytest.fixture
def little_memory():
    tracemalloc.start()
    yield
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20e6


@pytest.mark.usefixtures("little_memory")
class TestHugeClaims:
    def test_rows_without_entries_are_left_out(self, save, tmp_path, noted):
        n = 10**12
        market = save(f"{BANNER}{n} {n} 2\n1 {n} 2\n{n} 1 2\n", "g.mtx")
        matrix = sparse.coo_array(([2, 2], ([0, n - 1], [n - 1, 0])), shape=(n, n))
        sparse.save_npz(tmp_path / "g.npz", matrix)
        for path in (market, tmp_path / "g.npz"):
            with noted("left out 999,999,999,998 rows"):
                assert read_graph(path, first_node=1).nodes == ("1", str(n))

    @pytest.mark.parametrize(
        "text",
        [
            f"{BANNER}3 3 {10**12}\n1 2 1\n",
            "%%MatrixMarket matrix array real general\n1000000 1000000\n1\n",
        ],
    )
    def test_matrix_market_entries(self, text, save):
        with pytest.raises(ValueError, match="line 2: the header claims 1,000,000,000,000 entries"):
            read_graph(save(text, "g.mtx"))

    @pytest.mark.parametrize("shape", [(10**6, 10**6), (10**12, 0)])
    @pytest.mark.parametrize("read", [read_graph, read_features, lambda p: read_labels(p, "a")])
    def test_array_shape(self, shape, read, save):
        stream = io.BytesIO()
        header = {"descr": "<f8", "fortran_order": False, "shape": shape}
        np.lib.format.write_array_header_1_0(stream, header)
        with pytest.raises(ValueError, match="the header claims"):
            read(save(stream.getvalue(), "a.npy"))

    @pytest.mark.parametrize(
        "parts",
        [
            {"format": "csr", "shape": [10**12] * 2, "indices": [0], "indptr": [0, 1]},
            {"format": "csr", "shape": [1, 1], "indices": [10**9], "indptr": [0, 1]},
            {"format": "dia", "shape": [10**12] * 2, "offsets": [0]},
        ],
    )
    def test_sparse_shape(self, parts, tmp_path):
        np.savez(tmp_path / "g.npz", data=[1.0], **parts)
        with pytest.raises(ValueError, match="cannot be read as a SciPy sparse matrix"):
            read_graph(tmp_path / "g.npz")


@pytest.mark.parametrize(("name", "write"), [("a.npy", np.save), ("a.npz", np.savez)])
@pytest.mark.parametrize("read", [read_graph, read_features, lambda path: read_labels(path, "a")])
def test_an_array_of_objects_is_never_unpickled(name, write, read, tmp_path):
    write(tmp_path / name, np.array([{"a": 1}], dtype=object))
    with pytest.raises(ValueError, match="pickled Python objects"):
        read(tmp_path / name)


@pytest.mark.parametrize("write", [nx.write_graphml, nx.write_gml])
class TestMarkup:
    def test_names_weights_and_isolated_nodes(self, write, tmp_path):
        network = nx.Graph([("José", "007", {"weight": 1e-5}), ("007", "NA", {"weight": 2.0})])
        network.add_node("alone")
        write(network, tmp_path / "g")
        graph = read_graph(tmp_path / "g")
        assert (graph.nodes, graph.weights.tolist()) == (tuple(network), [1e-5, 2])

    def test_parallel_edges_add(self, write, tmp_path, edges_of, noted):
        write(nx.MultiGraph([("a", "b", {"weight": 1}), ("b", "a", {"weight": 2})]), tmp_path / "g")
        with noted("1 repeated edge, such as 'a'→'b', added up"):
            assert edges_of(tmp_path / "g") == {("a", "b"): 3}

    def test_a_directed_graph_needs_a_rule(self, write, tmp_path, edges_of):
        write(nx.DiGraph(["ab", "ba", "bc"]), tmp_path / "g")
        with pytest.raises(ValueError, match=r"line \d+: .*'b'→'c' .*--symmetrize"):
            read_graph(tmp_path / "g")
        assert edges_of(tmp_path / "g", symmetrize="mean") == {("a", "b"): 1, ("b", "c"): 0.5}

    def test_another_attribute_is_the_weight_on_request(self, write, tmp_path, edges_of, noted):
        write(nx.Graph([("a", "b", {"calls": 4})]), tmp_path / "g")
        with noted("ignored the edge attributes 'calls'; --columns"):
            assert edges_of(tmp_path / "g") == {("a", "b"): 1}
        assert edges_of(tmp_path / "g", columns="calls") == {("a", "b"): 4}

    def test_a_file_cut_short(self, write, tmp_path):
        path = tmp_path / "g"
        write(nx.path_graph(9), path)
        path.write_bytes(path.read_bytes()[:-30])
        with pytest.raises(ValueError, match="cannot be read as G"):
            read_graph(path)


def test_gml_written_by_other_programs(save, edges_of):
    text = (
        'Creator "x"\ngraph\n[ node [ id 1 ] node [ id 5 ] edge [ source 1 target 5 value 2e-05 ] ]'
    )
    assert edges_of(save(text, "g.gml")) == {("1", "5"): 2e-5}


def test_graphml_defaults_and_declared_encoding(save, edges_of):
    text = """<?xml version="1.0" encoding="ISO-8859-2"?><graphml>
        <key id="k" for="edge" attr.name="Weight" attr.type="double"><default>3</default></key>
        <graph edgedefault="undirected"><edge source="Łódź" target="a"/></graph></graphml>"""
    assert edges_of(save(text.encode("iso-8859-2"), "g.graphml")) == {("a", "Łódź"): 3}


@pytest.mark.parametrize("name", ["graph.mtx", "graph.txt"])
def test_matrix_market_with_one_percent_sign(name, save, edges_of):
    path = save("%MatrixMarket matrix coordinate real symmetric\n3 3 2\n2 1 4\n3 2 5\n", name)
    assert edges_of(path, first_node=1) == {("1", "2"): 4, ("2", "3"): 5}


def test_added_nodes_take_their_place_in_numeric_order(save, noted):
    path = save("0,2,4\n2,10,5\n")
    with noted("added 1 node"):
        graph = with_nodes(path, read_graph(path), ["1", "2"])
    assert graph.nodes == ("0", "1", "2", "10")
    assert graph.adjacency.toarray()[2].tolist() == [4, 0, 0, 5]
