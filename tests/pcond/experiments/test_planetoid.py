import collections
import csv
import hashlib
import pickle
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import numpy as np
import pytest

from pcond.cli import main
from pcond.datasets import citations, planetoid
from pcond.datasets.download import cache_folder


@pytest.fixture
def folder(tmp_path):
    """A path of six nodes, with a repeated citation, a self-loop and a node of no class."""
    folder = tmp_path / "files"
    folder.mkdir()
    lists = {0: [1, 1], 1: [0, 2], 2: [2, 3], 3: [4], 4: [3, 5], 5: [4]}
    parts = {
        "graph": collections.defaultdict(list, lists),
        "ally": np.eye(2, dtype=np.int32)[[0, 0, 1]],
        "ty": np.asfortranarray(np.eye(2)[[1, 0]]),
    }
    for name, content in parts.items():
        (folder / f"ind.cora.{name}").write_bytes(pickle.dumps(content, protocol=2))
    (folder / "ind.cora.test.index").write_text("5\n3\n")
    return folder


@pytest.fixture
def server(folder, monkeypatch):
    """Serve the folder on loopback as the source of downloads, and record the requests."""
    requests = []

    class Handler(SimpleHTTPRequestHandler):
        def log_request(self, *_):
            requests.append(self.path)

    sums = {path.name: hashlib.sha256(path.read_bytes()).hexdigest() for path in folder.iterdir()}
    monkeypatch.setattr(citations, "CHECKSUMS", sums)
    with HTTPServer(("127.0.0.1", 0), partial(Handler, directory=folder)) as http:
        monkeypatch.setattr(citations, "SOURCE", f"http://127.0.0.1:{http.server_port}")
        threading.Thread(target=http.serve_forever, args=(0.01,)).start()
        yield requests
        http.shutdown()


def test_files_are_put_together(folder):
    dataset = planetoid("cora", folder)
    assert dataset.labels.tolist() == [0, 0, 1, 0, -1, 1]
    assert dataset.graph.tails.tolist() == [0, 1, 2, 3, 4]
    assert dataset.graph.weights.tolist() == [1] * 5


@pytest.mark.parametrize(
    ("name", "nodes", "edges"),
    [("cora", 2485, 5069), ("citeseer", 2120, 3679), ("pubmed", 19717, 44324)],
)
def test_real_files_agree_with_their_csv_form(data_dir, name, nodes, edges):
    dataset = planetoid(name, data_dir / "planetoid")
    links = np.loadtxt(data_dir / name / "edges.csv", int, delimiter=",", skiprows=1)
    graph = dataset.graph
    assert sorted(map(sorted, links.tolist())) == np.c_[graph.tails, graph.heads].tolist()
    with (data_dir / name / "labels.csv").open() as file:
        labels = {int(r["node"]): int(r["label"]) for r in csv.DictReader(file) if r["label"]}
    assert dataset.labels.tolist() == [labels.get(i, -1) for i in range(graph.n_nodes)]
    largest = dataset.largest_component().graph
    assert (largest.n_nodes, largest.n_edges) == (nodes, edges)


def test_checksums_are_those_of_the_real_files(data_dir):
    assert len(citations.CHECKSUMS) == 12
    for name, checksum in citations.CHECKSUMS.items():
        assert hashlib.sha256((data_dir / "planetoid" / name).read_bytes()).hexdigest() == checksum


def test_a_pickle_cannot_call_a_function(folder, tmp_path):
    marker = tmp_path / "marker"

    class Call:
        def __reduce__(self):
            return open, (str(marker), "w")

    (folder / "ind.cora.ally").write_bytes(pickle.dumps(Call(), protocol=2))
    with pytest.raises(ValueError, match=r"ind.cora.ally .*io.open, which is not allowed"):
        planetoid("cora", folder)
    assert not marker.exists()


@pytest.mark.parametrize(
    ("part", "content", "message"),
    [
        ("ty", pickle.dumps(np.array([[None]]), protocol=2), "no array of numbers"),
        ("ty", pickle.dumps([1, 2]), "no array of numbers"),
        ("ty", pickle.dumps(np.eye(2), protocol=2)[:-20], "not a Planetoid file"),
        ("graph", pickle.dumps({0: "1"}), "no lists of neighbours"),
        ("graph", pickle.dumps({i: [10**12] for i in range(6)}), "do not fit together"),
        ("test.index", b"5\n", "do not fit together"),
        ("test.index", b"5\n-1\n", "do not fit together"),
    ],
    ids=range(7),
)
def test_damaged_files_are_named(folder, part, content, message):
    (folder / f"ind.cora.{part}").write_bytes(content)
    with pytest.raises(ValueError, match=message):
        planetoid("cora", folder)


def test_a_data_folder_is_never_topped_up_by_a_download(server, tmp_path):
    with pytest.raises(FileNotFoundError, match=r"no ind.cora.graph; --data-dir"):
        planetoid("cora", tmp_path)
    assert server == []


def test_a_download_is_cached_and_a_damaged_copy_is_fetched_again(server, folder):
    assert planetoid("cora").fingerprint == planetoid("cora", folder).fingerprint
    planetoid("cora")
    assert len(server) == 4
    (cache_folder() / "planetoid" / "ind.cora.ty").write_bytes(b"")
    planetoid("cora")
    assert server[4:] == ["/ind.cora.ty"]


def test_a_download_with_the_wrong_checksum_is_not_kept(server, folder):
    (folder / "ind.cora.graph").write_bytes(pickle.dumps({0: [1], 1: [0]}))
    with pytest.raises(OSError, match=r"checksum .* --data-dir"):
        planetoid("cora")
    assert not list(cache_folder().rglob("ind.*"))


def test_a_failed_download_from_a_mirror_names_the_way_out(server, capsys):
    assert main(["experiment", "cora", "--mirror", citations.SOURCE + "/elsewhere/"]) == 2
    assert server == ["/elsewhere/ind.cora.graph"]
    assert "--data-dir" in capsys.readouterr().err
