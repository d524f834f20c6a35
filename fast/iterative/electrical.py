"""The direct route at p = 2: φ ∝ L⁺r (Corollary 2.6)."""

from collections.abc import Iterator

from fast.iterative.scaled import Scaled
from fast.iterative.tracker import Iterate
from fast.linalg.laplacian import dot


def electrical(scaled: Scaled, tol: float) -> Iterator[Iterate]:
    """Solve Lφ = r with the graph's shared factor, and refine the solution while it is asked to."""
    layout, laplacian, router = scaled.layout, scaled.prepared.laplacian, scaled.base_router()
    # The gap is the square of the error in energy norm, times what the repair adds.
    potential = laplacian.solve(scaled.demand, 0.1 * tol**0.5)
    while True:
        flow = laplacian.conductances * layout.differences(potential)
        router.repair(flow, scaled.demand)
        unit = potential / dot(potential, scaled.demand)
        yield Iterate(unit, flow, scaled.lower(flow), scaled.upper(unit))
        carried = layout.divergence(laplacian.conductances * layout.differences(potential))
        potential = potential + laplacian.solve(scaled.demand - carried, 0.05)
