"""The direct route at p = 1, by maximum flow."""
