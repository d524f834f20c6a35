import numpy as np
import pytest

from pcond.datasets import Dataset
from pcond.experiments import Condition
from pcond.experiments.splits import check_condition, draw_split


def test_each_class_gives_distinct_nodes_of_its_own(blocks):
    split = draw_split(blocks, Condition(5), seed=0)
    assert len(set(split.nodes)) == 20
    assert np.bincount(blocks.labels[split.nodes]).tolist() == [5] * 4
    assert split.candidates[:, 0].tolist() == blocks.labels[split.nodes].tolist()
    assert split.digest == draw_split(blocks, Condition(5), seed=0).digest
    assert split.digest != draw_split(blocks, Condition(5), seed=1).digest


def test_a_node_of_unknown_class_is_never_drawn(cliques):
    dataset = Dataset.from_labels("", cliques.graph, {0: 0, 1: 0, 2: 0, 20: 1, 21: 1})
    drawn = {node for seed in range(20) for node in draw_split(dataset, Condition(2), seed).nodes}
    assert drawn == {0, 1, 2, 20, 21}


def test_exactly_the_stated_share_is_flipped_and_to_any_other_class(blocks):
    moves = set()
    for seed in range(20):
        clean, some, more = (draw_split(blocks, Condition(5, f), seed) for f in (0, 0.2, 0.4))
        assert clean.nodes.tolist() == some.nodes.tolist() == more.nodes.tolist()
        few, many = (split.candidates != clean.candidates for split in (some, more))
        assert (few.sum(), many.sum(), (few & many).sum()) == (4, 8, 4)
        moves |= set(zip(clean.candidates[many], more.candidates[many], strict=True))
    assert len(moves) == 4 * 3


def test_candidates_are_the_truth_and_others_of_its_superclass(blocks):
    split = draw_split(blocks, Condition(15, candidates=2), seed=0)
    truth = blocks.labels[split.nodes]
    assert np.sort(split.candidates).tolist() == [[j % 2, j % 2 + 2] for j in truth]
    # The baselines take the first candidate, which must be no better than a guess.
    assert 0.3 < np.mean(split.candidates[:, 0] == truth) < 0.7


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ((0,), ValueError, "per_class must be at least 1"),
        ((1.5,), TypeError, "per_class must be an integer"),
        ((1, 40), ValueError, "such as 0.4"),
        ((1, float("nan")), ValueError, "fraction"),
        ((17,), ValueError, "class 'a' has only 16"),
        ((1, 0, 3), ValueError, "superclass '.' has only 2"),
    ],
)
def test_impossible_conditions(blocks, arguments, error, message):
    with pytest.raises(error, match=message):
        check_condition(blocks, Condition(*arguments))


def test_some_node_must_be_left_to_test_on(cliques):
    with pytest.raises(ValueError, match="leave no node"):
        check_condition(cliques, Condition(12))
