"""A graph as the arrays that kernels walk."""
