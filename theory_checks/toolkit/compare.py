"""The comparisons of `theory_checks.framework.compare`, under their path in version 0.1."""

from theory_checks.framework.arithmetic.bracket import Bracket
from theory_checks.framework.compare import at_most, below, close, equal

__all__ = ["Bracket", "at_most", "below", "close", "equal"]
