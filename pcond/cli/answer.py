"""The answer of ``pcond solve``, from any method, and how it is printed."""

from __future__ import annotations

import math
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context, Decimal
from fractions import Fraction
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pcond_ref.model import Graph, Solution

_DIGITS, _EXACT_DIGITS = 12, 25
# Printed beyond the promised digits, so that rounding the ends outwards does not widen the gap.
_SPARE_DIGITS = 3


@dataclass(frozen=True)
class Answer:
    """A bracket on C_p. An exact solve has Fractions for ends, and ``energy`` is C₁, C₂² or C_∞."""

    value: float
    lower: Fraction | float
    upper: Fraction | float
    gap: float
    status: str
    method: str
    potential: Any = None
    flow: Any = None
    energy: Fraction | None = None

    def as_text(self, p: Fraction | float) -> dict[str, str]:
        if self.energy is not None and p != 2:
            lines = {"value": _fraction(self.energy)}
            if self.energy.denominator > 1:
                lines["decimal"] = _decimal(self.energy, _EXACT_DIGITS)
        else:
            lines = {"value": f"{self.value:.{_DIGITS}g}"}
            if self.energy is not None:
                lines["value^2"] = _fraction(self.energy)
            lines |= self._ends() | {"gap": f"{self.gap:.1e}"}
        return lines | {"status": self.status, "method": self.method}

    def as_json(self) -> dict[str, Any]:
        upper = _outwards(self.upper, math.inf)
        fields: dict[str, Any] = {
            "value": self.value if math.isfinite(self.value) else None,
            "lower": _outwards(self.lower, 0.0),
            "upper": upper if math.isfinite(upper) else None,
            "gap": self.gap if math.isfinite(self.gap) else None,
            "status": self.status,
            "method": self.method,
        }
        if self.energy is not None:
            fields["energy"] = _fraction(self.energy)
        if isinstance(self.lower, Fraction):
            fields["enclosure"] = self._ends()
        return fields

    def _ends(self) -> dict[str, str]:
        digits = _EXACT_DIGITS + _SPARE_DIGITS if isinstance(self.lower, Fraction) else _DIGITS
        return {
            "lower": _decimal(self.lower, digits, ROUND_FLOOR),
            "upper": _decimal(self.upper, digits, ROUND_CEILING),
        }


def from_solution(solution: Solution) -> Answer:
    names = ("value", "lower", "upper", "gap", "status", "method", "potential", "flow")
    return Answer(*(getattr(solution, name) for name in names))


def solve_exactly(
    graph: Graph, weights: Any, mu: Any, nu: Any, p: Fraction | float, allow_large: bool
) -> Answer:
    """Solve with these Fractions in place of the graph's rounded weights."""
    import networkx as nx

    from pcond_ref import enclose_conductance, exact_conductance

    network = nx.empty_graph(graph.nodes)
    ends = ([graph.nodes[i] for i in end.tolist()] for end in (graph.tails, graph.heads))
    network.add_weighted_edges_from(zip(*ends, weights, strict=True))
    if p not in (1, 2, math.inf):
        enclosure = enclose_conductance(
            network, mu, nu, p, digits=_EXACT_DIGITS, allow_large=allow_large
        )
        return _enclosed(enclosure.lower, enclosure.upper, "intervals")
    exact = exact_conductance(network, mu, nu, float(p), allow_large=allow_large)
    lower, upper = _square_root(exact.energy) if p == 2 else (exact.energy, exact.energy)
    return _enclosed(lower, upper, "rationals", exact.potential, exact.flow, exact.energy)


def cells(values: Any) -> list[Any]:
    """Spell a potential or a flow for a table."""
    return values.tolist() if hasattr(values, "tolist") else list(map(_fraction, values))


def _enclosed(lower: Fraction, upper: Fraction, method: str, *exact: Any) -> Answer:
    status = "optimal" if (upper - lower) * 10**_EXACT_DIGITS <= lower else "inaccurate"
    gap = float(1 - lower / upper) if upper else 0.0
    return Answer(_nearest((lower + upper) / 2), lower, upper, gap, status, method, *exact)


def _square_root(value: Fraction) -> tuple[Fraction, Fraction]:
    scale = 10 ** (_EXACT_DIGITS + 2 * _SPARE_DIGITS)
    square, unit = value.numerator * value.denominator * scale**2, value.denominator * scale
    root = math.isqrt(square)
    return Fraction(root, unit), Fraction(root + (root * root < square), unit)


def _fraction(value: Fraction) -> str:
    # Through Decimal, because str refuses an integer of more than 4,300 digits.
    top, bottom = Decimal(value.numerator), Decimal(value.denominator)
    return str(top) if bottom == 1 else f"{top}/{bottom}"


def _decimal(value: Fraction | float, digits: int, rounding: str = ROUND_HALF_EVEN) -> str:
    if value == math.inf:
        return "inf"
    top, bottom = value.as_integer_ratio()
    return f"{Context(digits, rounding).divide(top, bottom):g}"


def _nearest(value: Fraction | float) -> float:
    try:
        return float(value)
    except OverflowError:
        return math.inf


def _outwards(value: Fraction | float, away: float) -> float:
    """Round an end of the bracket to a float on its own side."""
    rounded = _nearest(value)
    inside = rounded < value if away else rounded > value
    return math.nextafter(rounded, away) if inside else rounded
