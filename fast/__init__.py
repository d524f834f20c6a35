"""Fast, certified solvers for p-conductances, class assignment and heat diffusion.

- `conductance` computes C_p between two measures, with a proven lower and upper bound.
- `one_vs_all` sets each of several classes against the rest.
- `Solver` prepares a graph once for many problems.
- `assign` gives each node a class under limits on the sizes, and `diffuse` applies the heat kernel.

The answers have the types of `pcond_ref`, whose own help defines the notation.

>>> import fast, networkx as nx
>>> solution = fast.conductance(nx.barbell_graph(3, 0), 0, 5, p=1)
>>> solution.status, solution.cut()
('optimal', Cut(edges=[(2, 3, 1.0)], weight=1.0))
"""

from fast.assignment import assign
from fast.heat import diffuse
from fast.solver import Solver, conductance, one_vs_all
from pcond_ref.version import __version__ as __version__

__all__ = ["Solver", "assign", "conductance", "diffuse", "one_vs_all"]
