r"""
A first tour
============

Two measures :math:`\mu` and :math:`\nu` on a graph, with :math:`r = \mu - \nu`, have the
p-conductance

.. math:: C_p = \min \{ (\sum_{ij} w_{ij} |\phi_i - \phi_j|^p)^{1/p} : \phi^T r = 1 \}.

This tour computes it in three independent ways, checks a proof, and draws the minimiser.
"""

# %%
# Three solvers, one answer
# -------------------------
# The reference solves the paper's program with CVXPY, ``fast`` uses its own algorithms, and the
# exact solve uses fractions. A bare node stands for a unit mass on it.
import math

import networkx as nx

import fast
import pcond_ref
from pcond.plots import plot_problem

club = nx.karate_club_graph()
for solve in (pcond_ref.conductance, fast.conductance, pcond_ref.exact_conductance):
    print(f"{solve(club, 0, 33, p=2).value:.6f}")

# %%
# Every answer carries its proof
# ------------------------------
# The potential proves the upper end of a bracket, and the flow its lower end. ``certify`` computes
# that bracket from any two vectors, whoever found them.
solution = fast.conductance(club, 0, 33, p=3)
print(solution.status, pcond_ref.certify(club, 0, 33, 3, solution.potential, solution.flow))

# %%
# A guess proves less, but what it proves is still true.
guess = [1 if club.nodes[member]["club"] == "Mr. Hi" else 0 for member in club]
print(pcond_ref.certify(club, 0, 33, 3, guess))

# %%
# From a cut to a distance
# ------------------------
# At p = 1 the potential jumps across a minimum cut. As p grows, it changes more and more evenly.
solutions = {p: fast.conductance(club, 0, 33, p) for p in (1, math.inf)}
axes = plot_problem(club, 0, 33, solutions)
