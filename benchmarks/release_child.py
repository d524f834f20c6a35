"""Measure whichever pcond is on the path, using only what release 0.1.0 has.

``accuracies FOLDER TRIALS`` prints JSON for the graphs in a planetoid folder. ``times FILE`` loads
a pickle of (adjacency, labels) pairs; for each index that it reads, it prints the seconds of a fit.
"""

import json
import pickle
import sys
import time
from pathlib import Path

from pcond import PConductanceClassifier, datasets
from pcond.experiments import Condition, Method, run_experiment

METHODS = ("conductance", "conductance-sizes", "conductance-mbo")
CONDITIONS = [*map(Condition, (1, 3, 5, 10, 100)), Condition(10, flipped=0.4)]


def accuracies(folder: str, trials: str) -> None:
    found: dict[str, list] = {method: [] for method in METHODS}
    for name in ("cora", "citeseer", "pubmed"):
        dataset = datasets.planetoid(name, folder).largest_component()
        for method in METHODS:
            methods = [Method(method)]
            cells = run_experiment(dataset, methods, CONDITIONS, trials=int(trials), jobs=1)
            found[method].append([list(cell.accuracies) for cell in cells])
    print(json.dumps(found))


def times(file: str) -> None:
    problems = pickle.loads(Path(file).read_bytes())
    for line in sys.stdin:
        started = time.process_time()
        PConductanceClassifier(graph="precomputed", n_jobs=1).fit(*problems[int(line)])
        print(time.process_time() - started, flush=True)


if __name__ == "__main__":
    {"accuracies": accuracies, "times": times}[sys.argv[1]](*sys.argv[2:])
