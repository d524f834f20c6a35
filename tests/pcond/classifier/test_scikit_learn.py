import pickle

import numpy as np
import pytest
from sklearn.base import clone
from sklearn.datasets import make_blobs, make_moons
from sklearn.exceptions import NotFittedError
from sklearn.metrics.pairwise import rbf_kernel
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import check_classifiers_classes, parametrize_with_checks

from pcond import PConductanceClassifier, UnreachableWarning

pytestmark = pytest.mark.filterwarnings("ignore:only one class")


class LabelSpreading(PConductanceClassifier):
    """scikit-learn knows which estimators read −1 as unlabelled only by their names."""


@parametrize_with_checks([LabelSpreading(), LabelSpreading(graph="precomputed")])
def test_estimator_checks(estimator, check):
    check(estimator)


def test_the_check_that_uses_minus_one_as_a_class():
    check_classifiers_classes("PConductanceClassifier", PConductanceClassifier(unlabeled=None))


@pytest.mark.parametrize("classes", [2, 3])
def test_the_accuracy_that_the_poor_score_tag_waives(on_graph, classes):
    """These are the points and the bar of ``check_classifiers_train``, under a true similarity."""
    X, y = make_blobs(300, random_state=0)
    kernel = rbf_kernel(StandardScaler().fit_transform(X)[y < classes])
    assert on_graph().fit(kernel, y[y < classes]).score(kernel, y[y < classes]) > 0.83


def test_pipeline_clone_and_pickle_label_new_points(draw):
    X, truth = make_moons(400, noise=0.06, random_state=0)
    model = clone(make_pipeline(StandardScaler(), PConductanceClassifier(refine="mbo")))
    model = pickle.loads(pickle.dumps(model.fit(X[:300], draw(truth[:300], 2, 0))))
    assert model.score(X[300:], truth[300:]) == 1
    np.testing.assert_array_equal(model.predict(X[:300]), model[-1].transduction_)


def test_new_nodes_of_a_graph_take_their_neighbours_class(on_graph, barbell):
    model = on_graph().fit(*barbell[:2])
    links = np.zeros((3, 10))
    links[0, [0, 9]], links[1, 8] = (3, 1), 1
    with pytest.warns(UnreachableWarning, match="1 of 3 new points"):
        assert model.predict(links).tolist() == [0, 1, -1]
    np.testing.assert_allclose(model.predict_proba(links[:1]), [[0.75, 0.25]])
    with pytest.raises(ValueError, match="Negative"):
        model.predict(-links)


@pytest.mark.parametrize("method", ["suspect_labels", "boundary_nodes", "nodes_to_label"])
def test_diagnostics_need_a_fit(method):
    with pytest.raises(NotFittedError):
        getattr(PConductanceClassifier(), method)()
