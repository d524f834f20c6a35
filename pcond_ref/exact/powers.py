"""Upper bounds on p-norms, from arithmetic that guarantees its rounding.

The `decimal` module rounds ln and exp correctly to nearest, so the next number up is a bound. Its
other operations round up when asked to.
"""

from collections.abc import Iterable
from decimal import MAX_EMAX, MIN_EMIN, ROUND_CEILING, Context, Decimal
from fractions import Fraction


def norm_above(
    weights: Iterable[Fraction], values: Iterable[Fraction], m: Fraction, digits: int
) -> Fraction:
    """Return at least (Σ w·|x|ᵐ)^(1/m), too large by a few units in the last of ``digits``."""
    up = Context(digits, ROUND_CEILING, Emin=MIN_EMIN, Emax=MAX_EMAX, clamp=0, traps=[])

    def above(x: Fraction) -> Decimal:
        return up.divide(x.numerator, x.denominator)

    def power_above(base: Decimal, exponent: Fraction) -> Decimal:
        if base == 1:
            return base
        logarithm = up.next_plus(up.ln(base))
        return up.next_plus(up.exp(above(exponent * Fraction(logarithm))))

    terms = [(w, abs(x)) for w, x in zip(weights, values, strict=True) if x]
    largest = max(x for _, x in terms)
    total = Decimal(0)
    for w, x in terms:
        total = up.fma(above(w), power_above(above(x / largest), m), total)
    return largest * Fraction(power_above(total, 1 / m))
