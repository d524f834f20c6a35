"""NumPy's files, with no unpickling and no trust in the size that a header claims."""

import io
import math
import zipfile
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.lib import format as npy
from scipy import sparse

from pcond.files.content import Content, parsing
from pcond.files.source import Source, quote

#: Rows without entries cost memory but no bytes in the file, so only this many are believed.
EMPTY_ROWS = 1_000_000
# An array with an empty axis is believed up to this size.
_EMPTY_BYTES = 1024
# Graph-learning data sets keep a graph, its features and its labels in one .npz file.
_PREFIXES = {"edges": ("adj_", "adj_matrix."), "features": ("attr_", "attr_matrix.")}
_CSR_PARTS = ("data", "indices", "indptr", "shape")
_USUAL_ARRAY = {"labels": "labels", "features": "attr_matrix"}


def read_array(source: Source, content: Content) -> Any:
    """Return the array of an .npy file, or the sparse matrix or chosen array of an .npz file."""
    if content.format == "npy":
        return _checked(source, content.data)
    with parsing(source, "an .npz file"), zipfile.ZipFile(io.BytesIO(content.data)) as archive:
        members = {name.removesuffix(".npy"): archive.read(name) for name in archive.namelist()}
    if {"format", "shape", "data"} <= set(members):
        for member in members.values():
            _checked(source, member)
        return _sparse(source, lambda: sparse.load_npz(io.BytesIO(content.data)))
    for prefix in () if source.sheet else _PREFIXES.get(source.role, ()):
        if all(prefix + part in members for part in _CSR_PARTS):
            *parts, shape = (_checked(source, members[prefix + part]) for part in _CSR_PARTS)
            return _sparse(source, partial(sparse.csr_array, tuple(parts), shape=tuple(shape)))
    usual = next(iter(members)) if len(members) == 1 else _USUAL_ARRAY.get(source.role)
    if (name := source.sheet or usual) not in members:
        option = source.flag("sheet", "NAME")
        raise source.error(f"the file holds the arrays {quote(*members)}; choose one with {option}")
    return _checked(source, members[name])


def _sparse(source: Source, build: Callable[[], Any]) -> Any:
    with parsing(source, "a SciPy sparse matrix"):
        matrix = build()
        # SciPy's compiled code trusts the indices and the shape.
        if hasattr(matrix, "check_format"):
            matrix.check_format(full_check=True)
        if matrix.format == "dia" and max(matrix.shape) > matrix.data.size + EMPTY_ROWS:
            raise ValueError(f"its diagonals are far too short for the shape {matrix.shape}")
    return matrix


def numbered(source: Source, total: int) -> list[str]:
    """Name the rows of an array."""
    first = source.first_node or 0
    return list(map(str, range(first, first + total)))


def _checked(source: Source, data: bytes) -> Any:
    stream = io.BytesIO(data)
    with parsing(source, "a NumPy array"):
        is_first_version = npy.read_magic(stream) == (1, 0)
        read_header = npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0
        shape, _, dtype = read_header(stream)
    if dtype.hasobject:
        raise source.error(
            "the array holds pickled Python objects, which could run code and are never loaded; "
            "save it again as array.astype(float) or array.astype(str)"
        )
    held = len(data) - stream.tell()
    # An empty axis or item takes no bytes, however long the other axes claim to be.
    claimed = math.prod(max(size, 1) for size in shape) * max(dtype.itemsize, 1)
    if claimed > held + _EMPTY_BYTES:
        raise source.error(
            f"the header claims an array of shape {shape}, but only {held:,} bytes follow; "
            "the file is cut short or damaged"
        )
    with parsing(source, "a NumPy array"):
        return np.load(io.BytesIO(data), allow_pickle=False)
