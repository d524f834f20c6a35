"""Every claim, by topic: the paper's statements, the cross-checks, the laws, then the errata.

A function declared with `claim` or `erratum` in one of the modules below is registered here.
"""

from collections.abc import Iterator
from types import ModuleType

from theory_checks.claims import (
    calculus,
    classes,
    convergence,
    cuts,
    duality,
    laws,
    robustness,
    solvers,
)
from theory_checks.errata import labels, newton, optimality, theory
from theory_checks.framework.claim import Claim
from theory_checks.framework.solves import Routes

_STATEMENTS = cuts, duality, robustness, calculus, convergence, classes, solvers, laws
_ERRATA = theory, optimality, newton, labels


def _declared(module: ModuleType) -> Iterator[Claim]:
    for value in vars(module).values():
        for item in value if isinstance(value, tuple) else (value,):
            if isinstance(item, Claim):
                yield item


CLAIMS: tuple[Claim, ...] = tuple(
    claim for module in _STATEMENTS + _ERRATA for claim in _declared(module)
)

__all__ = ["CLAIMS", "Routes"]
