"""The process that `scaling` measures: it holds the adjacency matrix and the solver, no more."""

import json
import sys
from typing import Any

import numpy as np
from scipy import sparse

import fast
from benchmarks.measure import once, peak_bytes
from fast.runtime import jit

P = 3


def main(path: str, seed: str) -> None:
    adjacency = sparse.load_npz(path)
    # A path compiles the kernels, so that the timed solve does not.
    jit.forced = True
    _solve(sparse.diags_array([1.0, 1.0], offsets=[-1, 1], shape=(300, 300)), 0)
    seconds, gap = _solve(adjacency, int(seed))
    edges = adjacency.nnz // 2
    print(json.dumps({"edges": edges, "seconds": seconds, "gap": gap, "bytes": peak_bytes()}))


def _solve(adjacency: Any, seed: int) -> tuple[float, float]:
    """Five random nodes against 45 others, like one class of ten with five labels each."""
    nodes = np.random.default_rng(seed).choice(adjacency.shape[0], 50, replace=False).tolist()
    mu = dict.fromkeys(nodes[:5], 1)
    nu = dict.fromkeys(nodes[5:], 1)
    seconds, solution = once(fast.conductance, adjacency, mu, nu, P)
    return seconds, solution.gap


if __name__ == "__main__":
    main(*sys.argv[1:])
