"""Solves in rational and interval arithmetic, against which floating point can be debugged."""
