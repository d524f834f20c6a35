"""From scores to classes: the largest score, or the best assignment with given class sizes."""

import warnings
from collections.abc import Callable

import numpy as np

from pcond.classifier.labels import Labels, Mask
from pcond.classifier.sizes import apportion
from pcond_ref.model import Floats, Ints


class Rule:
    """The constraints on a labelling, and the best labelling within them for any scores.

    Attributes:
        present: n×k; the classes with a label in the node's component.
        allowed: The same, but for a node whose label is kept, its candidates.
        reachable: The nodes that get a class.
        sizes: How many of them each class takes, give or take ``epsilon``; None for no limit.
    """

    def __init__(
        self,
        present: Mask,
        labels: Labels,
        keep_labels: bool,
        counts: Floats | None,
        epsilon: float,
        assign: Callable[[Floats, Ints, float], Ints],
    ) -> None:
        self.present, self.allowed, self.reachable = present, present.copy(), present.any(axis=1)
        self.epsilon, self._assign = epsilon, assign
        # Kept labels stay out of the assignment, so that no size can move them.
        self._free = self.reachable.copy()
        self._taken = np.zeros(len(labels.classes), dtype=np.int64)
        if keep_labels:
            self.allowed[labels.nodes] = labels.candidates
            single = labels.candidates.sum(axis=1) == 1
            self._free[labels.nodes[single]] = False
            self._taken += labels.candidates[single].sum(axis=0)
        self.sizes = None if counts is None else self._fit_sizes(counts, labels)

    def decide(self, scores: Floats) -> Ints:
        """Return each node's class index, or −1 where it is unreachable."""
        chosen = np.where(self.allowed, scores, -np.inf).argmax(axis=1)
        chosen[~self.reachable] = -1
        if self.sizes is not None and self._free.any():
            free, allowed = scores[self._free], self.allowed[self._free]
            if not allowed.all():
                # More than any chain of exchanges can gain, so it is paid only under force.
                free = free - ~allowed * (free.shape[1] + 1) * (np.ptp(free) or 1.0)
            chosen[self._free] = self._assign(free, self.sizes - self._taken, self.epsilon)
        return chosen

    def _fit_sizes(self, counts: Floats, labels: Labels) -> Ints:
        """Scale the sizes to the reachable nodes, and make room for the kept labels."""
        total = int(self.reachable.sum())
        whole = total == len(self.reachable) and (counts == np.round(counts)).all()
        sizes = counts.astype(np.int64) if whole else apportion(counts, total)
        excess = self._taken - sizes
        if excess.max() <= 0:
            return sizes
        if excess.max() > self.epsilon:
            j = int(excess.argmax())
            warnings.warn(
                f"{self._taken[j]} nodes are labelled {labels.classes.tolist()[j]!r}, but "
                f"class_sizes leaves that class {sizes[j]}; the labels are kept and the other "
                "classes shrink",
                stacklevel=4,
            )
        room, left = np.maximum(-excess, 0), int(self._free.sum())
        return self._taken + apportion(room + (0.0 if room.any() else 1.0), left)
