import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from pcond.cli import main

ROOT = Path(__file__).resolve().parents[3]


@pytest.fixture
def pcond(capsys, tmp_path, monkeypatch):
    """Run a command in this process, in an empty folder: (status, output, errors)."""
    monkeypatch.chdir(tmp_path)
    Path("path.csv").write_text("source,target,weight\na,b,0.1\nb,c,0.2\n")

    def run(command, *more):
        status = main([*command.split(), *more])
        out, err = capsys.readouterr()
        # On a busy machine, any command may be slow enough to report its progress.
        return status, out, re.sub(r"(?m)^pcond: \d+ s: .*\n", "", err)

    return run


@pytest.fixture
def launch():
    """Start the real command in its own process."""

    def launch(*words, python=(), stdout=subprocess.PIPE, **environment):
        inherited = {name: value for name, value in os.environ.items() if name != "PCOND_JIT"}
        return subprocess.Popen(
            [sys.executable, *python, "-m", "pcond", *map(str, words)],
            cwd=ROOT,
            env=inherited | environment,
            stdout=stdout,
            stderr=subprocess.PIPE,
        )

    return launch
