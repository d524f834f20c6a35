import warnings

import pytest

from pcond.files import FileWarning, read_graph


@pytest.fixture(autouse=True)
def unexpected_notes_fail():
    with warnings.catch_warnings():
        warnings.simplefilter("error", FileWarning)
        yield


@pytest.fixture(scope="session")
def save(tmp_path_factory):
    """Write text or bytes to a file, and return its path."""
    folder = tmp_path_factory.mktemp("files")

    def save(content, name="table.csv"):
        path = folder / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture(scope="session")
def edges_of():
    """Read a graph as {(a, b): weight}, with a < b."""

    def edges_of(path, **options):
        graph = read_graph(path, **options)
        ends = zip(graph.tails, graph.heads, graph.weights.tolist(), strict=True)
        return {tuple(sorted((graph.nodes[a], graph.nodes[b]))): w for a, b, w in ends}

    return edges_of


@pytest.fixture(scope="session")
def noted():
    """Expect a note that matches; or, given None, no note."""
    return lambda text: pytest.warns(FileWarning, match=text) if text else warnings.catch_warnings()
