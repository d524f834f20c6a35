"""Plant each fault in a copy of the source, and require ``pcond verify`` to fail a check on it.

Run it as a script, with globs over the faults' names to try only some. The TOML files beside it
hold one table for each fault:

    ["the name of the fault"]
    file = "the/file.py"
    old = "text that stands once in the file"
    new = "its replacement"
    claims = ["each claim that must fail"]
    instances = 3  # Optional: how many of the default run's random instances it takes.
    after = "def name("  # Optional: `old` is then the first such text after this, which is unique.
"""

import importlib
import json
import multiprocessing
import os
import runpy
import shutil
import sys
import tempfile
import tomllib
from fnmatch import fnmatchcase
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[2]
PACKAGES = "pcond", "theory_checks", "fast", "pcond_ref"
# Loaded once for all runs, which would otherwise spend most of their time on these.
LIBRARIES = "cvxpy", "networkx", "scipy.optimize", "sklearn.datasets"
STREAMS = {"output": 1, "messages": 2}
# A fault can keep a solver from converging. A run that hangs has not caught it.
TIMEOUT = 600


class Fault(NamedTuple):
    name: str
    file: str
    old: str
    new: str
    claims: list[str]
    instances: int = 0
    after: str = ""

    def planted(self):
        """Return the file's text with the fault in it."""
        source = (ROOT / self.file).read_text(encoding="utf-8")
        anchor = self.after or self.old
        if (count := source.count(anchor)) != 1:
            raise LookupError(f"{self.name}: {self.file} has {anchor!r} {count} times, not once")
        start = source.index(anchor)
        rest = source[start:]
        # With an anchor, the text must stand before the next top-level definition.
        if self.after and self.old not in rest.partition("\n\n\n")[0]:
            raise LookupError(f"{self.name}: {self.file} has no {self.old!r} after {anchor!r}")
        return source[:start] + rest.replace(self.old, self.new, 1)


def load_faults():
    return [
        Fault(name, **fields)
        for path in sorted(Path(__file__).parent.glob("*.toml"))
        for name, fields in tomllib.loads(path.read_text(encoding="utf-8")).items()
    ]


def verify(claims, instances, edits):
    """Run the real command in a copy of the source with these files replaced.

    Returns its exit status, or None if it did not end, and its output and its messages.
    """
    arguments = ["verify", "--json", f"--instances={instances}"]
    arguments += [f"--claim={name}" for name in claims]
    with tempfile.TemporaryDirectory() as folder:
        for package in PACKAGES:
            shutil.copytree(ROOT / package, Path(folder, package))
        for file, text in edits.items():
            Path(folder, file).write_text(text, encoding="utf-8")
        child = multiprocessing.get_context("fork").Process(target=pcond, args=(folder, arguments))
        child.start()
        child.join(TIMEOUT)
        status = child.exitcode
        child.kill()
        child.join()
        return status, *(Path(folder, name).read_text(encoding="utf-8") for name in STREAMS)


def pcond(folder, arguments):
    """Become ``python -m pcond`` in the copy, with the libraries that the parent has loaded."""
    os.chdir(folder)
    for name, descriptor in STREAMS.items():
        os.dup2(os.open(name, os.O_WRONLY | os.O_CREAT), descriptor)
    assert not sys.modules.keys() & set(PACKAGES), "the parent has loaded the unchanged source"
    # Compiling each copy's kernels would take far longer than its run.
    os.environ["PCOND_JIT"] = "0"
    sys.path.insert(0, folder)
    sys.argv[1:] = arguments
    runpy.run_module("pcond", run_name="__main__", alter_sys=True)


def escape(fault):
    """Say how a fault got away, or return None if each of its claims failed a check on it."""
    status, output, messages = verify(fault.claims, fault.instances, {fault.file: fault.planted()})
    if status is None:
        return "the run did not end"
    if not output:
        return f"the run crashed: {messages.strip().splitlines()[-1:]}"
    rows = {row["name"]: row for row in json.loads(output)["claims"]}
    for name in fault.claims:
        details = [failure["detail"] for failure in rows[name]["failures"]]
        if not details:
            return f"{name} passed"
        if all(detail.startswith("raised ") for detail in details):
            return f"{name} only {details[0]}"
    return None if status == 1 else f"the exit status was {status}"


def main(globs):
    faults = [f for f in load_faults() if not globs or any(fnmatchcase(f.name, g) for g in globs)]
    if not faults:
        sys.exit(f"no fault's name matches {' or '.join(globs)}")
    claims = sorted({name for fault in faults for name in fault.claims})
    for library in LIBRARIES:
        importlib.import_module(library)
    status, output, messages = verify(claims, max(fault.instances for fault in faults), {})
    if status != 0:
        sys.exit(f"pcond verify fails with no fault planted:\n{output}{messages}")
    print(f"passed   the control, on {len(claims)} claims", flush=True)
    caught = 0
    for fault in faults:
        reason = escape(fault)
        caught += reason is None
        line = f"ESCAPED  {fault.name}: {reason}" if reason else f"caught   {fault.name}"
        print(line, flush=True)
    print(f"pcond verify failed on {caught} of {len(faults)} planted faults.")
    return 0 if caught == len(faults) else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
