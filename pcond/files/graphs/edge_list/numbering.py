"""Number millions of names. A large dict waits on memory for each in turn; arrays do not."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from pcond.files.graphs.merge import Positions

Words = NDArray[np.uint64]

# Longer names go through a dict, so that one of them cannot widen all the others.
_LONGEST = 40
# No UTF-8 text has this byte.
_LONG_TAG = 0xFF
# An emptier table takes more memory and fewer probes.
_SLOTS_PER_NAME = 4
_MASKS = np.array([(1 << 8 * size) - 1 for size in range(9)], dtype=np.uint64)
# 2⁶⁴ over the golden ratio: a product with it spreads near words far apart.
_MIXER = np.uint64(0x9E3779B97F4A7C15)


class Numbering:
    """Numbers names in order of first appearance. Names are not empty and hold no NUL.

    A name's bytes are a column of 64-bit words, and a hash table is probed for a batch at once.
    The known names are stored column by column, so that looking one up misses the cache only once.
    """

    def __init__(self) -> None:
        self._count = 0
        self._long: dict[str, int] = {}
        self._words: Words = np.zeros((1, 0), np.uint64)
        self._table = np.zeros(0, np.int32)

    def number(self, names: Sequence[str]) -> Positions:
        words = self._pack(names)
        if len(words) > len(self._words) or self._count + len(names) > self._words.shape[1]:
            self._grow(len(words), self._count + len(names))
        return self._insert(words)

    def names(self) -> list[str]:
        rows = np.ascontiguousarray(self._words[:, : self._count].T, "<u8")
        long = list(self._long)
        return [
            long[int.from_bytes(raw[1:], "little")] if raw[0] == _LONG_TAG else raw.decode()
            for raw in rows.view(f"S{8 * len(self._words)}").ravel().tolist()
        ]

    def _pack(self, names: Sequence[str]) -> Words:
        data = ("\0".join(names) + "\0" * (_LONGEST + 8)).encode()
        ends = np.flatnonzero(np.frombuffer(data, np.uint8) == 0)[: len(names)]
        starts = np.concatenate(([0], ends[:-1] + 1))
        sizes = ends - starts
        long = np.flatnonzero(sizes > _LONGEST)
        sizes[long] = 0
        word_at = np.ndarray(len(data) - 7, "<u8", data, strides=(1,))
        offsets = np.arange(0, max(sizes.max(), 8 * len(self._words)), 8)[:, None]
        words = word_at[starts + offsets] & _MASKS.take(sizes - offsets, mode="clip")
        tickets = (self._long.setdefault(names[i], len(self._long)) for i in long.tolist())
        words[0, long] = [ticket << 8 | _LONG_TAG for ticket in tickets]
        return words

    def _grow(self, depth: int, names: int) -> None:
        known = np.pad(self._words[:, : self._count], ((0, depth - len(self._words)), (0, 0)))
        size = 1 << names.bit_length()
        self._words = np.zeros((depth, size), np.uint64, order="F")
        self._table = np.full(_SLOTS_PER_NAME * size, -1, np.int32)
        self._words[:, : self._count] = known
        self._probe(known, 0)

    def _insert(self, words: Words) -> Positions:
        # Until its turn is known, a new name goes by its position in the batch.
        base = self._count
        self._words[:, base : base + words.shape[1]] = words
        slots = self._probe(words, base)
        numbers = self._table[slots]
        new = np.flatnonzero(numbers >= base)
        firsts = new[numbers[new] == base + new]
        self._count += len(firsts)
        self._table[slots[firsts]] = np.arange(base, self._count)
        self._words[:, base : self._count] = words[:, firsts]
        numbers[new] = self._table[slots[new]]
        return numbers

    def _probe(self, words: Words, base: int) -> Positions:
        """Find each name's slot. The first name to reach a free one writes base + its position."""
        table = self._table
        pending = np.arange(words.shape[1])
        slots = (_hash(words) >> np.uint64(65 - len(table).bit_length())).view(np.int64)
        tried = slots
        while len(pending):
            found = table[tried]
            if len(free := np.flatnonzero(found < 0)):
                # Seen without a sign, the -1 of a free slot is larger than any claim.
                claims = (base + pending[free]).astype(np.uint32)
                np.minimum.at(table.view(np.uint32), tried[free], claims)
                found[free] = table[tried[free]]
            held = self._words.T.take(found, axis=0).T
            taken = np.flatnonzero(np.not_equal(held, words, order="C").any(axis=0))
            pending = pending[taken]
            words = words[:, taken]
            tried = (tried[taken] + 1) % len(table)
            slots[pending] = tried
        return slots


def _hash(words: Words) -> Words:
    keys = np.zeros(words.shape[1], np.uint64)
    for word in words:
        keys = (keys + word) * _MIXER
        keys ^= keys >> np.uint64(29)
    return keys * _MIXER
