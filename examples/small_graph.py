"""
Debug a small graph
===================

Solve a graph of five nodes in fractions, and read the answer by the names of its nodes.
"""

# %%
# Weights may be Fractions, and the exact solve takes them as they are.
from fractions import Fraction

import networkx as nx

import fast
import pcond_ref
from pcond.plots import plot_problem

graph = nx.Graph()
graph.add_weighted_edges_from([("s", "a", 3), ("s", "b", 2), ("a", "b", Fraction(1, 2))])
graph.add_weighted_edges_from([("a", "t", 1), ("b", "t", 3), ("t", "x", 1)])

exact = pcond_ref.exact_conductance(graph, "s", "t", p=1)
exact  # noqa: B018 (a notebook shows it)

# %%
# At p = 1 the cut is a minimum cut. The flow carries one unit from ``s`` to ``t``, so that
# multiplied by C₁ it fills each edge of that cut.
flow = exact.flow_by_edge()
for inside, outside, weight in exact.cut().edges:
    carried = flow[inside, outside] * exact.energy
    print(f"{inside}-{outside} has weight {weight} and carries {carried}")

# %%
places = {"s": (0, 0), "a": (1, 0.6), "b": (1, -0.6), "t": (2, 0), "x": (3, 0)}
axes = plot_problem(graph, "s", "t", {1: exact}, positions=places, weights=True, flows=True)

# %%
# At other exponents the value is irrational, and an enclosure gives as many digits as you ask for.
enclosure = pcond_ref.enclose_conductance(graph, "s", "t", p=3, digits=30)
print(enclosure)

# %%
# Hold a floating-point answer against it, node by node.
truth = enclosure.potential_by_node()
for node, value in fast.conductance(graph, "s", "t", p=3, tol=1e-12).potential_by_node().items():
    print(f"{node} {value:9.6f} {float(truth[node]):9.6f}")
