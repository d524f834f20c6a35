"""The classifier with MBO against GraphLearning's PoissonMBO, in time and in accuracy."""

import time
from collections.abc import Callable
from statistics import median
from typing import Any

import graphlearning
import numpy as np
from joblib import Parallel, delayed
from scipy import sparse

from benchmarks.inputs import Options, draw_labels, load
from benchmarks.measure import require
from benchmarks.page import duration, say, table, times
from pcond import PConductanceClassifier
from pcond_ref.model import Ints


def run(options: Options) -> str:
    dataset = load("Fashion-MNIST", options)
    adjacency, sizes = sparse.csr_matrix(dataset.graph.adjacency), dataset.class_sizes
    seeds = options.seeds(options.trials)
    draws = [draw_labels(dataset, seed) for seed in seeds]
    _ours(adjacency, draws[0], sizes)
    ours = [_processor_time(_ours, adjacency, given, sizes) for given in draws]
    # PoissonMBO has one thread and takes minutes, so each core runs a trial.
    theirs = Parallel(n_jobs=-1, return_as="generator", max_nbytes=None)(
        delayed(_processor_time)(_theirs, adjacency, given, sizes) for given in draws
    )
    seconds, accuracy = np.zeros((2, 2, len(seeds)))
    for seed, fits in enumerate(zip(ours, theirs, strict=True)):
        for side, (taken, labels) in enumerate(fits):
            seconds[side, seed] = taken
            accuracy[side, seed] = 100 * (labels == dataset.labels)[draws[seed] < 0].mean()
        say(f"  trial {seed}: {seconds[:, seed].round(2)} s, {accuracy[:, seed].round(1)}%")
    our_time, their_time = map(median, seconds)
    gain = accuracy[0] - accuracy[1]
    rows = [
        [
            "processor time",
            duration(our_time),
            duration(their_time),
            times(their_time / our_time),
        ],
        [
            "accuracy, %",
            *(f"{side.mean():.1f} ± {side.std():.1f}" for side in accuracy),
            f"{gain.mean():+.1f} points; ahead in {(gain > 0).sum()} of {len(seeds)} trials",
        ],
    ]
    return table(["", "pcond", "PoissonMBO", "ratio or difference"], rows)


def _processor_time(fit: Callable[..., Ints], *args: Any) -> tuple[float, Ints]:
    """Trials share the cores, so count processor time; ours adds up over its threads."""
    started = time.process_time()
    labels = fit(*args)
    return time.process_time() - started, labels


def _ours(adjacency: Any, given: Ints, sizes: Ints) -> Ints:
    model = PConductanceClassifier(graph="precomputed", class_sizes=sizes, refine="mbo")
    model.fit(adjacency, given)
    require(model.certified_, f"our gap is {model.gaps_.max():.1e}")
    return model.transduction_


def _theirs(adjacency: Any, given: Ints, sizes: Ints) -> Ints:
    nodes = np.flatnonzero(given >= 0)
    model = graphlearning.ssl.poisson_mbo(adjacency, sizes / sizes.sum())
    return model.fit_predict(nodes, given[nodes])
