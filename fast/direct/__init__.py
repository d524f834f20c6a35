"""Combinatorial solvers for the two ends of the range: `cut` at p = 1, `transport` at p = ∞."""
