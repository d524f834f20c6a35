"""The direct route at p = ∞, by minimum-cost flow."""
