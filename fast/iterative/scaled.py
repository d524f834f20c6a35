"""A problem in the units and the node order that the iterative methods work in."""

import math

import numpy as np

from fast.iterative.energy import norm
from fast.linalg.laplacian import Laplacian, dot
from fast.linalg.repair import Router, tighten
from fast.prepared import Prepared
from fast.runtime.workspace import Workspace
from pcond_ref.model import Floats, Problem, Solution
from pcond_ref.model.norms import edge_scales

# Weights that spread less than this need none of the care below.
_MILD_SPREAD = 1e4
# An edge this much lighter than C_p is left out of the iteration.
_NEGLIGIBLE = 1e-14
# No edge is stiffer than one whose energy, with all the flow on it, is this share of the total.
_RIGID = 1e-10


class Scaled:
    """Minimise ‖scales·Bᵀφ‖_p subject to φᵀ``demand`` = 1, with one unit of mass to move.

    With these scales every edge obeys one law: its force y = J/scale is |x|^(p−1)·sgn(x) at its
    strain x = scale·Bᵀφ. Values times ``unit`` are values of C_p.

    Widely spread weights would drown the iteration in rounding error. So edges too light to matter
    get a scale of 0, edges too heavy to matter are capped, and `export` makes up for both.
    """

    def __init__(self, prepared: Prepared, problem: Problem) -> None:
        self.prepared, self.problem = prepared, problem
        self.layout = layout = prepared.layout
        self.p, self.q = problem.p, problem.q
        self.space = Workspace()
        self.mass = float(np.abs(problem.r).sum()) / 2
        self.demand = layout.import_nodes(problem.r) / self.mass
        self.roots = layout.positions[problem.anchors].astype(np.int64)
        self.mild = prepared.spread <= _MILD_SPREAD
        if self.mild:
            reference, self.scales, self.inverse_scales = prepared.scales(self.p)
        else:
            scales = edge_scales(layout.weights, self.p)
            reference = self._forest_bound(scales)
            with np.errstate(over="ignore"):
                self._true_scales = scales / reference
            # The forest's bound is off by at most the number of edges times that of nodes.
            self._rescale(self._ceiling(layout.n_edges * layout.n_nodes))
        self.unit = reference / self.mass

    def cap(self, upper: float) -> bool:
        """Cap the rigid edges, given an upper bound on the value; say if any scale changed."""
        if self.mild or self.scales.max() <= 2 * self._ceiling(upper):
            return False
        self._rescale(self._ceiling(upper))
        return True

    def scratch(self, name: str) -> Floats:
        """An edge vector that is valid until the name is next asked for."""
        return self.space(name, self.layout.n_edges)

    def strain(self, potential: Floats) -> Floats:
        """The strain of each edge, in a scratch vector."""
        strain = self.layout.differences(potential, self.scratch("strain"))
        strain *= self.scales
        return strain

    def force(self, flow: Floats) -> Floats:
        """The force of each edge, in a scratch vector."""
        return np.multiply(flow, self.inverse_scales, out=self.scratch("force"))

    def upper(self, potential: Floats) -> float:
        product = dot(potential, self.demand)
        return norm(self.strain(potential), self.p) / product if product > 0 else math.inf

    def lower(self, flow: Floats) -> float:
        """The bound from a flow that carries the demand."""
        dual = norm(self.force(flow), self.q)
        return 1 / dual if dual > 0 else 0.0

    def router(self, conductances: Floats) -> Router:
        return Router(self.layout, conductances, self.roots, self.space)

    def base_laplacian(self) -> Laplacian:
        """A Laplacian whose conductances suit this p, shared among problems where it can be."""
        return self.prepared.laplacian if self.mild else Laplacian(self.layout, self.scales)

    def base_router(self) -> Router:
        """A router along the heaviest edges, likewise shared."""
        return self.prepared.router if self.mild else self.router(self.scales)

    def start(self, warm: Solution | None) -> tuple[Floats, Floats]:
        """Return a potential with φᵀr = 1 and a feasible flow: ``warm``'s, or electrical ones."""
        if warm is not None and warm.flow is not None:
            potential = self.layout.import_nodes(warm.potential)
            if (product := dot(potential, self.demand)) > 0:
                flow = self.layout.import_flow(warm.flow) / self.mass
                return potential / product, self.base_router().repair(flow, self.demand)
        laplacian = self.base_laplacian()
        potential = laplacian.solve(self.demand, 0.05)
        flow = laplacian.conductances * self.layout.differences(potential)
        self.base_router().repair(flow, self.demand)
        return potential / dot(potential, self.demand), flow

    def export(self, potential: Floats, flow: Floats) -> tuple[Floats, Floats]:
        """Return the pair for the original problem, in the graph's own order."""
        layout = self.layout
        if self.mild:
            return layout.export_nodes(potential), layout.export_flow(flow * self.mass)
        kept = self.scales > 0
        allowed = np.full(layout.n_edges, math.inf)
        np.divide(np.abs(self.strain(potential)), self._true_scales, out=allowed, where=kept)
        lengths = np.abs(layout.export_flow(allowed))
        potential = tighten(self.prepared.network, layout.export_nodes(potential), lengths)
        return potential, layout.export_flow(np.where(kept, flow * self.mass, 0))

    def _ceiling(self, upper: float) -> float:
        return upper * max(_RIGID ** (-1 / self.q), 4)

    def _rescale(self, ceiling: float) -> None:
        kept = self._true_scales >= _NEGLIGIBLE
        self.scales = np.where(kept, np.minimum(self._true_scales, ceiling), 0.0)
        self.inverse_scales = np.divide(1, self.scales, out=np.zeros(len(kept)), where=kept)

    def _forest_bound(self, scales: Floats) -> float:
        """A lower bound on the value, from routing all the demand along a heavy forest."""
        flow = self.router(scales).repair(np.zeros(len(scales)), self.demand)
        flow[np.abs(flow) < _NEGLIGIBLE] = 0
        lightest = float(scales[flow != 0].min())
        return lightest / norm(flow * (lightest / np.maximum(scales, lightest)), self.q)
