"""The direct route at p = 2: φ ∝ L⁺r (Corollary 2.6)."""

from collections.abc import Iterator

from fast.iterative.scaled import Scaled
from fast.iterative.tracker import Iterate
from fast.linalg.laplacian import dot

# The gap is the square of the error in energy norm, times what the repair adds. So the first solve
# aims this far below √tol: less would often need a second solve, and more wastes iterations.
_MARGIN = 0.1
# Each further solve cuts the error to this share.
_REFINEMENT = 0.05


def electrical(scaled: Scaled, tol: float) -> Iterator[Iterate]:
    """Solve Lφ = r with the graph's shared factor, and refine the solution while it is asked to."""
    ordering = scaled.ordering
    laplacian = scaled.prepared.laplacian
    router = scaled.base_router()
    potential = laplacian.solve(scaled.demand, _MARGIN * tol**0.5)
    while True:
        flow = laplacian.conductances * ordering.differences(potential)
        router.repair(flow, scaled.demand)
        unit = potential / dot(potential, scaled.demand)
        yield Iterate(unit, flow, scaled.lower(flow), scaled.upper(unit))
        carried = ordering.divergence(laplacian.conductances * ordering.differences(potential))
        potential = potential + laplacian.solve(scaled.demand - carried, _REFINEMENT)
