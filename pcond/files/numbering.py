"""Number millions of names in arrays, where a dict would wait on memory for each in turn."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from pcond_ref.model import Ints

Words = NDArray[np.uint64]

# Longer names go through a dict, so that one of them cannot widen all the others.
_LONGEST = 40
# No UTF-8 text has this byte.
_LONG_TAG = 0xFF
_BATCH = 1 << 14
_MASKS = np.array([(1 << 8 * size) - 1 for size in range(9)], dtype=np.uint64)
_MIXER = np.uint64(0x9E3779B97F4A7C15)


class Numbering:
    """Gives equal names equal numbers, in order of first appearance. Names hold no NUL."""

    def __init__(self) -> None:
        self._batches: list[Words] = []
        self._long: dict[str, int] = {}

    def add(self, names: Sequence[str]) -> None:
        """Keep each name's bytes as a column of 64-bit words."""
        data = ("\0".join(names) + "\0" * (_LONGEST + 8)).encode()
        ends = np.flatnonzero(np.frombuffer(data, np.uint8) == 0)[: len(names)]
        starts = np.r_[0, ends[:-1] + 1]
        sizes = ends - starts
        long = np.flatnonzero(sizes > _LONGEST)
        sizes[long] = 0
        word_at = np.ndarray(len(data) - 7, "<u8", data, strides=(1,))
        offsets = np.arange(0, max(sizes.max(), 1), 8)[:, None]
        words = word_at[starts + offsets] & _MASKS[np.clip(sizes - offsets, 0, 8)]
        tickets = (self._long.setdefault(names[i], len(self._long)) for i in long.tolist())
        words[0, long] = [ticket << 8 | _LONG_TAG for ticket in tickets]
        self._batches.append(words)

    def finish(self) -> tuple[list[str], Ints]:
        """Return the distinct names, and the number of each name that was added."""
        words = self._join()
        origins = _first_occurrences(words)
        firsts = np.flatnonzero(origins == np.arange(len(origins)))
        rows = np.ascontiguousarray(words[:, firsts].T, "<u8")
        numbers = np.empty(firsts[-1] + 1, np.int64)
        numbers[firsts] = np.arange(len(firsts))
        long = list(self._long)
        names = [
            long[int.from_bytes(raw[1:], "little")] if raw[0] == _LONG_TAG else raw.decode()
            for raw in rows.view(f"S{8 * len(words)}").ravel().tolist()
        ]
        return names, numbers[origins]

    def _join(self) -> Words:
        batches, self._batches = self._batches, []
        stop = sum(batch.shape[1] for batch in batches)
        words = np.zeros((max(map(len, batches)), stop), np.uint64)
        while batches:
            batch = batches.pop()
            words[: len(batch), stop - batch.shape[1] : stop] = batch
            stop -= batch.shape[1]
        return words


def _first_occurrences(words: Words) -> Ints:
    """Find the first column that equals each column.

    The first name to reach a slot of a hash table keeps it. Other names that land there try again
    in the next round, with another hash.
    """
    total = words.shape[1]
    origins, pending, salt = np.empty(total, np.int64), np.arange(total), np.uint64(0)
    while len(pending):
        bits = max(len(pending) // 4, 1).bit_length()
        owners, displaced = np.full(1 << bits, total), []
        for start in range(0, len(pending), _BATCH):
            batch = pending[start : start + _BATCH]
            own = words.take(batch, axis=1)
            slots = (_hash(own, salt) >> np.uint64(64 - bits)).view(np.int64)
            np.minimum.at(owners, slots, batch)
            origins[batch] = found = owners[slots]
            displaced.append(batch[(words.take(found, axis=1) != own).any(axis=0)])
        pending, salt = np.concatenate(displaced), salt + np.uint64(1)
    return origins


def _hash(words: Words, salt: np.uint64) -> Words:
    keys = np.full(words.shape[1], salt)
    for word in words:
        keys = (keys + word) * _MIXER
        keys ^= keys >> np.uint64(29)
    return keys * _MIXER
