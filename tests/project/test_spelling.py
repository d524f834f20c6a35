"""One spelling for one idea, with the older one still accepted."""

import importlib
from importlib.metadata import version

import joblib
import networkx as nx
import numpy as np
import pytest

import fast
import theory_checks
from pcond import PConductanceClassifier, datasets
from pcond.cli import main
from pcond.experiments import Condition, run_experiment
from pcond.files import read_labels
from pcond_ref import keywords

PATH = nx.path_graph(4)
ENDS = np.eye(4)[:, [0, 3]]


def experiment(**workers):
    dataset = datasets.Dataset.from_labels("path", PATH, [0, 0, 1, 1])
    return run_experiment(dataset, ["conductance"], [Condition(1)], trials=1, **workers)


@pytest.mark.parametrize("name", ["pcond", "theory_checks", "fast", "pcond_ref"])
def test_each_package_knows_the_release(name):
    assert importlib.import_module(name).__version__ == version("pcond")


@pytest.mark.parametrize("n_jobs", [3, -1, -2, -8, -9])
def test_cores_are_counted_as_joblib_counts_them(n_jobs, monkeypatch):
    monkeypatch.setattr(keywords, "_usable_cores", joblib.cpu_count)
    assert keywords.count_workers(n_jobs) == joblib.effective_n_jobs(n_jobs)


@pytest.mark.parametrize("keyword", ["n_jobs", "jobs"])
@pytest.mark.parametrize(
    "call",
    [
        lambda **workers: fast.one_vs_all(PATH, ENDS, **workers).value,
        lambda **workers: fast.Solver(PATH).one_vs_all(ENDS, **workers).value,
        experiment,
    ],
)
def test_both_spellings_of_the_workers_are_read(call, keyword):
    # All cores but 999 is one worker, which spares the test a pool of processes.
    assert call(**{keyword: -1000}) == call()
    with pytest.raises(ValueError, match="n_jobs must be at least 1"):
        call(**{keyword: 0})
    with pytest.raises(TypeError, match="jobs is an older spelling of n_jobs"):
        call(n_jobs=1, jobs=1)


def test_the_classifier_takes_all_cores_but_one():
    model = PConductanceClassifier(graph="precomputed", n_jobs=-2).fit(PATH, {0: "a", 3: "b"})
    assert model.transduction_.tolist() == list("aabb")


@pytest.mark.parametrize("spelling", ["unlabeled", "unlabelled"])
def test_both_spellings_of_unlabeled_are_read(spelling, tmp_path, capsys):
    edges, labels = tmp_path / "edges.csv", tmp_path / "labels.csv"
    edges.write_text("source,target\n0,1\n1,2\n2,3\n")
    labels.write_text("node,label\n0,a\n1,skip\n3,b\n")
    assert read_labels(labels, range(4), **{spelling: ["skip"]}) == {0: "a", 3: "b"}
    options = ["--labels", str(labels), f"--{spelling}", "skip", "--jobs", "-2"]
    assert main(["classify", str(edges), *options]) == 0
    assert "skip" not in capsys.readouterr().out


def test_both_spellings_of_labeled_instance():
    assert theory_checks.labelled_instance is theory_checks.labeled_instance
