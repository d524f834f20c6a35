"""Rows of a fixed width, which compiled code holds in vector registers.

Numba does not vectorise a loop as short as one row. So a kernel reads a whole row with `row`,
computes with +, − and × as on a NumPy vector, and writes it with `set_row`. Each lane rounds as it
would alone. `fast.runtime.vectors` supplies the instructions.
"""

import numpy as np

from pcond_ref.model import Floats

#: The numbers in a row: one cache line.
LANES = 8


def zero_rows(count: int) -> Floats:
    """Return an array of rows of zeros, none of which straddles two cache lines."""
    memory = np.zeros((count + 1) * LANES)
    start = -(memory.ctypes.data // memory.itemsize) % LANES
    return memory[start : start + count * LANES].reshape(count, LANES)


def row(rows: Floats, index: int) -> Floats:
    """Return a copy of one row of a contiguous array with `LANES` columns."""
    return rows[index].copy()


def set_row(rows: Floats, index: int, values: Floats) -> None:
    rows[index] = values
