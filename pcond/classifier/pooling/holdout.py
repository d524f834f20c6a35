"""Let held-out labels correct the weights of the evidence, and calibrate the probabilities."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import minimize

from pcond.classifier.inputs.labels import Labels, Mask, deal_folds
from pcond.classifier.pooling.evidence import Gatherer, softmax
from pcond.classifier.pooling.weights import SIGNED
from pcond.classifier.walk import Singles
from pcond_ref.model import Floats, Graph, Ints

# More folds hide fewer labels at a time, but each costs as much as the answer itself.
_FOLDS = 4
# With fewer held-out labels than this the weights would hardly move; with more they are settled.
_FEWEST = 30
_ENOUGH = 1500
# Folds are worked together, since a wider sparse product costs less for each column. This many
# entries an array bounds the memory.
_BATCH_ENTRIES = 3_000_000
# The loss is −Pᵠ/q for a label of probability P. Towards q = 0 it is the log-loss, which a few
# hopeless or wrong labels can rule, and at q = 1 the expected accuracy.
_ROBUSTNESS = 0.5
# Moving a weight by 1 must gain half this many labels' worth of loss.
_STIFFNESS = 4.0
_ITERATIONS = 15
# The factors tried on the usual sharpness. Before any label, their logarithm follows Student's law,
# whose heavy tails let the labels overrule it on a graph that is unlike those it was fitted on.
_LOG_FACTORS = np.linspace(-2.5, 1.2, 38)
_LOG_FACTOR_SCALE = 0.1
_FREEDOM = 4
# The same labels corrected the weights, so they are right a little more often than other nodes.
_OPTIMISM = 1.035
# No held-out answer is taken to be surer than this, so that one mistake cannot rule the rest.
_SUREST = 0.999


@dataclass(frozen=True)
class HeldOut:
    """The evidence on m labelled nodes, each gathered while its label was hidden.

    Attributes:
        places: Their places in the walk's order.
        evidence: k×m for each kind.
        allowed: k×m; the classes that had a label in the node's component.
        candidates: k×m; the hidden labels.
        importance: The weight of each label, with mean 1, at which they resemble all the nodes.
    """

    places: Ints
    evidence: dict[str, Singles]
    allowed: Mask
    candidates: Mask
    importance: Floats

    def correct(self, prior: dict[str, float]) -> dict[str, float]:
        """Return the weights that best trade the labels' loss against leaving the prior."""
        start = np.array(list(prior.values()))
        kinds = np.stack([self.evidence[name].ravel() for name in prior]).astype(np.float64)

        def objective(weights: Floats) -> tuple[float, Floats]:
            logits: Any = (weights @ kinds).reshape(1, *self.allowed.shape)
            beliefs = self._beliefs(logits)[0]
            right = beliefs * self.candidates
            chances = right.sum(axis=0)
            gains = self.importance * chances**_ROBUSTNESS
            slopes = (beliefs - right / chances) * gains
            shift = weights - start
            loss = _STIFFNESS / 2 * shift @ shift - gains.sum() / _ROBUSTNESS
            return loss, _STIFFNESS * shift + kinds @ slopes.ravel()

        bounds = [(None if name in SIGNED else 0, None) for name in prior]
        options = {"maxiter": _ITERATIONS, "ftol": 1e-5}
        found = minimize(
            objective, start, jac=True, method="L-BFGS-B", bounds=bounds, options=options
        )
        return dict(zip(prior, found.x.tolist(), strict=True))

    def calibrate(self, weights: dict[str, float], usual: Singles) -> float:
        """Return the factor on the ``usual`` sharpness at which answers are as right as sure.

        It is the mean of a posterior, since the best fit to a few labels would be noisy.
        """
        factors = np.exp(_LOG_FACTORS, dtype=np.float32)[:, None, None]
        beliefs = self._beliefs(factors * (usual[self.places] * self._logits(weights)))
        chances = (beliefs * self.candidates).sum(axis=1)
        misses = 1 - np.minimum(beliefs.max(axis=1), _SUREST)
        likelihoods = np.where(self._right(weights), chances, misses)
        # Labels of unequal importance tell less than as many equal ones.
        worth = self.importance / np.mean(self.importance**2)
        evidence = np.log(likelihoods) @ worth
        evidence -= (_FREEDOM + 1) / 2 * np.log(_FREEDOM + (_LOG_FACTORS / _LOG_FACTOR_SCALE) ** 2)
        posterior = np.exp(evidence - evidence.max())
        return float(np.exp(posterior @ _LOG_FACTORS / posterior.sum())) / _OPTIMISM

    def accuracy(self, weights: dict[str, float]) -> float:
        """Return the share of the labels that these weights get right."""
        return float(self._right(weights).mean())

    def _logits(self, weights: dict[str, float]) -> Singles:
        return np.sum([weight * self.evidence[name] for name, weight in weights.items()], axis=0)

    def _beliefs(self, logits: Singles) -> Singles:
        return softmax(logits, self.allowed)

    def _right(self, weights: dict[str, float]) -> Mask:
        answers = np.where(self.allowed, self._logits(weights), -np.inf).argmax(axis=0)
        return self.candidates[answers, np.arange(len(answers))]


def hold_out(gatherer: Gatherer, graph: Graph, labels: Labels, sizes: Singles) -> HeldOut | None:
    """Hide each fold of the labels in turn, or return None if they are too few to judge by.

    ``sizes`` estimates the classes' sizes. Labels that were chosen evenly from unequal classes
    would otherwise favour the small ones.
    """
    folds = deal_folds(labels, graph, _FOLDS)
    hidden = folds == np.arange(_FOLDS)[:, None]
    if hidden.sum() < _FEWEST:
        return None
    hidden = hidden[: np.searchsorted(hidden.sum(axis=1).cumsum(), _ENOUGH) + 1]
    batch = max(_BATCH_ENTRIES // gatherer.size, 1)
    parts = [_judge(gatherer, hidden[i : i + batch]) for i in range(0, len(hidden), batch)]
    allowed = np.hstack([allowed for _, allowed in parts])
    rows = np.nonzero(hidden)[1]
    candidates = labels.candidates[rows].T

    # A label says nothing of the weights if its node could only be right, or only be wrong.
    useful = (allowed & candidates).any(axis=0) & (allowed & ~candidates).any(axis=0)
    if useful.sum() < _FEWEST:
        return None
    evidence = {
        name: np.hstack([found[name] for found, _ in parts]).compress(useful, axis=1)
        for name in parts[0][0]
    }
    candidates = candidates.compress(useful, axis=1)
    nodes_a_label = sizes / labels.shares.sum(axis=0)
    importance = nodes_a_label @ candidates / candidates.sum(axis=0)
    allowed = allowed.compress(useful, axis=1)
    places = gatherer.places[rows[useful]]
    return HeldOut(places, evidence, allowed, candidates, importance / importance.mean())


def _judge(gatherer: Gatherer, hidden: Mask) -> tuple[dict[str, Singles], Mask]:
    """Return the evidence on the hidden labels' nodes and the classes allowed there, each k×m."""
    given = gatherer.given(~hidden)
    evidence = gatherer.gather(given, gatherer.rough_potentials(given))
    folds, rows = np.nonzero(hidden)
    nodes = gatherer.places[rows]
    found = {
        name: np.broadcast_to(values, given.allowed.shape)[folds, :, nodes].T
        for name, values in evidence.items()
    }
    return found, given.allowed[folds, :, nodes].T
