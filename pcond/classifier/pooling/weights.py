"""The weights of the evidence before any label is held out.

Each has three values, which `regime` blends: for one label a class, for many labels that are still
a small part of the nodes, and for labels on every node. docs/classifier.md says what they were
fitted on.
"""

import numpy as np

from pcond_ref.model import Floats

Table = dict[str, tuple[float, float, float]]

#: The first beliefs. The potentials' sizes swing widely with the draw of the labels, so a class
#: that they make large is held back, and one that spreading makes large is helped.
FIRST: Table = {
    "potential": (3.0, 2.0, 2.0),
    "labels around": (0.0, 0.0, 3.0),
    "size by potential": (-3.0, -0.8, -1.5),
    "size by spreading": (0.4, 0.5, 1.4),
}
#: The beliefs of each further round. Communities lead while labels are few, and then neighbours.
ROUND: Table = {
    "potential": (0.0, 0.2, 0.7),
    "labels around": (-0.3, -0.5, 3.0),
    "size by potential": (-3.2, -1.5, -2.3),
    "size by spreading": (0.3, 1.4, 0.0),
    "community": (3.8, 0.4, -0.4),
    "affinity": (0.4, 1.5, 3.4),
    "class size": (-2.2, 0.2, -0.7),
}
#: The answer. These are the weights that held-out labels correct.
FINAL: Table = {
    "potential": (0.5, 0.55, 0.8),
    "spreading": (0.0, 0.0, 0.7),
    "labels around": (0.4, 0.7, 1.1),
    "community": (1.3, 0.9, 0.1),
    "neighbors": (0.0, 0.0, 0.0),
    "affinity": (1.9, 1.8, 1.2),
    "class size": (-0.5, 0.2, -0.1),
}
#: Any other evidence for a class can only count in its favour, whatever wrong labels suggest.
SIGNED = ("class size",)
# Those weights were fitted for accuracy, and their sum overstates the log-odds by about two. It
# does so twice as much at one label a class, and slowly more as the labels thin out below a share.
_SOFTENING = 0.56
_THIN = 0.03
_THINNING_POWER = 0.15


def regime(n_classes: int, n_labels: int, n_nodes: int) -> Floats:
    """Return the shares of a weight's three values. They sum to 1."""
    scarcity = _scarcity(n_classes, n_labels)
    density = (n_labels / n_nodes) ** 0.5
    return np.array([scarcity, (1 - scarcity) * (1 - density), (1 - scarcity) * density])


def softening(n_classes: int, n_labels: int, n_nodes: int) -> float:
    """Return the factor that usually turns the weighted evidence into honest log-odds."""
    thinning = min(n_labels / n_nodes / _THIN, 1) ** _THINNING_POWER
    return _SOFTENING * (1 - _scarcity(n_classes, n_labels) / 2) * thinning


def _scarcity(n_classes: int, n_labels: int) -> float:
    return min(n_classes / n_labels, 1) ** 0.5
