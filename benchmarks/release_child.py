"""Print accuracies and the costs of default fits as JSON, for whichever pcond is on the path.

It uses only what release 0.1.0 has. The arguments are the planetoid folder and a number of trials.
"""

import json
import sys
import time

import numpy as np

from pcond import PConductanceClassifier, datasets
from pcond.experiments import Condition, Method, run_experiment

REPEATS = 3
METHODS = ("conductance", "conductance-sizes", "conductance-mbo")
CONDITIONS = [*map(Condition, (1, 3, 5, 10, 100)), Condition(10, flipped=0.4)]


def seconds(dataset: datasets.Dataset, share: float) -> float:
    shown = np.random.default_rng(0).random(len(dataset.labels)) < share
    times = []
    for _ in range(REPEATS):
        started = time.process_time()
        model = PConductanceClassifier(graph="precomputed", n_jobs=1)
        model.fit(dataset.graph.adjacency, np.where(shown, dataset.labels, -1))
        times.append(time.process_time() - started)
    return min(times)


def main(folder: str, trials: int) -> None:
    found: dict[str, list] = {"seconds": [], **{method: [] for method in METHODS}}
    for name in ("cora", "citeseer", "pubmed"):
        dataset = datasets.planetoid(name, folder).largest_component()
        found["seconds"] += [seconds(dataset, share) for share in (0.005, 0.05, 0.5)]
        for method in METHODS if trials else ():
            cells = run_experiment(dataset, [Method(method)], CONDITIONS, trials=trials, jobs=1)
            found[method].append([list(cell.accuracies) for cell in cells])
    print(json.dumps(found))


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]))
