"""Exact transport over undirected edges without capacities, by a primal-dual method.

Lengths and masses are whole numbers, so every step is exact. Throughout, the potential changes
along no edge by more than its length, and the flow runs on a forest of tight edges, down which it
falls by exactly that. So both are optimal once no tree has mass left to send.

In a phase, the trees with a deficit stay put and all the others rise, until each excess has a tight
path to a deficit. Every excess then moves along its path, as far as it can. In the next phase the
deficits move. A phase is a few passes over flat arrays, however many paths it uses.

The simplex method can take the forest over at any time, and hands it back with a new potential.
"""

import numpy as np

from fast.network.common import STEPS_A_ROUND, Edges, ShouldStop, Unsigned
from fast.transport.forest import EDGE, number_trees, refill, send, shift
from fast.transport.lift import choose_grafts, empty_holds, find_holds, lift
from fast.transport.simplex import pivot_to_optimum
from fast.transport.window import UNLIMITED, Window
from pcond_ref.model import Ints


class Ascent:
    """A potential and a flow on their way to the optimum of a problem that may grow."""

    def __init__(self) -> None:
        self._parents = self._links = self._order = np.empty(0, np.uint32)

    def begin(self, edges: Edges, masses: Ints, anchors: Ints, start: Ints) -> None:
        """Take up a problem, from a potential. Phases need one that exceeds no length.

        ``anchors`` gives each node one that stands for its component, on which the masses balance.
        The nodes and edges of an earlier call must come first. Its forest stays where it can.
        """
        new = np.arange(len(self._order), len(masses), dtype=np.uint32)
        self._order = np.concatenate((self._order, new))
        self._parents = np.concatenate((self._parents, new))
        self._links = np.concatenate((self._links, np.zeros_like(new)))
        self._rising = np.zeros_like(masses)
        self._forest = self._parents, self._links, self._rising
        self._tree_of = np.zeros_like(self._order)
        self._anchors = anchors
        self._edges = edges
        self._potential = start - start[anchors]
        self._masses = masses
        self._excess = masses.copy()
        refill(self._forest, self._order, edges[2], self._potential, self._excess)
        self._holds = empty_holds(len(edges[2]))

    def climb(self, should_stop: ShouldStop, most_phases: float) -> bool:
        """Run phases, and say whether they reached the optimum."""
        window = Window(self._edges, self._potential)
        phases = 0
        while self._phase(window, (-1) ** phases):
            phases += 1
            steps = len(self._order) + len(window.edges[2])
            if should_stop(steps / STEPS_A_ROUND) or phases >= most_phases:
                return False
        return True

    def pivot(self, edges: Edges, should_stop: ShouldStop) -> bool:
        """Go on by the simplex method, and say whether it reached the optimum.

        ``edges`` may have gained some that the potential overstretches.
        """
        # The trees rise until they hang from the anchors' trees, by links that are still idle.
        roots = number_trees(self._parents, self._order, self._tree_of)
        fixed = np.flatnonzero(np.bincount(self._tree_of[self._anchors]))
        rises = np.full(len(roots), UNLIMITED)
        rises[fixed] = 0
        lifted = self._lift(self._edges, 1, rises, UNLIMITED, fixed)
        grafts = choose_grafts(self._edges, self._tree_of, *lifted, np.ones(len(roots), np.bool_))
        send(self._forest, self._order, roots, grafts, np.zeros_like(self._excess), 1)

        masses = self._masses
        potential, optimal = pivot_to_optimum(edges, masses, self._forest, self._order, should_stop)
        self.begin(edges, masses, self._anchors, potential)
        return optimal

    def drop_flows(self, noise: int) -> None:
        """Break the links that carry no more than ``noise``."""
        idle = np.flatnonzero(np.abs(self._rising) <= noise)
        self._parents[idle] = idle
        self._rising[idle] = 0

    def flow(self) -> tuple[Ints, Ints]:
        """Return the edges that carry flow, and their flows from tail to head."""
        nodes = np.flatnonzero(self._rising)
        links = self._links[nodes].astype(np.int64)
        return links, np.where(self._edges[0][links] == nodes, 1, -1) * self._rising[nodes]

    def heights(self, sign: int, count: int) -> Ints:
        """Return ``sign`` times the potential of the first ``count`` nodes, with its top at 0."""
        heights = sign * self._potential[:count]
        return heights - heights.max()

    def greatest(self, sign: int, count: int) -> Ints:
        """Return on the first ``count`` nodes the greatest optimal potential that is ≤ 0 there.

        With a ``sign`` of −1, return minus the least one that is ≥ 0 there.
        """
        n_trees = len(number_trees(self._parents, self._order, self._tree_of))
        trees = self._tree_of[:count]
        heights = self.heights(sign, count)
        rises = np.full(n_trees, UNLIMITED)
        np.minimum.at(rises, trees, -heights)
        self._lift(self._edges, sign, rises, UNLIMITED, np.flatnonzero(rises == 0))
        return heights + rises[trees]

    def _phase(self, window: Window, sign: int) -> bool:
        """Move the excesses, or with a ``sign`` of −1 the deficits. Say whether there were any."""
        roots = number_trees(self._parents, self._order, self._tree_of)
        unsent = sign * self._excess[roots]
        senders = unsent > 0
        if not senders.any():
            return False

        limit = window.limit
        rises = limit * (unsent >= 0)
        # Where paths tie, the deepest deficit wins, since it is the least likely to overflow.
        fixed = np.flatnonzero(unsent < 0)
        fixed = fixed[np.argsort(unsent[fixed])]
        stopped, stoppers = self._lift(window.edges, sign, rises, limit, fixed)
        grafts = choose_grafts(window.edges, self._tree_of, stopped, stoppers, senders)
        grafts[:, EDGE] = window.names(grafts[:, EDGE])
        send(self._forest, self._order, roots, grafts, self._excess, sign)

        # No tree needs to rise further than the senders did, and the anchors stay at 0.
        needed = rises[senders]
        rises = np.minimum(rises, needed.max())
        rises -= rises[self._tree_of[self._anchors[roots]]]
        drift = shift(self._potential, self._tree_of, sign * rises, window.origin)
        window.review(self._potential, drift, needed)
        return True

    def _lift(
        self, edges: Edges, sign: int, rises: Ints, limit: int, fixed: Ints
    ) -> tuple[Unsigned, Ints]:
        count = find_holds(edges, self._potential, sign, self._tree_of, rises.copy(), self._holds)
        return lift(self._holds, count, rises, limit, fixed)
