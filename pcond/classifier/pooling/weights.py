"""The weights of the evidence before any label is held out.

Each has three values, which `regime` blends: for one label a class, for many labels that are still
a small part of the nodes, and for labels on every node.

The three tables were fitted together, by differentiating through the rounds of `Gatherer.gather`,
and then rounded. The loss was −mean(P^0.7), with P the probability of an unlabelled node's true
class. Adam took 1,500 steps, each on one random draw of labels, at a rate falling from 0.025 to 0.
The draws, from seeds of 10,000 and up, had 1 to 20 labels a class or a random 2, 10 or 50% of the
nodes, and a few had up to 40% of their labels flipped. Their graphs, with their relative shares,
were Citeseer 1.5, Wiki 1.2, Cora 0.8, Digits 0.6, Pubmed 0.6, 2,500 MNIST images 0.3, block models
of 36 and of 5 unequal classes 0.3 and 0.06, iris 0.1, and one digit against the rest 0.08.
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


def regime(n_classes: int, n_labels: int, n_nodes: int) -> Floats:
    """Return the shares of a weight's three values. They sum to 1."""
    scarcity = min(n_classes / n_labels, 1) ** 0.5
    density = (n_labels / n_nodes) ** 0.5
    return np.array([scarcity, (1 - scarcity) * (1 - density), (1 - scarcity) * density])
