"""Run the accuracy experiments, and write their tables and pictures in docs/accuracy.md."""

import argparse
import math
import os
import statistics
import sys
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from pathlib import Path

from PIL import Image

from benchmarks.page import ROOT, publish, verdict
from pcond import datasets, plots
from pcond.cli.workers import add_worker_options
from pcond.experiments import Condition, Method, Summary, format_table, run_experiment
from pcond.experiments.methods import BASELINES
from pcond.experiments.paper import TABLES, paper_figure
from pcond.experiments.report import markdown

PAGE, IMAGES = ROOT / "docs" / "accuracy.md", ROOT / "docs" / "images"
GRAPHS = ("cora", "citeseer", "pubmed")
RATES = TABLES["cora"]
NOISY = Condition(10, flipped=0.4)
TIMES = (0, 0.2, 1, 4)
#: Two of the baselines take seconds a trial, even on Digits.
TRIALS, DIGITS_TRIALS = 100, 5

PLAIN, SIZES, MBO = map(Method, ("conductance", "conductance-sizes", "conductance-mbo"))
POISSON, POISSON_MBO = Method("poisson"), Method("poisson-mbo")
FARTHEST = Method("conductance", math.inf)
MAIN = (Method("conductance", 1), PLAIN, FARTHEST, POISSON, SIZES, MBO)

Measure = Callable[..., list[Summary]]


def label_rates(measure: Measure) -> dict[str, str]:
    drawn = {name.title(): measure(name, (PLAIN, SIZES, MBO, POISSON), RATES) for name in GRAPHS}
    _draw("accuracy-labels", plots.plot_accuracy, drawn, paper={n.title(): n for n in GRAPHS})
    return {name: format_table(measure(name, MAIN, RATES), paper=name) for name in GRAPHS}


def printed_rule(measure: Measure) -> dict[str, str]:
    methods = [Method("conductance-printed", diffusion_time=time) for time in (0, 1)]
    columns = [measure(name, methods, RATES[:1]) for name in GRAPHS[:2]]
    paper = [paper_figure(name, PLAIN, RATES[0]) for name in GRAPHS[:2]]
    last = ["↳ paper", *(f"{mean:.1f} ({deviation:.1f})" for mean, deviation in paper)]
    last.append(f"{statistics.fmean(mean for mean, _ in paper):.1f}")
    return {"printed": markdown([*_by_graph("1 label a class", columns), last])}


def flipped_labels(measure: Measure) -> dict[str, str]:
    timed = [Method(m.name, diffusion_time=time) for m in (PLAIN, MBO) for time in TIMES]
    columns = [measure(name, [*timed, POISSON, POISSON_MBO], [NOISY]) for name in GRAPHS]
    milder = [Condition(10, flipped=share) for share in (0, 0.2)]
    drawn = {
        name.title(): measure(name, (PLAIN, MBO, POISSON), milder) + column
        for name, column in zip(GRAPHS, columns, strict=True)
    }
    _draw("accuracy-flipped", plots.plot_accuracy, drawn)
    return {"flipped": markdown(_by_graph("10 labels a class, 40% flipped", columns))}


def digits(measure: Measure) -> dict[str, str]:
    every = measure("digits", (PLAIN, SIZES, MBO, *BASELINES), RATES[:4:2], DIGITS_TRIALS)
    partial = [Condition(10, candidates=size) for size in range(1, 6)]
    sets = measure("digits", (PLAIN, FARTHEST, SIZES, MBO, POISSON), partial, DIGITS_TRIALS)
    return {"digits": format_table(every), "partial": format_table(sets)}


def pictures(_: Measure) -> dict[str, str]:
    _draw("digits-mincut", plots.plot_digits_mincut)
    _draw("cuts-across-p", plots.plot_cuts_across_p)
    return {}


def targets(measure: Measure) -> dict[str, str]:
    def cells(method: Method, conditions: Sequence[Condition] = RATES) -> list[Summary]:
        return [s for name in GRAPHS for s in measure(name, [method], conditions)]

    def leads(method: Method, names: Sequence[str] = GRAPHS) -> list[float]:
        pairs = [(name, s) for name in names for s in measure(name, [method], RATES)]
        return [s.mean - paper_figure(name, method, s.condition)[0] for name, s in pairs]

    allowed = [max(1, 3 * s.deviation / math.sqrt(TRIALS)) for s in cells(SIZES)]
    close = sum(lead >= -slack for lead, slack in zip(leads(SIZES), allowed, strict=True))
    farthest = leads(FARTHEST, ["cora"])
    rows = [
        ["comparison", "ours", "theirs", "difference", "target"],
        [
            "exact sizes, 15 cells: the paper's row",
            f"{_mean(cells(SIZES)):.1f}",
            f"{(best := _mean(cells(SIZES)) - statistics.fmean(leads(SIZES))):.1f}",
            f"{min(leads(SIZES)):+.1f} to {max(leads(SIZES)):+.1f}",
            verdict(f"{close} of 15 within noise or above", close == 15),
        ],
    ]
    for name, ours, theirs, target in (
        ("MBO, 15 cells: the paper's best row", cells(MBO), best, 1.5),
        ("MBO, 40% flipped: PoissonMBO", cells(MBO, [NOISY]), cells(POISSON_MBO, [NOISY]), 3),
        ("no sizes, 15 cells: Poisson", cells(PLAIN), cells(POISSON), 0),
    ):
        level = theirs if isinstance(theirs, float) else _mean(theirs)
        lead = _mean(ours) - level
        difference = f"{lead:+.2f} ± {_standard_error(ours, theirs):.2f}"
        outcome = verdict(f"≥ {target:g}", lead >= target)
        rows.append([name, f"{_mean(ours):.1f}", f"{level:.1f}", difference, outcome])
    ours = _mean(measure("cora", [FARTHEST], RATES))
    rows.append(
        [
            "p = ∞ on Cora, 5 cells: the paper's row",
            f"{ours:.1f}",
            f"{ours - statistics.fmean(farthest):.1f}",
            f"{min(farthest):+.1f} to {max(farthest):+.1f}",
            verdict("each ≥ 0", min(farthest) >= 0),
        ]
    )
    return {"targets": markdown(rows)}


def _by_graph(corner: str, columns: Sequence[Sequence[Summary]]) -> list[list[str]]:
    rows = [[corner, *map(str.title, GRAPHS[: len(columns)]), "mean"]]
    for row in zip(*columns, strict=True):
        cells = (f"{s.mean:.1f} ({s.deviation:.1f})" for s in row)
        rows.append([str(row[0].method), *cells, f"{_mean(row):.1f}"])
    return rows


def _mean(summaries: Iterable[Summary]) -> float:
    return statistics.fmean(summary.mean for summary in summaries)


def _standard_error(ours: Sequence[Summary], theirs: Sequence[Summary] | float) -> float:
    """That of the difference, paired by seed; a printed figure is taken as exact."""

    def by_seed(cells: Sequence[Summary]) -> list[float]:
        return [
            statistics.fmean(trial) for trial in zip(*(s.accuracies for s in cells), strict=True)
        ]

    others = [theirs] * TRIALS if isinstance(theirs, float) else by_seed(theirs)
    differences = [a - b for a, b in zip(by_seed(ours), others, strict=True)]
    return statistics.stdev(differences) / math.sqrt(TRIALS)


def _draw(name: str, plot: Callable[..., None], *args: object, **options: object) -> None:
    path = IMAGES / f"{name}.png"
    plot(path, *args, **options)
    # A palette makes the file a third of the size.
    with Image.open(path) as image:
        small = image.convert("RGB").quantize(
            256, Image.Quantize.MAXCOVERAGE, kmeans=2, dither=Image.Dither.NONE
        )
    small.save(path, optimize=True)


PARTS = {
    "labels": label_rates,
    "printed": printed_rule,
    "flipped": flipped_labels,
    "digits": digits,
    "targets": targets,
    "pictures": pictures,
}


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.accuracy", description=__doc__)
    add = parser.add_argument
    add("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)} (default: all)")
    add("--data", type=Path, help="the folder that holds planetoid/ (default: $PCOND_DATA)")
    add("--results", type=Path, help="a folder of trials to reuse (default: build/accuracy)")
    parser.set_defaults(data=os.environ.get("PCOND_DATA"), results=ROOT / "build" / "accuracy")
    add_worker_options(parser)
    args = parser.parse_args()
    parts = args.parts or list(PARTS)
    if unknown := set(parts) - set(PARTS):
        parser.error(f"no part is called {unknown.pop()!r}; choose from {', '.join(PARTS)}")
    if args.data is None and set(parts) - {"digits", "pictures"}:
        parser.error("the citation graphs are needed: give --data")
    args.results.mkdir(parents=True, exist_ok=True)

    @cache
    def load(name: str) -> datasets.Dataset:
        if name == "digits":
            return datasets.digits()
        return datasets.planetoid(name, args.data / "planetoid").largest_component()

    def measure(
        name: str, methods: Sequence[Method], conditions: Sequence[Condition], trials: int = TRIALS
    ) -> list[Summary]:
        options = {"results": args.results / f"{name}.jsonl", "scheduler": args.scheduler}
        summaries = run_experiment(
            load(name), methods, conditions, trials=trials, n_jobs=args.jobs, **options
        )
        # These means are compared with each other, so none may rest on fewer trials.
        if name in GRAPHS and any(s.errors or s.uncertified for s in summaries):
            sys.exit(f"some trials on {name} failed:\n{format_table(summaries)}")
        return summaries

    for part in parts:
        for name, text in PARTS[part](measure).items():
            print(f"## {name}\n\n{text}\n", flush=True)
            publish(name, text, PAGE)
    return 0


if __name__ == "__main__":
    sys.exit(main())
