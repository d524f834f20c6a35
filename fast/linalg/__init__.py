"""Laplacian systems: the elimination order, the factor, the solver and the repair of a flow."""
