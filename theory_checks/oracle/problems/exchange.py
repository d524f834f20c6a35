"""Prove an assignment optimal, or find an exchange that betters it, in exact arithmetic.

An assignment is a flow of rows to classes, so it is optimal exactly if no cycle of moves among the
classes gains. A chain of moves is such a cycle through the *slack*, if its first class can spare a
row and its last can take one.
"""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

_SLACK = -1
# Two scores that differ by this share of their size may be one number, rounded in two ways.
_ROUNDING = Fraction(1, 2**51)


class Move(NamedTuple):
    """A row's passage to another class, and the score that it gains."""

    row: int
    source: int
    target: int
    gain: Fraction


class _Arc(NamedTuple):
    tail: int
    head: int
    worth: Fraction
    move: Move | None


def find_exchange(
    scores: Sequence[Sequence[float]],
    classes: Sequence[int],
    can_spare: Sequence[bool],
    can_take: Sequence[bool],
    tol: float,
) -> list[Move]:
    """Return moves that keep to the sizes and gain more than ``tol`` times the sum of the sizes of
    their gains and losses. The list is empty if there are none.

    Measured so, an error is not hidden by large scores in rows that it does not touch.
    """
    best: dict[tuple[int, int], _Arc] = {}
    for row, (source, floats) in enumerate(zip(classes, scores, strict=True)):
        exact = list(map(Fraction, floats))
        for target, score in enumerate(exact):
            gain = score - exact[source]
            worth = gain - Fraction(tol) * abs(gain) - _ROUNDING * abs(score)
            rival = best.get((source, target))
            if target != source and (rival is None or worth > rival.worth):
                best[source, target] = _Arc(source, target, worth, Move(row, source, target, gain))
    arcs = list(best.values())
    arcs += [_Arc(_SLACK, j, Fraction(0), None) for j, free in enumerate(can_spare) if free]
    arcs += [_Arc(j, _SLACK, Fraction(0), None) for j, free in enumerate(can_take) if free]
    cycle = _gaining_cycle([_SLACK, *range(len(can_spare))], arcs)
    return sorted(arc.move for arc in cycle if arc.move is not None)


def _gaining_cycle(nodes: list[int], arcs: list[_Arc]) -> list[_Arc]:
    """Bellman and Ford: without such a cycle, the best walks settle in fewer rounds than nodes."""
    worth = dict.fromkeys(nodes, Fraction(0))
    arrival: dict[int, _Arc] = {}
    for _ in nodes:
        improved = None
        for arc in arcs:
            if worth[arc.tail] + arc.worth > worth[arc.head]:
                worth[arc.head] = worth[arc.tail] + arc.worth
                arrival[arc.head] = arc
                improved = arc.head
        if improved is None:
            return []
        node = improved
    # Going back far enough from a node that is still improving leads on to the cycle.
    for _ in nodes:
        node = arrival[node].tail
    cycle = [arrival[node]]
    while cycle[-1].tail != node:
        cycle.append(arrival[cycle[-1].tail])
    return cycle
