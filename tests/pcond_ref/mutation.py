"""Mutate the modules behind a bracket with mutmut, and print each mutant that the tests miss.

`make mutate-certificate` runs this on a copy in build/mutation; pyproject.toml names the modules
and the tests. Arguments go to `mutmut run`. A survivor needs a reader: it is harmless only if it
widens a bracket, or changes nothing that a bracket depends on.
"""

import json
import os
import re
import shutil
import subprocess
import sys
from collections import Counter
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
COPY = ROOT / "build" / "mutation"
PROPERTY = re.compile(r"^    @(cached_property|property)\n    def (\w+)\(", re.MULTILINE)


def copy_tree():
    ignore = shutil.ignore_patterns("__pycache__")
    for folder in ("pcond_ref", "tests/pcond_ref/model"):
        shutil.copytree(ROOT / folder, COPY / folder, ignore=ignore, dirs_exist_ok=True)
    shutil.copy(ROOT / "pyproject.toml", COPY)
    # mutmut skips a decorated function, so each property's body becomes a plain method.
    plain = r"    \2 = \1(lambda self: self.find_\2())\n\n    def find_\2("
    for module in (COPY / "pcond_ref" / "model").glob("*.py"):
        module.write_text(PROPERTY.sub(plain, module.read_text("utf-8")), "utf-8")


def report():
    from mutmut.mutation.diff_apply import get_diff_for_mutant

    counts = Counter()
    for results in sorted(Path("mutants").rglob("*.py.meta")):
        module = results.relative_to("mutants").with_suffix("")
        for name, status in json.loads(results.read_text())["exit_code_by_key"].items():
            # mutmut's own statuses: 5 and 33 say that no test reaches the function.
            outcome = {0: "survived", 5: "untested", 33: "untested", None: "not run"}
            counts[outcome.get(status, "killed")] += 1
            if status in (0, 5, 33):
                lines = get_diff_for_mutant(name, path=module).splitlines()[2:]
                print(name, *(line for line in lines if line[:1] in "+-"), sep="\n")
    print(f"{counts.total()} mutants:", ", ".join(f"{n} {what}" for what, n in counts.items()))


if __name__ == "__main__":
    copy_tree()
    os.chdir(COPY)
    # Each mutant starts pytest afresh, and its plugins would take longer to load than the tests.
    environment = os.environ | {"PYTHONPATH": "", "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
    command = [sys.executable, "-m", "mutmut", "run", *sys.argv[1:]]
    subprocess.run(command, env=environment, stdout=sys.stderr, check=True)
    report()
