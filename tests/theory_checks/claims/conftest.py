import numpy as np
import pytest

from theory_checks.claims import CLAIMS, Routes
from theory_checks.generators import examples
from theory_checks.instance import Instance


@pytest.fixture(scope="session")
def run():
    """Run a claim by name, with fresh solves, on a weighted 3×3 grid or on a given instance."""
    claims = {claim.name: claim for claim in CLAIMS}
    rng = np.random.default_rng(5)
    graph = examples.reweighted(examples.lattice(3), rng.uniform(0.2, 6, 12))
    mu, nu = np.array([3.0, 1, 0, 0, 1, 0, 0, 0, 0]), np.array([0.0, 0, 1, 0, 1, 0, 0, 2, 3])

    def run(name, instance=None, *, p=3.0, **options):
        instance = instance or Instance("grid", graph, mu, nu, seed=1, exponents=(p,))
        return claims[name].run(Routes(instance, **options))

    return run
