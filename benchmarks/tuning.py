"""The classifier's rules and diagnostics, on the label draws kept for tuning.

    python -m benchmarks.tuning --data DIR [--trials N] [--publish]

Its seeds start at 10,000; the accuracy tables use lower ones.
"""

import argparse
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

import fast
from benchmarks.inputs import Options, load
from benchmarks.page import ROOT, publish, say, table
from pcond import PConductanceClassifier
from pcond.datasets import Dataset
from pcond.experiments.splits import Condition, draw_split

FIRST_SEED = 10_000
GRAPHS = ("Cora", "Citeseer", "Pubmed", "Digits")


class Trial:
    """One seed's label draws on one graph."""

    def __init__(self, dataset: Dataset, solver: fast.Solver, seed: int) -> None:
        self.dataset = dataset
        self.solver = solver
        self.seed = seed
        self.truth = dataset.labels
        self.rng = np.random.default_rng(seed)

    def draw(self, per_class: int) -> Any:
        nodes = draw_split(self.dataset, Condition(per_class), self.seed).nodes
        return self.reveal(np.full(len(self.truth), -1), nodes)

    def reveal(self, given: Any, nodes: Any) -> Any:
        return np.where(np.isin(np.arange(len(given)), nodes), self.truth, given)

    def fit(self, given: Any, **options: Any) -> PConductanceClassifier:
        return PConductanceClassifier(graph="precomputed", **options).fit(self.solver, given)

    def unseen(self, given: Any) -> Any:
        return np.flatnonzero((given < 0) & (self.truth >= 0))

    def accuracy(self, given: Any, **options: Any) -> float:
        right = self.fit(given, **options).transduction_ == self.truth
        return right[self.unseen(given)].mean()


def rules(trial: Trial) -> Iterator[tuple[str, float]]:
    given, counts = trial.draw(5), np.bincount(trial.truth[trial.truth >= 0])
    for name, sizes in (("no sizes", None), ("sizes", counts / counts.sum())):
        for option, value in (
            ("scaling", "paper"),
            ("scaling", "auto"),
            ("refine", "gradient"),
            ("refine", "mbo"),
        ):
            accuracy = trial.accuracy(given, class_sizes=sizes, **{option: value})
            yield f'{name}, `{option}="{value}"`', accuracy


def diagnostics(trial: Trial) -> Iterator[tuple[str, float]]:
    given, k = trial.draw(10), trial.truth.max() + 1
    flipped = trial.rng.choice(np.flatnonzero(given >= 0), 2 * k, replace=False)
    given[flipped] = (given[flipped] + trial.rng.integers(1, k, 2 * k)) % k
    suspects = trial.fit(given).suspect_labels(2 * k)
    yield "flipped, of the first fifth of `suspect_labels`", np.isin(suspects, flipped).mean()
    yield "flipped, of all given labels", len(flipped) / (given >= 0).sum()

    model, unseen = trial.fit(given := trial.draw(3)), trial.unseen(given)
    wrong, nodes = model.transduction_ != trial.truth, model.boundary_nodes()
    yield (
        "wrong, of the first 100 `boundary_nodes`",
        wrong[nodes[np.isin(nodes, unseen)][:100]].mean(),
    )
    yield "wrong, of all unlabelled nodes", wrong[unseen].mean()
    for name, picks in (
        ("`nodes_to_label`", model.nodes_to_label(3 * k)),
        ("random nodes", trial.rng.choice(unseen, 3 * k, replace=False)),
    ):
        yield f"accuracy after labelling {name}", trial.accuracy(trial.reveal(given, picks))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--data", type=Path, required=True, help="the folder that holds planetoid/")
    parser.add_argument("--trials", type=int, default=5)
    parser.add_argument("--publish", action="store_true", help="update docs/classifier.md")
    args = parser.parse_args()
    options = Options(args.data, None, all_formulations=False, quick=False)
    for study in (rules, diagnostics):
        results: dict[str, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
        for name in GRAPHS:
            say(f"{study.__name__}: {name}")
            dataset = load(name, options)
            solver = fast.Solver(dataset.graph)
            for seed in range(FIRST_SEED, FIRST_SEED + args.trials):
                for row, value in study(Trial(dataset, solver, seed)):
                    results[row][name].append(100 * value)
        rows = [[row, *(f"{np.mean(v):.1f}" for v in by.values())] for row, by in results.items()]
        print(text := table([f"%, mean of {args.trials} draws", *GRAPHS], rows), end="\n\n")
        if args.publish:
            publish(study.__name__, text, ROOT / "docs" / "classifier.md")


if __name__ == "__main__":
    main()
