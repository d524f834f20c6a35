import os
from pathlib import Path

import pytest
from hypothesis import settings

from fast.runtime import jit

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def _compile_the_solvers_under_test(request, monkeypatch):
    """Left to choose, kernels would mostly be interpreted on graphs as small as the tests' own.

    So the tests of `fast` compile them unless PCOND_JIT is set, and the rest run as for a user.
    """
    if jit.forced is None and request.path.is_relative_to(Path(__file__).parent / "fast"):
        monkeypatch.setattr(jit, "forced", True)


@pytest.fixture(scope="session")
def data_dir():
    """The folder of real graphs, which the repository does not hold."""
    if not os.environ.get("PCOND_DATA"):
        pytest.skip("it needs the real graphs; set PCOND_DATA to their folder")
    folder = Path(os.environ["PCOND_DATA"]).resolve()
    assert folder.is_dir(), f"PCOND_DATA names {folder}, which is not a folder"
    return folder
