import networkx as nx
import numpy as np
import pytest

from pcond_ref import Graph

MEASURES = {
    "point": lambda rng, n: np.eye(n)[:2],
    "dense": lambda rng, n: rng.random((2, n)),
    "nearly equal": lambda rng, n: rng.random(n) * (1 + 1e-9 * rng.random((2, n))) * [[1], [3.7]],
    "ulps apart": lambda rng, n: rng.random(n) * (1 + 1e-13 * rng.random((2, n))),
    "spread": lambda rng, n: 10 ** np.r_[[-np.arange(n)], [rng.uniform(-30, 0, n)]],
}


@pytest.fixture(params=MEASURES)
def draw(request):
    """Make a connected graph with weights spread over 1e±decades, and each kind of measure."""

    def make(seed, n, decades, density=0.3):
        rng = np.random.default_rng(seed)
        links = nx.compose(nx.path_graph(n), nx.gnp_random_graph(n, density, seed=seed))
        tails, heads = np.array(links.edges).T
        weights = 10 ** rng.uniform(-decades, decades, len(tails))
        return Graph.from_edges(tails, heads, weights, nodes=n), *MEASURES[request.param](rng, n)

    return make
