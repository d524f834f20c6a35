"""The ground truth: the shared model, the paper's programs in CVXPY, and exact solves.

The programs and the exact solvers load on first use, so the model costs only NumPy and SciPy.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from pcond_ref.model import (
    Certificate,
    Graph,
    MulticlassSolution,
    Solution,
    TooLargeError,
    UncertifiedWarning,
    certify,
    measures_from_labels,
    one_vs_all_matrix,
)
from pcond_ref.proof import write_proof
from pcond_ref.version import __version__ as __version__

if TYPE_CHECKING:
    from pcond_ref.exact.enclosure import Enclosure, enclose_conductance
    from pcond_ref.exact.rational import ExactSolution, exact_conductance
    from pcond_ref.heat import diffuse
    from pcond_ref.programs.assignment import assign
    from pcond_ref.programs.cuts import maxflow, mincut
    from pcond_ref.programs.duals import beckmann, lagrangian_dual
    from pcond_ref.programs.formulations import Program
    from pcond_ref.programs.plain import program
    from pcond_ref.programs.primal import conductance, one_vs_all
    from pcond_ref.programs.resistance import effective_resistance
    from pcond_ref.programs.results import ProgramSolution
    from pcond_ref.programs.transport import wasserstein

__all__ = [
    "Certificate",
    "Enclosure",
    "ExactSolution",
    "Graph",
    "MulticlassSolution",
    "Program",
    "ProgramSolution",
    "Solution",
    "TooLargeError",
    "UncertifiedWarning",
    "assign",
    "beckmann",
    "certify",
    "conductance",
    "diffuse",
    "effective_resistance",
    "enclose_conductance",
    "exact_conductance",
    "lagrangian_dual",
    "maxflow",
    "measures_from_labels",
    "mincut",
    "one_vs_all",
    "one_vs_all_matrix",
    "program",
    "wasserstein",
    "write_proof",
]

_LAZY = {
    "Enclosure": "exact.enclosure",
    "ExactSolution": "exact.rational",
    "Program": "programs.formulations",
    "ProgramSolution": "programs.results",
    "assign": "programs.assignment",
    "beckmann": "programs.duals",
    "conductance": "programs.primal",
    "diffuse": "heat",
    "effective_resistance": "programs.resistance",
    "enclose_conductance": "exact.enclosure",
    "exact_conductance": "exact.rational",
    "lagrangian_dual": "programs.duals",
    "maxflow": "programs.cuts",
    "mincut": "programs.cuts",
    "one_vs_all": "programs.primal",
    "program": "programs.plain",
    "wasserstein": "programs.transport",
}


def __getattr__(name: str) -> Any:
    if name not in _LAZY:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_LAZY[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
