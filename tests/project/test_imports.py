import importlib
import subprocess
import sys

import pytest

HEAVY = {"cvxpy", "sklearn", "pandas", "matplotlib", "networkx"}


@pytest.mark.parametrize(
    "code",
    [
        "import pcond, pcond_ref",
        "import fast; fast.conductance([[0, 1], [1, 0]], [1, 0], [0, 1], 3)",
        "from pcond.cli import main\ntry: main(['--help'])\nexcept SystemExit: pass",
    ],
)
def test_light_uses_load_no_heavy_library(code):
    script = f"{code}\nimport sys; print(*sys.modules)"
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert not HEAVY & set(run.stdout.splitlines()[-1].split())


@pytest.mark.parametrize("name", ["pcond", "theory_checks", "fast", "pcond_ref"])
def test_every_public_name_exists_and_is_documented(name):
    package = importlib.import_module(name)
    assert package.__all__
    for public in package.__all__:
        if callable(value := getattr(package, public)):
            assert value.__doc__, public
