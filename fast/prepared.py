"""The set-up that all problems on one graph share, each piece built on first use."""

from __future__ import annotations

import threading
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from fast.linalg.laplacian import Laplacian
from fast.linalg.ordering import Ordering
from fast.linalg.repair import Router
from fast.network.arcs import Network
from pcond_ref.model import Floats, Graph
from pcond_ref.model.norms import edge_scales

if TYPE_CHECKING:
    from fast.mincut.solver import CutSolver
    from fast.transport.solver import TransportSolver

T = TypeVar("T")


class Prepared:
    """A graph with its arcs, elimination order and factor. Threads may share it."""

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        #: The heaviest weight over the lightest.
        self.spread = (
            float(graph.weights.max()) / float(graph.weights.min()) if graph.n_edges else 1
        )
        self._built: dict[str, Any] = {}
        self._scales: tuple[float, float, Floats, Floats] | None = None
        self._lock = threading.RLock()

    def __reduce__(self) -> tuple[type[Prepared], tuple[Graph]]:
        return Prepared, (self.graph,)

    @property
    def network(self) -> Network:
        return self._once("network", lambda: Network(self.graph))

    @property
    def ordering(self) -> Ordering:
        return self._once("ordering", lambda: Ordering(self.network))

    @property
    def laplacian(self) -> Laplacian:
        """The graph's own Laplacian, scaled so that the heaviest edge has weight 1."""
        ordering = self.ordering
        return self._once(
            "factor", lambda: Laplacian(ordering, ordering.weights / ordering.weights.max())
        )

    @property
    def router(self) -> Router:
        ordering = self.ordering
        return self._once(
            "router", lambda: Router(ordering, ordering.weights, np.empty(0, np.int64))
        )

    def scales(self, p: float) -> tuple[float, Floats, Floats]:
        """Return the largest edge scale, the scales divided by it, and their reciprocals."""
        with self._lock:
            # Only the latest p is kept, so that a sweep over p does not fill the memory.
            if self._scales is None or self._scales[0] != p:
                scales = edge_scales(self.ordering.weights, p)
                largest = float(scales.max())
                self._scales = p, largest, scales / largest, largest / scales
            return self._scales[1:]

    @property
    def cuts(self) -> CutSolver:
        from fast.mincut.solver import CutSolver

        return self._once("cuts", lambda: CutSolver(self.network))

    @property
    def transport(self) -> TransportSolver:
        from fast.transport.solver import TransportSolver

        return self._once("transport", lambda: TransportSolver(self.network))

    def _once(self, name: str, build: Callable[[], T]) -> T:
        with self._lock:
            if name not in self._built:
                self._built[name] = build()
            return self._built[name]
