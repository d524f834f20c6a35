"""The ends of an edge list's edges, from names to positions among its nodes."""

import re
from collections.abc import Sequence

import numpy as np

from pcond.files.graphs.edge_list.numbering import Numbering
from pcond.files.graphs.merge import Positions
from pcond.files.names import in_node_order

# Smaller ids index an array directly, which takes far less of the cache than a hash table.
_DIRECT = 1 << 24


class Ends:
    """Collects batches of names, each a source, its target, the next source and so on."""

    def __init__(self) -> None:
        self._parts: list[Positions] = []
        self._numbering: Numbering | None = None

    def add(self, names: Sequence[str]) -> None:
        if self._numbering is None:
            if (ids := _small_ids(names)) is not None:
                self._parts.append(ids)
                return
            self._numbering = Numbering()
            earlier = (list(map(str, part.tolist())) for part in self._parts)
            self._parts = list(map(self._numbering.number, earlier))
        self._parts.append(self._numbering.number(names))

    def finish(self) -> tuple[Sequence[str], Positions, Positions]:
        """Return the nodes, and the position among them of each source and each target."""
        nodes, rank = in_node_order(self._numbering.names()) if self._numbering else self._ranked()
        if rank is not None:
            for part in self._parts:
                part[:] = rank.take(part)
        tails, heads = (np.concatenate([part[end::2] for part in self._parts]) for end in (0, 1))
        return nodes, tails, heads

    def _ranked(self) -> tuple[Sequence[str], Positions | None]:
        seen = np.zeros(max(part.max() for part in self._parts) + 1, bool)
        for part in self._parts:
            seen[part] = True
        ids = np.flatnonzero(seen)
        rank = np.empty(len(seen), np.int32)
        rank[ids] = np.arange(len(ids))
        return list(map(str, ids.tolist())), None if len(ids) == len(seen) else rank


def _small_ids(names: Sequence[str]) -> Positions | None:
    """Return the names as numbers, if all are small and spelt as `str` would spell them."""
    text = (" " + " ".join(names)).encode()
    if len(text.translate(None, b"0123456789")) > len(names) or re.search(rb" 0\d", text):
        return None
    # A number beyond 64 bits is parsed as the largest that fits.
    ids = np.fromstring(text, np.int64, sep=" ")
    return ids.astype(np.int32) if ids.max() < _DIRECT else None
