"""Section 2.2 and the heat kernel: how noise in the labels moves the potential at p = 2."""

import itertools
import math
from fractions import Fraction

import numpy as np
from numpy.linalg import norm

from pcond_ref.model import Floats
from pcond_ref.model.rounding import EPS
from theory_checks.framework.compare import Bracket, at_most, below, close, equal
from theory_checks.framework.declare import Checks, claim
from theory_checks.framework.result import Series
from theory_checks.framework.solves import Routes
from theory_checks.framework.spectrum import Spectrum


def error_bound(time: float, signal: float, noise: float, gap: float) -> float:
    """Return t‖r‖ + e^(−tλ)‖η‖/λ."""
    return time * signal + math.exp(-time * gap) * noise / gap


def improving_limit(ratio: float) -> float:
    """Return the tλ below which Theorem 2.7 promises a better bound, for ratio = ‖η‖/‖r‖."""
    return ratio - 1


def flipped_noise(m: int, first: int, second: int) -> list[Fraction]:
    """Return η when ``first`` labels of class A and ``second`` of class B, of m each, flip."""
    truth = [1] * m + [-1] * m
    given = [-1] * first + [1] * (m - first + second) + [-1] * (m - second)
    return [Fraction(new - old, m) for old, new in zip(truth, given, strict=True)]


@claim(
    "Section 2.2",
    "Noise η moves ψ = L⁺r by at most ‖η‖/λ, where λ is the smallest positive eigenvalue of L. An "
    "eigenvector for λ attains the bound.",
)
def perturbation_bound(routes: Routes) -> Checks:
    spectrum = routes.spectrum
    bound = spectrum.bracket(1 / spectrum.smallest)
    for name, compare, noise in (
        ("random noise", at_most, _unit_noise(routes)),
        ("noise along an eigenvector for λ", equal, spectrum.slowest),
    ):
        moved = Bracket.around(norm(spectrum.solve(noise)), 0, spectrum.error / spectrum.smallest)
        yield compare(f"‖ψ − ψ̃‖ and ‖η‖/λ, for {name}", moved, bound)


@claim(
    "Theorem 2.7",
    "After diffusion for a time t, noise η with 1ᵀη = 0 leaves the potential within t‖r‖ + "
    "e^(−tλ)‖η‖/λ of ψ = L⁺r.",
)
def robustness(routes: Routes) -> Checks:
    """The noise is random, and then along the slowest eigenvector, which attains the bound at t =
    0.
    """
    spectrum, r = routes.spectrum, routes.problem.r
    gap, signal, ratio = spectrum.smallest, float(norm(r)), _noise_ratio(routes)
    scaled = (ratio - 1) * np.array([0, 0.05, 0.15, 0.3, 0.5, 0.75, 1, 1.5])
    bounds = np.array([error_bound(x / gap, signal, ratio * signal, gap) for x in scaled])
    slow = -math.copysign(1, spectrum.slowest @ r) * spectrum.slowest
    yield _curve("the bound", scaled, bounds / bounds[0])
    for name, direction in (("random noise", _unit_noise(routes)), ("the slowest noise", slow)):
        noise = ratio * signal * direction
        errors = [diffused_error(spectrum, r, noise, x / gap) for x in scaled]
        for x, error, bound in zip(scaled, errors, bounds, strict=True):
            detail = f"{name} at tλ = {x:.3g}: the error is {error.middle / bound:.1%} of the bound"
            yield at_most(detail, error, Bracket.around(bound, 2 * spectrum.error))
        yield _curve(f"the error, with {name}", scaled, [e.middle / bounds[0] for e in errors])


@claim(
    "Theorem 2.7",
    "If ‖η‖ > ‖r‖ and 0 < t < (‖η‖/‖r‖ − 1)/λ, that bound is below ‖η‖/λ, the bound without "
    "diffusion.",
)
def diffusion_improves_bound(routes: Routes) -> Checks:
    gap, signal = routes.spectrum.smallest, float(norm(routes.problem.r))
    ratio = _noise_ratio(routes)
    for share in (1e-3, routes.random("improving time").uniform(1e-3, 1), 1 - 1e-9):
        scaled = share * improving_limit(ratio)
        bound = Bracket.around(error_bound(scaled / gap, signal, ratio * signal, gap))
        plain = Bracket.around(ratio * signal / gap)
        yield below(f"‖η‖/‖r‖ = {ratio:.3g}, tλ = {scaled:.3g}", bound, plain)


@claim(
    "Remark 2.8",
    "If m₁ and m₂ labels of two classes of m are flipped, ‖η‖ = 2√(m₁ + m₂)/m, which exceeds ‖r‖ "
    "exactly when more than a quarter of the labels are wrong.",
)
def flipped_labels() -> Checks:
    for m in range(1, 9):
        flips = list(itertools.product(range(m), repeat=2))
        squares = [sum(x * x for x in flipped_noise(m, *pair)) for pair in flips]
        formula = [Fraction(4 * sum(pair), m * m) for pair in flips]
        yield close(f"‖η‖², m = {m}", squares, formula, 0)
        larger = [square > Fraction(2, m) for square in squares]
        yield close(f"whether ‖η‖ > ‖r‖, m = {m}", larger, [2 * sum(x) > m for x in flips], 0)


@claim(
    "Lemma B.2",
    "If 0 < α < 1 and 0 < x < 1/α − 1, then αx + e^(−x) < 1.",
)
def calculus_lemma() -> Checks:
    """It is checked as αx < 1 − e^(−x), which does not cancel for small x."""
    for alpha in (1e-9, 1e-3, 0.1, 0.5, 0.9, 0.999, 1 - 1e-9):
        for share in (1e-9, 1e-3, 0.5, 0.999, 1 - 1e-6):
            x = share * improving_limit(1 / alpha)
            sides = Bracket.around(alpha * x), Bracket.around(-math.expm1(-x))
            yield below(f"α = {alpha:.10g}, x = {x:.3g}", *sides)


@claim(
    "Section 4",
    "The heat kernel e^(−tL) takes a probability measure to a probability measure.",
)
def heat_kernel(routes: Routes) -> Checks:
    spectrum, time = routes.spectrum, diffusion_time(routes)
    diffused = spectrum.heat(routes.problem.mu, time)
    error = spectrum.error * math.sqrt(len(diffused)) * norm(routes.problem.mu)
    yield equal(f"the mass at t = {time:.3g}", Bracket.around(diffused.sum(), EPS, error), 1)
    least = Bracket.around(diffused.min(), 0, error)
    yield at_most(f"0 and the least mass at t = {time:.3g}", 0, least, scale=1)


def diffused_error(spectrum: Spectrum, r: Floats, noise: Floats, time: float) -> Bracket:
    """Bracket ‖L⁺r − L⁺e^(−tL)(r + η)‖."""
    error = norm(spectrum.solve(r - spectrum.heat(r + noise, time)))
    slack = spectrum.error * (norm(r) + norm(noise)) / spectrum.smallest
    return Bracket.around(error, 0, slack)


def diffusion_time(routes: Routes) -> float:
    """Draw a time between the fastest and the slowest time scales of the graph."""
    spectrum = routes.spectrum
    span = np.log([0.1 / spectrum.largest, min(10 / spectrum.smallest, spectrum.reach)])
    return math.exp(routes.random("diffusion time").uniform(*span))


def _unit_noise(routes: Routes) -> Floats:
    noise = routes.random("noise").standard_normal(routes.graph.n_nodes)
    noise -= noise.mean()
    return noise / norm(noise)


def _noise_ratio(routes: Routes) -> float:
    return routes.random("noise ratio").uniform(1.1, 5)


def _curve(label: str, scaled: Floats, values: Floats | list[float]) -> Series:
    x, y = tuple(map(float, scaled)), tuple(map(float, values))
    return Series("robustness", label, "diffusion time tλ", "error, relative to ‖η‖/λ", x, y)
