"""
Extend the CVXPY model
======================

``pcond_ref.program`` returns a program of the paper as a plain CVXPY problem. Read its multipliers,
or add a constraint of your own.
"""

# %%
# Read a multiplier
# -----------------
# In the maximum-flow program, the multipliers of the capacities mark a minimum cut. The program
# lists the graph's edges, and then the same ones reversed.
import cvxpy as cp
import matplotlib.pyplot as plt
import networkx as nx

import pcond_ref

graph = pcond_ref.Graph(nx.barbell_graph(4, 0))
model = pcond_ref.program("maxflow", graph, 0, 7)
print(model)
print(f"maximum flow: {model.problem.solve():.6f}")
prices = model.constraints["capacity"].dual_value
for tail, head, price in zip(graph.tails, graph.heads, prices[: graph.n_edges], strict=True):
    if price > 0.5:
        print(f"the edge {tail}-{head} is the bottleneck")

# %%
# Add a constraint
# ----------------
# Suppose that nodes 3 and 4, at the two ends of the bridge, must have the same potential.
model = pcond_ref.program("conductance", graph, 0, 7, p=2)
free_value = model.problem.solve()
free_potential = model.potential.value

tied = model.potential[graph.index(3)] == model.potential[graph.index(4)]
extended = cp.Problem(model.problem.objective, [*model.problem.constraints, tied])
print(f"free: {free_value:.6f}, tied: {extended.solve():.6f}")

_, axes = plt.subplots(figsize=(6, 3), layout="constrained")
for label, potential in (("free", free_potential), ("tied", model.potential.value)):
    axes.plot(potential - potential.mean(), "o-", label=label)
axes.set(xlabel="node", ylabel="potential")
legend = axes.legend()

# %%
# Check it
# --------
# A plain program carries no certificate. This constraint merges two nodes, so the exact solve of
# the merged graph checks it.
merged = nx.contracted_nodes(nx.barbell_graph(4, 0), 3, 4, self_loops=False)
print(f"merged: {pcond_ref.exact_conductance(merged, 0, 7, p=2).value:.6f}")
