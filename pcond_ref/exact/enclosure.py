"""C_p to many digits for any p: the certificate's bracket, in interval arithmetic."""

import math
import numbers
import warnings
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import mpmath
import numpy as np
from mpmath.libmp import to_rational

from pcond_ref.exact.instance import Instance, Numbers, as_fraction
from pcond_ref.exact.newton import approximate
from pcond_ref.exact.rational import check_graph_size, exact_conductance
from pcond_ref.exact.tree import Tree, heaviest_edges
from pcond_ref.model import GraphLike, MeasureLike, UncertifiedWarning, as_graph, check_p

MAX_NODES = 200
MAX_EDGES = 1_000


@dataclass(frozen=True)
class Enclosure:
    """A proof that ``lower <= C_p <= upper``."""

    lower: Fraction
    upper: Fraction


def enclose_conductance(
    graph: GraphLike,
    mu: MeasureLike,
    nu: MeasureLike,
    p: float | Fraction,
    *,
    digits: int = 25,
    allow_large: bool = False,
) -> Enclosure:
    """Enclose C_p between two Fractions whose relative distance is at most 10^(−digits).

    The input is read as by `exact_conductance`. So is ``p``: the float 1.1 differs from
    ``Fraction(11, 10)`` in its 17th digit, and then so may C_p.

    >>> enclosure = enclose_conductance([[0, 1, 0], [1, 0, 1], [0, 1, 0]], {0: 1}, {2: 1}, 3)
    >>> enclosure.lower**3 <= Fraction(1, 4) <= enclosure.upper**3
    True
    """
    check_p(p)
    if isinstance(digits, bool) or not isinstance(digits, numbers.Integral):
        raise TypeError(f"digits must be a whole number, not {digits!r}")
    if digits < 1:
        raise ValueError(f"digits must be at least 1, but is {digits}")
    if p in (1, math.inf):
        value = exact_conductance(graph, mu, nu, float(p), allow_large=allow_large).energy
        return Enclosure(value, value)
    checked, exponent, digits = as_graph(graph), as_fraction(p), int(digits)
    check_graph_size(checked, MAX_NODES, MAX_EDGES, "an enclosure", allow_large)
    instance = Instance(checked, graph, mu, nu)
    if instance.imbalance.any():
        return Enclosure(Fraction(0), Fraction(0))
    for potential, flow in approximate(instance, exponent, digits):
        enclosure = _certify(instance, exponent, _fractions(potential), _fractions(flow), digits)
        if (enclosure.upper - enclosure.lower) * 10**digits <= enclosure.lower:
            return enclosure
    warnings.warn(
        f"the enclosure holds, but its gap is {float(1 - enclosure.lower / enclosure.upper):.1e}, "
        f"which is fewer than {digits} digits",
        UncertifiedWarning,
        stacklevel=2,
    )
    return enclosure


def _certify(
    instance: Instance, p: Fraction, potential: Numbers, flow: Numbers, digits: int
) -> Enclosure:
    """Evaluate 1/‖J‖* ≤ C_p ≤ ‖Bᵀφ‖/φᵀr. Only the powers are not exact; they are intervals."""
    iv = mpmath.MPIntervalContext()
    iv.dps = digits + 10

    def interval(value: Fraction) -> Any:
        return iv.mpf(value.numerator) / value.denominator

    def norm(values: Numbers, scales: list[Any], m: Fraction) -> Any:
        terms = [interval(abs(x)) * scale for x, scale in zip(values, scales, strict=True) if x]
        largest, power = max(term.b for term in terms), interval(m)
        total = sum(iv.exp(power * iv.log(term / largest)) for term in terms)
        return largest * iv.exp(iv.log(total) / power)

    tree = Tree(instance.graph, heaviest_edges(instance))
    flow = flow + tree.route(instance.demand - instance.divergence(flow))
    s = [interval(w * instance.weight_unit) ** interval(1 / p) for w in instance.weights]
    product = abs(potential @ instance.demand) * instance.demand_unit
    upper = norm(instance.differences(potential), s, p) / interval(product)
    lower = 1 / norm(flow * instance.demand_unit, [1 / scale for scale in s], p / (p - 1))
    return Enclosure(_fraction(lower._mpi_[0]), _fraction(upper._mpi_[1]))


def _fraction(raw: Any) -> Fraction:
    return Fraction(*map(int, to_rational(raw)))


def _fractions(values: Numbers) -> Numbers:
    """Round to one grid. A large p leaves entries so tiny that their Fractions would not fit."""
    largest = abs(values).max()
    mp = largest.context
    shift = mp.prec - int(mp.mag(largest))
    return np.array([int(mp.ldexp(x, shift)) * Fraction(2) ** -shift for x in values])
