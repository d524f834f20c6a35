"""A seeded fuzz of every entry point, judged by `check_proof` on the numbers as they were drawn.

The problem that the checker reads is written from the drawn numbers, not from the model's reading
of them. The suite runs a sample; `make fuzz` runs this file as a script: COUNT [FIRST].
"""

import math
import sys
import warnings
from collections import Counter
from decimal import Decimal, localcontext
from fractions import Fraction
from functools import lru_cache

import networkx as nx
import numpy as np
import pytest
from scipy import sparse
from scipy.linalg import expm

import fast
import pcond_ref
from pcond_ref import check_proof

EXPONENTS = [1] * 7 + [2] * 7 + [math.inf] * 5 + [1.5, 3, Fraction(11, 10), math.pi, 40]
# How often each is drawn. The slower an entry point, the rarer.
ENTRY_POINTS = {
    "fast.conductance": 0.8,
    "fast.one_vs_all": 0.11,
    "enclose_conductance": 0.06,
    "certify": 0.02,
    "pcond_ref.conductance": 0.004,
    "pcond_ref.one_vs_all": 0.002,
    "other programs": 0.004,
}
# Setting up a graph costs more than solving on it, so a long run poses this many cases on each.
CASES_A_GRAPH = 20
NUDGE = Fraction(1, 10**9)


def pick(rng, options):
    return options[rng.integers(len(options))]


def exactly(number):
    if isinstance(number, np.integer):
        return Fraction(int(number))
    return Fraction(*number.as_integer_ratio())


def spell(number):
    if isinstance(number, float):
        return float(number)
    value = exactly(number)
    return f"{Decimal(value.numerator)}/{Decimal(value.denominator)}"


@lru_cache(maxsize=1)
def shared_graph(seed):
    """Return a graph as drawn, a solver that is prepared for it, and the rest of `draw_graph`."""
    graph, *rest = draw_graph(np.random.default_rng([seed, 8]))
    return graph, fast.Solver(graph), *rest


def draw_graph(rng):
    """Draw two clusters, mostly with a bridge. Return the input, its edges, n and one size."""
    n = int(rng.integers(3, 8))
    size = int(rng.integers(1, n))
    pairs = [(int(rng.integers(0 if i < size else size, i)), i) for i in range(1, n) if i != size]
    for i, j in np.sort(rng.integers(n, size=(rng.integers(3), 2))).tolist():
        if i != j and (i < size) == (j < size):
            pairs.append((i, j))  # It may repeat an edge.
    decades = pick(rng, [0, 1, 1, 6])
    weights = (10 ** rng.uniform(-decades, decades, len(pairs))).tolist()
    if rng.random() < 0.85:
        pairs.append((size - 1, size))
        weights.append(pick(rng, [1.0, 1e-3, 1e-9, 1e-15, 1e-20, 1e-30]))
    unit = pick(rng, [1.0] * 12 + [1e-150, 1e150, 1e-290, 1e290])
    kind = pick(rng, [float] * 5 + [lambda w: Fraction(w) / 3, lambda w: Decimal(repr(w))])
    weights = [kind(unit * w) if unit * w > 1e-300 else unit * w for w in weights]
    edges = [(i, j, w) for (i, j), w in zip(pairs, weights, strict=True)]
    tails, heads = zip(*pairs, strict=True)
    form = rng.integers(3)
    if form == 0:
        graph = nx.empty_graph(n, nx.MultiGraph)
        graph.add_weighted_edges_from(edges)
    elif form == 1 and kind is float:
        one_way = sparse.coo_array((weights, (heads, tails)), shape=(n, n))
        graph = pcond_ref.Graph(one_way, symmetrize="mean")
        edges = [(i, j, exactly(w) / 2) for i, j, w in edges]
    else:
        graph = pcond_ref.Graph.from_edges(heads, tails, weights, nodes=n)
    return graph, edges, n, size


def draw_masses(rng, edges, n, size, k):
    """Return the name of a kind of measure, and an n×k matrix of them."""
    kinds = ["nearly equal", "balancing", "balancing to rounding", "diffused", "wide", "spread"]
    kind = pick(rng, kinds)
    counts = rng.integers(1, 12, size=(n, k))
    if kind == "nearly equal":
        noise = 10 ** rng.uniform(-14, -3) * rng.random((n, k))
        return kind, rng.random((n, 1)) * (1 + noise) * rng.uniform(0.1, 9, k)
    if kind.startswith("balancing"):
        # Every measure gives the first cluster the same share.
        first, second = counts[:size].sum(axis=0), counts[size:].sum(axis=0)
        masses = np.r_[counts[:size] * second, 2 * counts[size:] * first]
        if kind == "balancing":
            return kind, masses * pick(rng, [1, 1.0, Fraction(1, 7), Decimal("0.1")])
        return kind, (masses / 10).astype(pick(rng, [np.float64, np.float32]))
    if kind == "diffused":
        links = np.zeros((n, n))
        for i, j, _ in edges:
            links[i, j] = links[j, i] = 1
        heat = expm(rng.uniform(0, 20) * (links - np.diag(links.sum(axis=0))))
        return kind, np.abs(heat[:, rng.permutation(n)[:k]])
    if kind == "wide":
        return kind, pick(
            rng,
            [
                2**60 + counts,
                10**30 + counts.astype(object),
                1 + counts.astype(object) * Fraction(1, 3 * 10**14),
                1 + counts.astype(object) * Decimal("1e-22"),
                1 + counts * np.longdouble(2) ** -56,
            ],
        )
    return kind, counts * 10 ** rng.uniform(-pick(rng, [12, 320]), 0, (n, k))


def judge(edges, mu, nu, p, bracket, potential, flow):
    """Raise ValueError unless the checker proves the bracket."""
    lower, upper = bracket
    case = {
        "p": "inf" if p == math.inf else spell(p),
        "edges": [[i, j, spell(w)] for i, j, w in edges],
        "mu": list(map(spell, mu)),
        "nu": list(map(spell, nu)),
        "lower": spell(lower),
        "upper": None if upper == math.inf else spell(upper),
        "potential": list(map(spell, potential)),
        "flow": None if flow is None else list(map(spell, flow)),
    }
    check_proof.check_case(case)


def judge_solution(edges, mu, nu, p, solution):
    judge(edges, mu, nu, p, (solution.lower, solution.upper), solution.potential, solution.flow)
    for step in getattr(solution, "history", ()):
        assert step.lower <= solution.lower <= solution.value <= solution.upper <= step.upper


def judge_classes(edges, masses, p, solution):
    measures = np.vectorize(exactly, otypes=[object])(masses)
    measures /= measures.sum(axis=0)
    for j, column in enumerate(solution.columns):
        rest = np.delete(measures, j, axis=1).sum(axis=1)
        judge_solution(edges, measures[:, j], rest, p, column)
    with localcontext(prec=30):
        lowers, uppers = zip(*((c.lower, c.upper) for c in solution.columns), strict=True)
        if p == math.inf:
            assert solution.lower <= max(lowers) <= max(uppers) <= solution.upper
        else:
            power = Decimal(float(p))
            assert Decimal(solution.lower) ** power <= sum(Decimal(x) ** power for x in lowers)
            assert Decimal(solution.upper) ** power >= sum(Decimal(x) ** power for x in uppers)


def judge_program(rng, graph, edges, mu, nu):
    """Turn a bracket on a power of C_p back into one on C_p, and judge that."""
    name, arguments, p, power = pick(
        rng,
        [
            ("mincut", {}, 1, 1),
            ("maxflow", {}, 1, 1),
            ("wasserstein", {}, math.inf, -1),
            ("effective_resistance", {}, 2, -2),
            ("beckmann", {"p": 1.5, "dual_weights": True}, 3, -1),
            ("lagrangian_dual", {"p": Fraction(7, 3)}, Fraction(7, 3), Fraction(7, 3)),
        ],
    )
    solution = getattr(pcond_ref, name)(graph, mu, nu, **arguments)
    with localcontext(prec=60):
        root = Decimal(power.denominator) / power.numerator
        ends = sorted(Decimal(end) ** root for end in (solution.lower, solution.upper))
    judge(edges, mu, nu, p, ends, solution.potential, solution.flow)
    return solution


def judge_nudges(edges, mu, nu, p, enclosure):
    """The checker must reject an end that is past the truth by one part in 10⁹."""
    proof = enclosure.potential, enclosure.flow
    too_high = enclosure.upper * (1 + NUDGE), math.inf
    too_low = 0, enclosure.lower * (1 - NUDGE)
    for bracket in (too_high, too_low):
        with pytest.raises(ValueError, match="does not prove"):
            judge(edges, mu, nu, p, bracket, *proof)


def run_case(seed, entry=None):
    """Draw, solve and judge one case. Return its entry point, kind of measure and outcome."""
    rng = np.random.default_rng([seed, 9])
    entry = entry or str(rng.choice(list(ENTRY_POINTS), p=list(ENTRY_POINTS.values())))
    graph, prepared, edges, n, size = shared_graph(seed // CASES_A_GRAPH)
    k = int(rng.integers(2, 4)) if entry.endswith("one_vs_all") else 2
    kind, masses = draw_masses(rng, edges, n, size, k)
    mu, nu = masses.T[:2]
    p = pick(rng, EXPONENTS)
    is_fast = entry.startswith("fast")
    solver = fast if is_fast else pcond_ref
    posed = [graph]
    if is_fast and seed % CASES_A_GRAPH:
        solver, posed = prepared, []
    # A bracket must hold whenever a solve is cut short, and that keeps hopeless cases cheap.
    limits = {"max_iter": pick(rng, [1, 15, 15, 15])} if is_fast else {}
    try:
        if entry.endswith(".conductance"):
            if is_fast:
                limits["method"] = pick(rng, ["auto"] * 38 + ["ssnal", "admm"])
            solution = solver.conductance(*posed, mu, nu, p, **limits)
            judge_solution(edges, mu, nu, p, solution)
        elif entry.endswith("one_vs_all"):
            solution = solver.one_vs_all(*posed, masses, p, **limits)
            judge_classes(edges, masses, p, solution)
        elif entry == "other programs":
            solution = judge_program(rng, graph, edges, mu, nu)
        elif entry == "certify":
            exact = pcond_ref.enclose_conductance(graph, mu, nu, pick(rng, [1, math.inf]))
            potential = np.array(exact.potential) / max(map(abs, exact.potential))
            flow = exact.flow or np.zeros(pcond_ref.Graph(graph).n_edges)
            proof = potential.astype(float), np.array(flow, dtype=float)
            found = pcond_ref.certify(graph, mu, nu, p, *proof)
            judge(edges, mu, nu, p, (found.lower, found.upper), *proof)
            return entry, kind, "judged"
        else:
            if max(exactly(w) for *_, w in edges) > 1e100 or p == 40:
                p = pick(rng, [2, 4])
            enclosure = pcond_ref.enclose_conductance(graph, mu, nu, p, digits=10)
            judge_solution(edges, mu, nu, p, enclosure)
            if enclosure.lower > 0:
                judge_nudges(edges, mu, nu, p, enclosure)
            return entry, kind, "nudges rejected" if enclosure.lower > 0 else "zero"
    except ValueError as error:
        if "nothing separates" in str(error) or "no potential can separate" in str(error):
            return entry, kind, "refused as equal"
        raise
    return entry, kind, solution.status


@pytest.mark.filterwarnings("ignore::pcond_ref.UncertifiedWarning")
@pytest.mark.parametrize("entry", ENTRY_POINTS)
def test_no_bracket_is_rejected(entry):
    count = max(10, int(200 * ENTRY_POINTS[entry]))
    outcomes = Counter(run_case(7 * seed, entry)[2] for seed in range(count))
    assert outcomes["optimal"] + outcomes["judged"] + outcomes["nudges rejected"] > count / 4


@pytest.mark.filterwarnings("ignore::pcond_ref.UncertifiedWarning")
@pytest.mark.parametrize("seed", [66171, 89642, 91779, 113716, 116820, 146808])
def test_masses_that_cancel_in_the_fitted_transport_still_get_a_proved_bracket(seed):
    assert run_case(seed)[2] in ("optimal", "inaccurate", "iteration_limit")


def main(count, first=0):
    """Run cases until ``count`` have given a bracket."""
    warnings.simplefilter("ignore", pcond_ref.UncertifiedWarning)
    tally = Counter()
    judged = failed = 0
    seed = first
    while judged < count:
        try:
            entry, _, outcome = run_case(seed)
        except (Exception, pytest.fail.Exception) as error:
            print(f"seed {seed}: {type(error).__name__}: {error}", flush=True)
            entry, outcome = "any", "FAILED"
            failed += 1
        tally[entry, outcome] += 1
        judged += outcome != "refused as equal"
        seed += 1
        if seed % 10_000 == 0:
            print(f"before seed {seed:,}: {judged:,} judged, {failed:,} failed", flush=True)
    for (entry, outcome), cases in sorted(tally.items()):
        print(f"{entry:<24}{outcome:<18}{cases:>8,}")
    print(f"{judged:,} cases judged, {failed:,} failed")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
