"""Run the experiments on the image graphs, and write their tables in docs/image_tables.md."""

import argparse
import math
import os
import statistics
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, takewhile
from pathlib import Path
from typing import Any

from benchmarks.accuracy_table import accuracy_table
from benchmarks.images.sets import load_graph
from benchmarks.page import ROOT, publish, table
from pcond.cli.workers import add_worker_options
from pcond.datasets import Dataset
from pcond.experiments import Condition, Method, Summary, format_table, run_experiment
from pcond.experiments.methods import describe
from pcond.experiments.paper import TABLES, paper_figure
from pcond.experiments.results import Results, trial_key
from pcond.experiments.splits import draw_split
from pcond.experiments.summary import summarise
from pcond.experiments.trial import Trial

PAGE = ROOT / "docs" / "image_tables.md"
#: The graphs that follow the paper's recipe. No other row may stand beside the paper's.
PAPERS_FEATURES = ("mnist", "fashion-mnist")
#: One trial of PoissonMBO can take minutes on a busy machine.
TIME_LIMIT = 3600

PLAIN = Method("conductance")
SIZES = Method("conductance-sizes")
MBO = Method("conductance-mbo")
POISSON = Method("poisson")
POISSON_MBO = Method("poisson-mbo")


@dataclass(frozen=True)
class Experiment:
    """A graph, the columns of a table, and its rows with the number of trials for each."""

    graph: str
    conditions: Sequence[Condition]
    trials: Mapping[Method, int]
    field: str = "per_class"


LABEL_TRIALS = {
    Method("conductance", 1): 5,
    PLAIN: 20,
    Method("conductance", math.inf): 5,
    POISSON: 5,
    SIZES: 20,
    MBO: 20,
    POISSON_MBO: 5,
}
#: About 0, 1, 4 and 16 over the mean weighted degree of the CIFAR-10 graph.
TIMES = (0, 4, 20, 60)
DIFFUSED = [Method("conductance", diffusion_time=time) for time in TIMES]
EXPERIMENTS = {
    **{
        name: Experiment(name, TABLES[name], LABEL_TRIALS)
        for name in ("mnist", "fashion-mnist", "cifar10")
    },
    "flipped": Experiment(
        "cifar10",
        [Condition(10, flipped=share) for share in (0, 0.2, 0.4)],
        dict.fromkeys([*DIFFUSED, POISSON], 10),
        "flipped",
    ),
    "partial": Experiment(
        "cifar100", TABLES["cifar100"], dict.fromkeys([PLAIN, POISSON, SIZES, MBO], 2), "candidates"
    ),
}

Rows = dict[Method, list[Summary]]


def results_file(folder: Path, experiment: Experiment, method: Method) -> Path:
    """Keep the baselines apart, since their slow trials outlast a change to our code."""
    return folder / f"{experiment.graph}.{'baselines' if method.is_baseline else 'ours'}.jsonl"


def run_missing(experiment: Experiment, dataset: Dataset, folder: Path, **workers: Any) -> None:
    """Run the trials that the folder lacks. Methods go together where they can share a solve."""
    runs: dict[tuple[Path, int], list[Method]] = {}
    for method, trials in experiment.trials.items():
        runs.setdefault((results_file(folder, experiment, method), trials), []).append(method)
    for (path, trials), methods in runs.items():
        options = {"trials": trials, "results": path, "time_limit": TIME_LIMIT, **workers}
        run_experiment(dataset, methods, experiment.conditions, **options)


def stored_rows(experiment: Experiment, dataset: Dataset, folder: Path) -> Rows:
    """Return each cell's trials from seed 0 up to the first that has not been run."""
    rows: Rows = {}
    for method, trials in experiment.trials.items():
        saved = Results(results_file(folder, experiment, method), dataset)
        rows[method] = []
        for condition in experiment.conditions:
            keys = (_key(dataset, Trial(method, condition, seed)) for seed in range(trials))
            outcomes = [saved[key] for key in takewhile(saved.__contains__, keys)]
            summary = summarise(method, condition, outcomes)
            if summary.errors or summary.uncertified:
                sys.exit(f"some trials on {dataset.name} failed:\n{format_table([summary])}")
            rows[method].append(summary)
    return rows


def _key(dataset: Dataset, trial: Trial) -> dict[str, Any]:
    digest = draw_split(dataset, trial.condition, trial.seed).digest
    return trial_key(trial, describe(trial.method), digest)


def experiment_table(experiment: Experiment, rows: Rows) -> str:
    """Lay out the accuracies, with the paper's where the features are the paper's."""
    paper = experiment.graph if experiment.graph in PAPERS_FEATURES else None
    return accuracy_table(chain(*rows.values()), experiment.field, paper)


def paired_leads(ours: Sequence[Summary], theirs: Sequence[Summary]) -> list[float]:
    """Return our lead on each draw that both sides ran."""
    return [
        our_accuracy - their_accuracy
        for our_cell, their_cell in zip(ours, theirs, strict=True)
        for our_accuracy, their_accuracy in zip(
            our_cell.accuracies, their_cell.accuracies, strict=False
        )
    ]


def lead_table(measured: Mapping[str, Rows]) -> str:
    """Lay out the mean leads over the Poisson methods, and of MBO over the paper's MBO row."""
    lines = []
    for ours, theirs in ((PLAIN, POISSON), (MBO, POISSON_MBO)):
        cells = []
        for rows in measured.values():
            leads = paired_leads(rows[ours], rows[theirs])
            won = sum(lead > 0 for lead in leads)
            cells.append(f"{_mean_and_error(leads)} ({won}/{len(leads)})" if leads[1:] else "")
        lines.append([f"{ours.name} over {theirs.name}", *cells])
    cells = [_lead_over_paper(name, rows[MBO]) for name, rows in measured.items()]
    lines.append([f"{MBO.name} over the paper's", *cells])
    return table(["mean lead (draws won)", *measured], lines)


def _mean_and_error(values: Sequence[float]) -> str:
    error = statistics.stdev(values) / math.sqrt(len(values))
    return f"{statistics.fmean(values):+.2f}±{error:.2f}"


def _lead_over_paper(name: str, summaries: Sequence[Summary]) -> str:
    if name not in PAPERS_FEATURES or not all(s.accuracies for s in summaries):
        return ""
    leads = [s.mean - paper_figure(name, s.method, s.condition)[0] for s in summaries]
    return f"{statistics.fmean(leads):+.2f}"


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.images.tables", description=__doc__)
    add = parser.add_argument
    add("names", nargs="*", metavar="TABLE", help=f"any of {', '.join(EXPERIMENTS)} (default: all)")
    add("--data", type=Path, help="the folder that holds knn/ (default: $PCOND_DATA)")
    add("--results", type=Path, help="a folder of trials to reuse (default: build/images)")
    add("--stored", action="store_true", help="run nothing, and show the trials that it holds")
    parser.set_defaults(data=os.environ.get("PCOND_DATA"), results=ROOT / "build" / "images")
    add_worker_options(parser)
    args = parser.parse_args()
    if unknown := set(args.names) - set(EXPERIMENTS):
        parser.error(f"no table is called {unknown.pop()!r}; choose from {', '.join(EXPERIMENTS)}")
    if args.data is None or not (args.data / "knn").is_dir():
        parser.error("--data must name a folder that holds knn/")
    args.results.mkdir(parents=True, exist_ok=True)

    def show(name: str, text: str) -> None:
        print(f"## {name}\n\n{text}\n", flush=True)
        publish(name, text, PAGE)

    measured = {}
    for name in args.names or EXPERIMENTS:
        experiment = EXPERIMENTS[name]
        dataset = load_graph(experiment.graph, args.data / "knn")
        if not args.stored:
            workers = {"n_jobs": args.n_jobs, "scheduler": args.scheduler}
            run_missing(experiment, dataset, args.results, **workers)
        measured[name] = stored_rows(experiment, dataset, args.results)
        show(name, experiment_table(experiment, measured[name]))
    compared = [name for name in EXPERIMENTS if POISSON_MBO in EXPERIMENTS[name].trials]
    if all(name in measured for name in compared):
        show("leads", lead_table({name: measured[name] for name in compared}))
    return 0


if __name__ == "__main__":
    sys.exit(main())
