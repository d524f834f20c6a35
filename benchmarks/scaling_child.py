"""The process that `scaling` measures: it holds the adjacency matrix and the solver, no more."""

import json
import re
import resource
import sys
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

import fast
from benchmarks.measure import once

P = 3


def main(path: str, draws: str) -> None:
    adjacency = sparse.load_npz(path)
    _solve(sparse.diags_array([1.0, 1.0], offsets=[-1, 1], shape=(200, 200)), 0)
    seconds, gaps = zip(*(_solve(adjacency, seed) for seed in range(int(draws))), strict=True)
    print(json.dumps({"seconds": seconds, "gaps": gaps, "bytes": _peak_bytes()}))


def _solve(adjacency: Any, seed: int) -> tuple[float, float]:
    """Five random points against 45 others, like one class of ten with five labels each."""
    nodes = np.random.default_rng(seed).choice(adjacency.shape[0], 50, replace=False).tolist()
    mu, nu = dict.fromkeys(nodes[:5], 1), dict.fromkeys(nodes[5:], 1)
    seconds, solution = once(fast.conductance, adjacency, mu, nu, P)
    return seconds, solution.gap


def _peak_bytes() -> int:
    if sys.platform == "darwin":
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    # On Linux, ru_maxrss would start from the parent's size.
    return 1024 * int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0])


if __name__ == "__main__":
    main(*sys.argv[1:])
