"""Every claim as a test: run ``pytest theory_checks``."""

from collections import Counter

import pytest

from theory_checks import CLAIMS, Routes, atlas, catalogue
from theory_checks.generators import karate_club

GENERAL = [claim for claim in CLAIMS if claim.takes_instance]
FIXED = [claim for claim in CLAIMS if not claim.takes_instance]


@pytest.fixture(scope="module")
def shared_routes():
    """Each family twice, every connected graph of up to 4 nodes, and the karate club."""
    small = [instance for instance in atlas() if instance.graph.n_nodes <= 4]
    return [Routes(each) for each in (*catalogue(30, seed=2), *small, karate_club())]


@pytest.mark.parametrize("claim", GENERAL, ids=lambda claim: claim.name)
def test_claim_holds_on_instances(claim, shared_routes):
    verdicts = Counter()
    for routes in shared_routes:
        result = claim.run(routes)
        assert result.verdict in (claim.expected, "not applicable"), (routes.instance, result)
        verdicts[result.verdict] += 1
    assert verdicts[claim.expected], "no instance met the claim's hypothesis"


@pytest.mark.parametrize("claim", FIXED, ids=lambda claim: claim.name)
def test_fixed_example_has_its_expected_verdict(claim):
    result = claim.run()
    assert result.verdict == claim.expected, result
