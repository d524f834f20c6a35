"""What must hold of every fit, on small random problems full of corner cases."""

import warnings

import networkx as nx
import numpy as np
import pytest


@pytest.mark.parametrize("seed", range(150))
def test_random_problems(on_graph, seed):
    rng = np.random.default_rng(seed)
    n = int(rng.integers(1, 16))
    upper = np.triu(10 ** rng.uniform(-2, 2, (n, n)) * (rng.random((n, n)) < rng.random() / 2), 1)
    nodes = rng.choice(n, rng.integers(1, n + 1), replace=False).tolist()
    y = {node: set(rng.integers(4, size=rng.integers(1, 3)).tolist()) for node in nodes}
    k = len(set().union(*y.values()))
    sizes = rng.dirichlet(np.ones(k)) if seed % 2 else None
    model = on_graph(
        [1, 1.5, 2, 3, np.inf][seed % 5],
        refine=[None, "mbo", "gradient"][seed % 3],
        class_sizes=sizes,
        epsilon=rng.integers(3),
    )
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        warnings.simplefilter("error", RuntimeWarning)
        labels = model.fit_predict(upper + upper.T, y)
        picks = model.nodes_to_label(n)
        assert sorted(model.suspect_labels()) == sorted(y)
    said = " ".join(str(warning.message) for warning in caught)

    reached = set().union(*(nx.node_connected_component(nx.Graph(upper), i) for i in y))
    assert model.certified_
    assert set(np.flatnonzero(labels >= 0)) == reached
    assert ("no path" in said) == (len(reached) < n)
    assert all(labels[i] in y[i] for i in y if len(y[i]) == 1 or "took a class" not in said)
    assert sorted(picks) == [i for i in range(n) if len(y.get(i, ())) != 1]
    rows = model.label_distributions_[labels >= 0]
    np.testing.assert_allclose(rows.sum(axis=1), 1)
    np.testing.assert_array_equal(model.classes_[rows.argmax(axis=1)], labels[labels >= 0])
    if sizes is not None and "shrink" not in said:
        counts = (labels[:, None] == model.classes_).sum(axis=0)
        assert np.abs(counts - sizes * len(reached)).max() < model.epsilon + 1
