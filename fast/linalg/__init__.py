"""Laplacian systems: solves by sweeps, by a factor or in blocks, and the repair of a flow."""
