"""Hypothesis strategies for graphs, measures, exponents and instances.

This module alone needs Hypothesis, which the ``test`` extra installs.

>>> from hypothesis import given, settings
>>> from pcond_ref import certify
>>> @settings(max_examples=10, deadline=None, database=None)
... @given(instances(), exponents())
... def test_bracket_is_ordered(instance, p):
...     graph, mu, nu = instance.graph, instance.mu, instance.nu
...     bracket = certify(graph, mu, nu, p, potential=mu / mu.sum() - nu / nu.sum())
...     assert bracket.lower <= bracket.upper
>>> test_bracket_is_ordered()
"""

import math
from collections.abc import Iterable

import numpy as np

from pcond_ref.model import Floats, Graph
from pcond_ref.model.arrays import check_count
from theory_checks.generators.graphs import FAMILIES
from theory_checks.generators.measures import MEASURES
from theory_checks.generators.sequence import USUAL_WEIGHTS, check_name, dress
from theory_checks.generators.weights import WEIGHTS
from theory_checks.instance import Instance

try:
    from hypothesis import strategies as st
except ModuleNotFoundError as error:
    raise ModuleNotFoundError(
        'theory_checks.strategies needs Hypothesis: run pip install ".[test]" in a clone of pcond',
        name="hypothesis",
    ) from error

__all__ = ["exponents", "graphs", "instances", "measure_pairs"]

_SEEDS = st.integers(0, 2**32 - 1)


def instances(
    *,
    families: Iterable[str] = tuple(FAMILIES),
    weights: Iterable[str] = USUAL_WEIGHTS,
    measures: Iterable[str] = tuple(MEASURES),
    max_nodes: int = 12,
) -> st.SearchStrategy[Instance]:
    """Draw an `Instance`. It shrinks towards few nodes and the first name of each list."""
    return st.builds(
        _instance,
        st.integers(3, check_count(max_nodes, "max_nodes", 3)),
        _one_of(families, "families", FAMILIES),
        _one_of(weights, "weights", WEIGHTS),
        _one_of(measures, "measures", MEASURES),
        _SEEDS,
    )


def graphs(
    *,
    families: Iterable[str] = tuple(FAMILIES),
    weights: Iterable[str] = USUAL_WEIGHTS,
    max_nodes: int = 12,
) -> st.SearchStrategy[Graph]:
    """Draw a `Graph` with at least one edge. Only the family "disconnected" is not connected."""
    drawn = instances(families=families, weights=weights, measures=["point"], max_nodes=max_nodes)
    return drawn.map(lambda instance: instance.graph)


def measure_pairs(
    n_nodes: int, *, measures: Iterable[str] = tuple(MEASURES)
) -> st.SearchStrategy[tuple[Floats, Floats]]:
    """Draw the masses of two different measures. They are not normalised."""
    check_count(n_nodes, "n_nodes", 2)
    return st.builds(
        lambda kind, seed: MEASURES[kind](np.random.default_rng(seed), n_nodes),
        _one_of(measures, "measures", MEASURES),
        _SEEDS,
    )


def exponents() -> st.SearchStrategy[float]:
    """Draw p: one of 2, 1 and ∞, or any real from 1.01 to 50."""
    return st.sampled_from([2.0, 1.0, math.inf]) | st.floats(1.01, 4) | st.floats(4, 50)


def _instance(n: int, family: str, weights: str, measures: str, seed: int) -> Instance:
    rng = np.random.default_rng(seed)
    return dress(family, FAMILIES[family](rng, n), weights, measures, rng)


def _one_of(given: Iterable[str], name: str, known: Iterable[str]) -> st.SearchStrategy[str]:
    chosen = [given] if isinstance(given, str) else given
    return st.sampled_from([check_name(each, name, known) for each in chosen])
