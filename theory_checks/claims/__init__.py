"""Every claim, in the order of the paper."""

from theory_checks.claim import Claim
from theory_checks.claims.routes import Routes

CLAIMS: tuple[Claim, ...] = ()

__all__ = ["CLAIMS", "Routes"]
