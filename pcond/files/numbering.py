"""Number millions of names by sorting, which stays in the cache where a dict does not."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from pcond_ref.model import Ints

Words = NDArray[np.uint64]

# Longer names go through a dict, so that one of them cannot widen all the others.
_LONGEST = 40
# No UTF-8 text has this byte.
_LONG_TAG = 0xFF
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
        firsts, numbers = _group_by_hash(words)
        # Different names may share a hash, so each is compared with the first of its group.
        strays = np.flatnonzero((np.take(words[:, firsts], numbers, axis=1) != words).any(axis=0))
        if len(strays):
            _, first, number = np.unique(
                words[:, strays], axis=1, return_index=True, return_inverse=True
            )
            numbers[strays] = len(firsts) + number.ravel()
            firsts = np.r_[firsts, strays[first]]
        order = np.argsort(firsts)
        rows = np.ascontiguousarray(words[:, firsts[order]].T, "<u8")
        long = list(self._long)
        names = [
            long[int.from_bytes(raw[1:], "little")] if raw[0] == _LONG_TAG else raw.decode()
            for raw in rows.view(f"S{8 * len(words)}").ravel().tolist()
        ]
        return names, inverse(order)[numbers]

    def _join(self) -> Words:
        batches, self._batches = self._batches, []
        stop = sum(batch.shape[1] for batch in batches)
        words = np.zeros((max(map(len, batches)), stop), np.uint64)
        while batches:
            batch = batches.pop()
            words[: len(batch), stop - batch.shape[1] : stop] = batch
            stop -= batch.shape[1]
        return words


def inverse(order: Ints) -> Ints:
    """Invert a permutation."""
    result = np.empty_like(order)
    result[order] = np.arange(len(order))
    return result


def _group_by_hash(words: Words) -> tuple[Ints, Ints]:
    """Return the first member of each group, and each name's group."""
    total = words.shape[1]
    keys = np.zeros(total, np.uint64)
    for word in words:
        keys ^= word
        keys *= _MIXER
        keys ^= keys >> np.uint64(32)
    keys *= _MIXER
    # With the position in the low bits, a plain sort does the work of a much slower argsort.
    low = np.uint64((1 << total.bit_length()) - 1)
    keys &= ~low
    keys |= np.arange(total, dtype=np.uint64)
    keys.sort()
    opens = np.r_[True, (keys[1:] ^ keys[:-1]) > low]
    keys &= low
    positions = keys.view(np.int64)
    numbers = np.empty(total, np.int64)
    numbers[positions] = np.cumsum(opens) - 1
    return positions[opens], numbers
