"""The edges that the next phases have to look at.

Most edges of a weighted graph are far from tight. Those with at least some ``width`` of slack
cannot be overstretched until two nodes have drifted that far apart.
"""

import numpy as np

from fast.network.common import Edges, Unsigned
from fast.runtime.jit import kernel
from pcond_ref.model import Ints

#: More than any tree could rise.
UNLIMITED = 2**62

# A window is wide enough for this share of the senders to find a path in one phase…
_SERVED = 0.9
# …and for this many such phases. A narrow one makes phases cheap, but more of them are needed.
_PHASES = 4
# The forest alone has nearly an edge for each node, so a window of fewer than this saves little.
_EDGES_A_NODE = 1.25
# A window that would hold more than this share of the edges is not worth choosing.
_LARGEST_SHARE = 0.6
# A window is chosen anew once the drift has used this share of its width.
_WORN = 0.75
# Without a window, one is considered after this many phases, from this many edges' slack.
_RETRY = 4
_SAMPLE = 2000


class Window:
    """All the edges at first, and later the nearly tight ones.

    Attributes:
        edges: The edges in the window.
        origin: The potential when they were chosen.
        limit: How far a tree may rise in the next phase.
    """

    limit: int

    def __init__(self, edges: Edges, potential: Ints) -> None:
        self._all = edges
        self._open(potential, UNLIMITED)

    def names(self, positions: Unsigned) -> Unsigned:
        """Return the numbers that these edges of the window have among all the edges."""
        return positions if self._width == UNLIMITED else self._names[positions]

    def review(self, potential: Ints, drift: int, rises: Ints) -> None:
        """Prepare for the next phase, given how far the senders rose in the last."""
        self._age += 1
        if self._width == UNLIMITED and self._age < _RETRY:
            return
        rank = int(_SERVED * len(rises))
        needed = int(np.partition(rises, rank)[rank])
        if needed == self.limit:
            needed *= 2
        elif self._width < UNLIMITED and drift <= _WORN * self._width:
            self.limit = (self._width - drift) // 2
            return
        self._open(potential, self._choose_width(potential, needed))

    def _choose_width(self, potential: Ints, needed: int) -> int:
        tails, heads, lengths = self._all
        least_share = _EDGES_A_NODE * len(potential) / len(tails)
        if least_share > _LARGEST_SHARE:
            return UNLIMITED
        sample = slice(None, None, 1 + len(tails) // _SAMPLE)
        slack = lengths[sample] - np.abs(potential[tails[sample]] - potential[heads[sample]])
        slack.sort()
        least = int(slack[int(least_share * len(slack))])
        largest = int(slack[int(_LARGEST_SHARE * len(slack))])
        width = max(least, _PHASES * (needed + 1))
        # Where many edges are exactly tight, as with equal lengths, any rise is a long one.
        return width if least > 0 and width < largest else UNLIMITED

    def _open(self, potential: Ints, width: int) -> None:
        self._width = width
        self._age = 0
        self.origin = potential.copy()
        if width == UNLIMITED:
            self.edges = self._all
            self.limit = UNLIMITED
        else:
            self.edges, self._names = _nearly_tight(self._all, potential, width)
            self.limit = width // 2


@kernel
def _nearly_tight(edges: Edges, potential: Ints, width: int) -> tuple[Edges, Unsigned]:
    """Return the edges with less slack than ``width``, and their positions."""
    tails, heads, lengths = edges
    names = np.empty(len(tails), np.uint32)
    count = 0
    for e in range(len(tails)):
        names[count] = e
        count += lengths[e] - abs(potential[tails[e]] - potential[heads[e]]) < width
    kept = np.empty(count, np.uint32), np.empty(count, np.uint32), np.empty(count, np.int64)
    for i in range(count):
        kept[0][i] = tails[names[i]]
        kept[1][i] = heads[names[i]]
        kept[2][i] = lengths[names[i]]
    return kept, names[:count]
