"""The claims about our own solvers: against each other, exact arithmetic and the proof checker."""
