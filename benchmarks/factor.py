"""Our approximate Cholesky factorisation against the approx-chol package."""

from typing import Any

import approx_chol
import numpy as np
from scipy.sparse.linalg import cg

from benchmarks.inputs import Options, draw_measures, load
from benchmarks.measure import require, warm
from benchmarks.page import duration, table, times
from fast.linalg.laplacian import Laplacian
from fast.linalg.ordering import Ordering
from fast.network.arcs import Network
from pcond_ref import Graph
from pcond_ref.model import Floats

TOL = 1e-6


def run(options: Options) -> str:
    rows = []
    for name in ("Cora", "Pubmed", "Fashion-MNIST"):
        dataset = load(name, options)
        graph, measures = dataset.graph, draw_measures(dataset, 0)
        r, matrix = measures[:, 0] - measures[:, 1], graph.laplacian
        to_order, ordering = warm(_ordering, graph)
        ours, laplacian = warm(Laplacian, ordering, ordering.weights)
        theirs, factor = warm(approx_chol.factorize, matrix)
        our_solve, x = warm(laplacian.solve, ordering.import_nodes(r), TOL)
        their_solve, y = warm(_solve, matrix, r, factor)
        require(np.isclose(ordering.export_nodes(x) @ r, y @ r, rtol=TOL), "the resistances differ")
        timings = to_order, ours, theirs
        solves = duration(our_solve), duration(their_solve)
        rows.append([name, *map(duration, timings), times(theirs / ours), *solves])
    header = [
        "graph",
        "our ordering",
        "our factor",
        "its factor",
        "ratio",
        "our solve",
        "its solve",
    ]
    return table(header, rows)


def _ordering(graph: Graph) -> Ordering:
    return Ordering(Network(graph))


def _solve(matrix: Any, r: Floats, factor: Any) -> Floats:
    return cg(matrix, r, M=factor, rtol=TOL)[0]
