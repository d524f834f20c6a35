"""Fast, certified solvers for p-conductances, class assignment and heat diffusion."""

from fast.assignment import assign
from fast.heat import diffuse
from fast.solver import Solver, conductance, one_vs_all
from pcond_ref.version import __version__ as __version__

__all__ = ["Solver", "assign", "conductance", "diffuse", "one_vs_all"]
