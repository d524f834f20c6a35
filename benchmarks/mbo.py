"""The classifier with MBO against GraphLearning's PoissonMBO, in time and in accuracy."""

from statistics import median
from typing import Any

import graphlearning
import numpy as np
from scipy import sparse

from benchmarks.inputs import Options, draw_labels, load
from benchmarks.measure import once, require
from benchmarks.page import at_least, duration, say, table, verdict
from pcond import PConductanceClassifier
from pcond_ref.model import Ints

TARGET = 15
TRIALS = 10


def run(options: Options) -> str:
    dataset = load("Fashion-MNIST", options)
    adjacency, sizes = sparse.csr_matrix(dataset.graph.adjacency), dataset.class_sizes
    _ours(adjacency, draw_labels(dataset, 0), sizes)
    seeds = options.seeds(TRIALS)
    seconds, accuracy = np.zeros((2, 2, len(seeds)))
    for seed in seeds:
        given = draw_labels(dataset, seed)
        for side, fit in enumerate((_ours, _theirs)):
            seconds[side, seed], labels = once(fit, adjacency, given, sizes)
            accuracy[side, seed] = 100 * (labels == dataset.labels)[given < 0].mean()
        say(f"  trial {seed}: {seconds[:, seed].round(2)} s, {accuracy[:, seed].round(1)}%")
    our_time, their_time = map(median, seconds)
    gain = accuracy[0] - accuracy[1]
    rows = [
        [
            "time",
            duration(our_time),
            duration(their_time),
            *at_least(their_time / our_time, TARGET),
        ],
        [
            "accuracy, %",
            *(f"{side.mean():.1f} ± {side.std():.1f}" for side in accuracy),
            f"{gain.mean():+.1f} points; ahead in {(gain > 0).sum()} of {len(seeds)} trials",
            verdict("≥ 0", gain.mean() >= 0),
        ],
    ]
    return table(["", "pcond", "PoissonMBO", "ratio or difference", "target"], rows)


def _ours(adjacency: Any, given: Ints, sizes: Ints) -> Ints:
    model = PConductanceClassifier(graph="precomputed", class_sizes=sizes, refine="mbo")
    model.fit(adjacency, given)
    require(model.certified_, f"our gap is {model.gaps_.max():.1e}")
    return model.transduction_


def _theirs(adjacency: Any, given: Ints, sizes: Ints) -> Ints:
    nodes = np.flatnonzero(given >= 0)
    model = graphlearning.ssl.poisson_mbo(adjacency, sizes / sizes.sum())
    return model.fit_predict(nodes, given[nodes])
