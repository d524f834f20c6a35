"""The bracket on C_p that a potential and a flow prove, whoever computed them.

By gauge duality (Theorem 2.4), 1/‖J‖* ≤ C_p ≤ ‖Bᵀφ‖/φᵀr for any flow with BJ = r and any
potential with φᵀr > 0. Both ends are widened by a bound on their own rounding error.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from pcond_ref.model.arrays import Floats, finite_vector
from pcond_ref.model.graph import GraphLike
from pcond_ref.model.measures import MeasureLike
from pcond_ref.model.norms import edge_scales, norm_error, plain_norm
from pcond_ref.model.problem import Problem
from pcond_ref.model.rounding import EPS, accurate_sum, split

# _TINY covers terms that underflow, and has a finite reciprocal. Flows are clipped at _HUGE so
# that no sum overflows.
_TINY, _HUGE = 1e-308, 1e100


@dataclass(frozen=True)
class Certificate:
    """A proof that ``lower <= C_p <= upper``."""

    lower: float
    upper: float

    @property
    def gap(self) -> float:
        """1 − lower/upper: 0 for an exact answer, 1 for no information."""
        return 0.0 if self.upper == 0 else 1 - self.lower / self.upper


def certify(
    graph: GraphLike, mu: MeasureLike, nu: MeasureLike, p: float, potential: Any, flow: Any = None
) -> Certificate:
    """Bracket C_p from any potential and flow, in time nearly linear in the edges.

    The potential may have any offset and positive scale; if φᵀr ≤ 0, ``upper`` is infinite. The
    flow has one entry for each edge of ``Graph(graph)`` and need not be feasible: it is repaired.
    Without one, the flow that the potential induces is used. That is tight at the minimiser for
    1 < p < ∞; at p = 1 and ∞ a potential does not determine a flow, so ``lower`` may be weak.

    >>> path = [[0, 1, 0], [1, 0, 1], [0, 1, 0]]
    >>> certificate = certify(path, {0: 1}, {2: 1}, 2, potential=[2, 1, 0])
    >>> round(certificate.upper**2, 12), certificate.gap < 1e-12
    (0.5, True)
    """
    problem = Problem(graph, mu, nu, p)
    potential = finite_vector(potential, problem.graph.n_nodes, "the potential", "node")
    if flow is None:
        flows = [induced_flow(problem, potential), np.zeros(problem.graph.n_edges)]
    else:
        flows = [finite_vector(flow, problem.graph.n_edges, "the flow", "edge")]
    lower = max(lower_bound(problem, candidate)[0] for candidate in flows)
    return Certificate(lower, upper_bound(problem, potential)[0])


def upper_bound(problem: Problem, potential: Floats) -> tuple[float, float]:
    """Return a proven upper bound on C_p, and ‖Bᵀφ‖/φᵀr before it was widened."""
    potential = _unit_scale(potential)
    product, error = separation(problem, potential)
    if not product > error:
        return math.inf, math.inf
    strain = problem.graph.differences(potential)
    if not strain.any():
        return 0.0, 0.0
    with np.errstate(over="ignore"):
        strain *= problem.scales
    norm, margin = plain_norm(strain, problem.p), 1 + norm_error(problem.graph.weights)
    return (norm + _TINY) * margin / (product - error), norm / product


def separation(problem: Problem, potential: Floats) -> tuple[float, float]:
    """Return φᵀr and a bound on its error."""
    support, components = problem.support, problem.graph.components
    # r sums to zero, so an offset changes nothing but the cancellation.
    if problem.balanced:
        origin = problem.anchors[components[support]]
    else:
        origin = np.argmax(np.abs(problem.r), keepdims=True)
    heights = potential[support] - potential[origin]
    terms = heights * problem.r[support]
    relative = 4 * EPS + 4 * (len(terms) * EPS) ** 2
    error = relative * np.abs(terms).sum() + (np.abs(heights) * problem.r_error[support]).sum()
    return accurate_sum(terms), float(error) + _TINY


def lower_bound(problem: Problem, flow: Floats, slack: float = 0.0) -> tuple[float, Floats]:
    """Return a proven lower bound on C_p, and the repaired flow that proves it.

    A flow that is feasible to rounding is left as it is if that costs the bound less than the
    share ``slack``. This spares a large graph the spanning forest.
    """
    if not problem.balanced:
        return 0.0, flow
    margin = 1 - norm_error(problem.graph.weights)
    if slack:
        norm, charge = _dual_norm(problem, flow), _worst_repair(problem, flow)
        if charge <= slack * norm < math.inf:
            return margin / (norm + charge + _TINY), flow
    flow, sizes = repair(problem, flow)
    return margin / (_dual_norm(problem, sizes) + _TINY), flow


def repair(problem: Problem, flow: Floats) -> tuple[Floats, Floats]:
    """Route the residual along the forest.

    Returns the new flow, and a bound on the size of an exactly feasible flow on each edge.
    """
    flow, forest = np.clip(flow, -_HUGE, _HUGE), problem.forest
    # A large repair has rounding error of its own, which the next pass removes.
    for _ in range(8):
        residual, error = flow_residual(problem, flow)
        coarse, fine = split(residual)
        routed = forest.below(coarse) + forest.below(fine)
        flow[forest.edges] += forest.signs * routed
        if np.abs(routed).max() <= 1e-12 * np.abs(problem.r).sum():
            break
    sizes = np.abs(flow)
    sizes[forest.edges] += EPS * np.abs(routed) + 2 * forest.below(
        error + problem.graph.n_nodes * EPS * np.abs(fine)
    )
    return flow, sizes


def induced_flow(problem: Problem, potential: Floats) -> Floats:
    """Return the flow w·|Bᵀφ|^(p−1)·sgn(Bᵀφ), scaled to carry r if φ is the minimiser."""
    graph, p = problem.graph, problem.p
    potential = _unit_scale(potential)
    differences = graph.differences(potential)
    scales = edge_scales(graph.weights / graph.weights.max(initial=0), p)
    strain = scales * np.abs(differences)
    if not strain.any():
        return np.zeros(graph.n_edges)
    strain /= strain.max()
    pull = strain > 1 - 1e-9 if p == math.inf else strain ** (p - 1)
    flow = scales * pull * np.sign(differences)
    flow /= np.abs(flow).max()
    work = float((flow * differences).sum())
    return flow * (separation(problem, potential)[0] / max(work, 1e-300))


def flow_residual(problem: Problem, flow: Floats) -> tuple[Floats, Floats]:
    """Return r − BJ and a bound on its error at each node.

    Plain sums would leave an error of EPS, which a light edge would magnify beyond the tolerance.
    """
    graph, n = problem.graph, problem.graph.n_nodes
    total = float(np.abs(flow).sum() + np.abs(problem.r).sum())
    coarse, fine = split(flow, total)
    r_coarse, r_fine = split(problem.r, total)
    residual = (r_coarse - graph.divergence(coarse)) + (
        r_fine + problem.r_tail - graph.divergence(fine)
    )
    fine = np.abs(fine)
    summed = np.bincount(graph.tails, fine, n) + np.bincount(graph.heads, fine, n)
    summed = summed + np.abs(r_fine) + np.abs(problem.r_tail)
    return residual, EPS * (np.abs(residual) + (n + 2) * summed) + problem.r_error


def _dual_norm(problem: Problem, flow: Floats) -> float:
    with np.errstate(over="ignore"):
        return plain_norm(flow / problem.scales, problem.q)


def _worst_repair(problem: Problem, flow: Floats) -> float:
    """Bound the repair's norm, as if all the residual took a longest path of lightest edges."""
    graph = problem.graph
    with np.errstate(over="ignore", invalid="ignore"):
        residual = float(np.abs(problem.r - graph.divergence(flow)).sum())
        traffic, mass = float(np.abs(flow).sum()), float(np.abs(problem.r).sum())
    if not residual <= 1e-12 * (traffic + mass):
        return math.inf
    residual += EPS * (graph._most_neighbors * traffic + mass) + float(problem.r_error.sum())
    # Half the residual has to move; the factor left over covers the rounding of these operations.
    return residual * graph._reach[1] ** (1 / problem.q) / float(problem.scales.min())


def _unit_scale(potential: Floats) -> Floats:
    """Scale by a power of two, which is exact, so that differences cannot overflow."""
    return np.ldexp(potential, -math.frexp(np.abs(potential).max())[1])
