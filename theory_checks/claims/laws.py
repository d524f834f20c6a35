"""Laws that the paper does not state: closed forms, and how C_p responds to a change."""

import itertools
import math

import numpy as np
from scipy import optimize, special

import pcond_ref
from pcond_ref.model import Graph, conjugate
from pcond_ref.model.problem import MASS_RESOLUTION
from pcond_ref.model.rounding import EPS
from theory_checks.claims.robustness import error_bound
from theory_checks.framework.compare import Bracket, at_most, below, close, equal, norm_of
from theory_checks.framework.cuts import exact_r, least_ratio, tree_flows
from theory_checks.framework.declare import Checks, claim
from theory_checks.framework.solves import Routes
from theory_checks.generators import examples

_EXPONENTS = (1.0, 1.5, 2.0, math.pi, math.inf)


@claim(
    "Beyond the paper",
    "On a tree, let f be the mass that r puts on one side of each edge. Then C_p = (Σ "
    "w^(1−q)·|f|^q)^(−1/q), C₁ = min w/|f| and C_∞ = 1/Σ(|f|/w).",
)
def tree_formula(routes: Routes) -> Checks:
    """The tree is a spanning tree of the instance."""
    part, p = routes.connected, routes.exponent("tree")
    graph, edges = part.graph, part.problem.forest.edges
    ends = graph.tails[edges], graph.heads[edges]
    tree = Graph.from_edges(*ends, graph.weights[edges], nodes=graph.n_nodes)
    flows = tree_flows(tree, exact_r(tree, part.mu, part.nu))
    terms = flows / (tree.weights if p == math.inf else tree.weights ** (1 / p))
    total = np.linalg.norm(terms / terms.max(), conjugate(p)) * terms.max()
    formula = Bracket.around(1 / total, 1e-12)
    yield equal(
        f"C_p and the formula, p = {p:g}", routes.variant(tree, part.mu, part.nu, p), formula
    )


@claim(
    "Beyond the paper",
    "Between two terminals, C^(−q) adds in series and Cᵖ adds in parallel. At p = 1 the series "
    "takes the minimum, and at p = ∞ the parallel takes the maximum.",
)
def series_and_parallel(routes: Routes) -> Checks:
    """The instance's graph is joined to a Wheatstone bridge that has some of its weights."""
    graph, rng, p = routes.connected.graph, routes.random("series"), routes.exponent("series")
    n, (source, sink) = graph.n_nodes, rng.choice(graph.n_nodes, 2, replace=False)
    pairs = [(0, 1), (0, 2), (1, 2), (1, 3), (2, 3)]
    bridge = examples.from_pairs(pairs, rng.choice(graph.weights, 5))

    def between(network: Graph, a: int, b: int) -> Bracket:
        return routes.variant(network, *examples.points(network, a, b), p)

    def joined(*places: int) -> Graph:
        where = np.array(places)
        ends = np.r_[graph.tails, where[bridge.tails]], np.r_[graph.heads, where[bridge.heads]]
        return Graph.from_edges(*ends, np.r_[graph.weights, bridge.weights], nodes=where.max() + 1)

    parts = [between(graph, source, sink), between(bridge, 0, 3)]
    series = between(joined(sink, n, n + 1, n + 2), source, n + 2)
    yield equal(
        f"in series, p = {p:g}", series, norm_of([c**-1 for c in parts], conjugate(p)) ** -1
    )
    parallel = between(joined(source, n, n + 1, sink), source, sink)
    yield equal(f"in parallel, p = {p:g}", parallel, norm_of(parts, p))


@claim(
    "Beyond the paper",
    "For point masses d apart on a unit cycle, C_pᵖ is the sum of d^(1−p) and (n − d)^(1−p).",
)
def cycle_formula() -> Checks:
    for (n, d), p in itertools.product([(3, 1), (8, 4), (11, 3)], _EXPONENTS):
        graph = examples.cycle(n)
        arcs = [Bracket.of(length) ** (1 / p - 1) for length in (d, n - d)]
        solution = pcond_ref.conductance(graph, *examples.points(graph, 0, d), p)
        yield equal(f"n = {n}, d = {d}, p = {p:g}", solution, norm_of(arcs, p))


@claim(
    "Beyond the paper",
    "On K_n, point masses have C_pᵖ = 1 + (n − 2)·2^(1−p), and any r has C₂ = √n/‖r‖₂ and C_∞ = "
    "2/‖r‖₁.",
)
def complete_graph_formula() -> Checks:
    for n in (2, 4, 9):
        graph = Graph(1 - np.eye(n))
        for p in _EXPONENTS:
            formula = 1 if p == math.inf else (1 + (n - 2) * 2 ** (1 - p)) ** (1 / p)
            solution = pcond_ref.conductance(graph, *examples.points(graph, 0, 1), p)
            yield equal(f"point masses, n = {n}, p = {p:g}", solution, Bracket.around(formula))
        mu, nu = np.random.default_rng(n).dirichlet(np.ones(n), 2)
        r = mu - nu
        for p, formula in ((2, math.sqrt(n / (r @ r))), (math.inf, 2 / np.abs(r).sum())):
            solution = pcond_ref.conductance(graph, mu, nu, p)
            yield equal(
                f"random masses, n = {n}, p = {p:g}", solution, Bracket.around(formula, 1e-12)
            )


@claim(
    "Beyond the paper",
    "C_p(cw, tr) = c^(1/p)·C_p(w, r)/|t|, with the factor c at p = ∞.",
)
def scaling(routes: Routes) -> Checks:
    """r is scaled by swapping two measures of whole masses and adding the same mass to both."""
    part, rng, p = routes.connected, routes.random("scaling"), routes.exponent("scaling")
    graph, c = part.graph, 10 ** rng.uniform(-3, 3)
    mu, common = rng.integers(1, 9, (2, graph.n_nodes)).astype(float)
    mu[0] = 0
    nu = np.roll(mu, 1)
    t = mu.sum() / (mu + common).sum()
    scaled = part.variant(
        examples.reweighted(graph, c * graph.weights), nu + common, mu + common, p
    )
    factor = Bracket.around((c if p == math.inf else c ** (1 / p)) / t)
    yield equal(
        f"c = {c:.3g}, t = −{t:.3g}, p = {p:g}", scaled, part.variant(graph, mu, nu, p) * factor
    )


@claim(
    "Beyond the paper",
    "1/C_p is a metric on measures.",
)
def metric(routes: Routes) -> Checks:
    part, p = routes.connected, routes.exponent("metric")
    graph, third = part.graph, part.random("third measure").random(part.graph.n_nodes)
    distance = part.conductance(p) ** -1
    yield equal(f"symmetry, p = {p:g}", distance, part.variant(graph, part.nu, part.mu, p) ** -1)
    first, second = (part.variant(graph, end, third, p) ** -1 for end in (part.mu, part.nu))
    yield at_most(f"the triangle inequality, p = {p:g}", distance, first + second)
    yield at_most(f"the triangle inequality, by way of ν, p = {p:g}", first, distance + second)


@claim(
    "Beyond the paper",
    "Raising weights never lowers C_p.",
)
def monotone_in_weights(routes: Routes) -> Checks:
    graph, rng, p = routes.graph, routes.random("heavier"), routes.exponent("heavier")
    heavier = examples.reweighted(graph, graph.weights * rng.choice([1, 1.5, 4], graph.n_edges))
    raised = routes.variant(heavier, routes.mu, routes.nu, p)
    yield at_most(f"C_p before and after, p = {p:g}", routes.conductance(p), raised)


@claim(
    "Beyond the paper",
    "For finite p and any set A with r(A) > 0, C_pᵖ ≤ cut(A)/r(A)ᵖ.",
)
def cut_bound(routes: Routes) -> Checks:
    """The sets are level sets of a minimiser, and the nodes where r is positive."""
    p = _finite(routes.exponent("cut bound"))
    potential = routes.minimiser(p).potential
    levels = np.quantile(potential, np.linspace(0, 1, 16), method="nearest")
    sets = np.vstack([potential > levels[:, None], routes.problem.r > 0])
    bound = least_ratio(routes.problem, sets, p)
    yield at_most(f"C_p and the best set's bound, p = {p:g}", routes.conductance(p), bound)


@claim(
    "Beyond the paper",
    "With N edges, C_∞(w) ≤ C_p(wᵖ) ≤ N^(1/p)·C_∞(w).",
)
def limit_of_large_p(routes: Routes) -> Checks:
    """The instance's weights play the part of wᵖ."""
    graph, p = routes.graph, _finite(routes.exponent("large p"))
    roots = examples.reweighted(graph, routes.weights ** (1 / p))
    limit = routes.variant(roots, routes.mu, routes.nu, math.inf).widened(1e-13)
    yield at_most(f"the lower bound, p = {p:g}", limit, routes.conductance(p))
    yield at_most(
        f"the upper bound, p = {p:g}", routes.conductance(p), limit * graph.n_edges ** (1 / p)
    )


@claim(
    "Beyond the paper",
    "On a connected graph, λ₂ ≤ C₂²·‖r‖² ≤ λ_max.",
)
def spectral_bounds(routes: Routes) -> Checks:
    part = routes.connected
    spectrum, r = part.spectrum, part.problem.r
    middle = part.conductance(2) ** 2 * Bracket.around(r @ r, (len(r) + 2) * EPS)
    yield at_most("λ₂ and C_2²·‖r‖²", spectrum.bracket(spectrum.smallest), middle)
    yield at_most("C_2²·‖r‖² and λ_max", middle, spectrum.bracket(spectrum.largest))


@claim(
    "Beyond the paper",
    "C_p = 0 exactly when r has a nonzero sum on some component. With μ = ν no potential is "
    "feasible.",
)
def zero_conductance(routes: Routes) -> Checks:
    """The sums are exact. One within the rounding of its masses counts as 0, as in the solvers."""
    graph, problem, p = routes.graph, routes.problem, routes.exponent("zero")
    sums = np.zeros(graph.n_components, dtype=object)
    np.add.at(sums, graph.components, np.array(exact_r(graph, routes.mu, routes.nu)))
    resolution = MASS_RESOLUTION * np.bincount(graph.components, problem.mu + problem.nu)
    if (np.abs(sums.astype(float)) > resolution).any():
        yield equal(f"C_p and 0, as r does not balance, p = {p:g}", routes.conductance(p), 0)
    else:
        yield below(f"0 and C_p, as r balances, p = {p:g}", 0, routes.conductance(p))
    try:
        routes.variant(graph, routes.mu, routes.mu, p)
        answered = True
    except ValueError:
        answered = False
    yield close("whether μ = ν got an answer, and 0", answered, 0, 0)


@claim(
    "Beyond the paper",
    "With ρ = ‖η‖/‖r‖ > 1, the bound of Theorem 2.7 improves exactly for 0 < tλ < ρ + "
    "W₀(−ρe^(−ρ)), where W₀ is Lambert's function. It is least at tλ = ln ρ.",
)
def best_diffusion_time() -> Checks:
    for ratio, gap in ((1.05, 3.0), (2.0, 0.1), (10.0, 1.0)):

        def gain(x: float, ratio: float = ratio, gap: float = gap) -> float:
            return error_bound(x / gap, 1, ratio, gap) - ratio / gap

        least = optimize.minimize_scalar(gain, bounds=(0, ratio), options={"xatol": 1e-9}).x
        yield close(f"the best tλ and ln ρ, ρ = {ratio:g}", least, math.log(ratio), 1e-6, scale=1)
        formula = ratio + special.lambertw(-ratio * math.exp(-ratio)).real
        yield close(f"the last tλ, ρ = {ratio:g}", optimize.brentq(gain, least, 2 * ratio), formula)


def _finite(p: float) -> float:
    return 2.0 if p == math.inf else p
