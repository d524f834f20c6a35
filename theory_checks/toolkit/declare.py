"""The decorator of `theory_checks.framework.declare`, under its path in version 0.1."""

from theory_checks.framework.declare import claim

__all__ = ["claim"]
