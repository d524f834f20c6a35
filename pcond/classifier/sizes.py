"""From a caller's counts or proportions to the whole number of nodes that each class takes."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pcond_ref.model import Floats, Ints
from pcond_ref.model.arrays import as_floats, first_invalid

# Proportions are often written to two decimals, as in 0.33, 0.33, 0.33.
_ROUNDING_PER_CLASS = 0.005


def class_counts(sizes: Any, classes: NDArray[Any], n: int, epsilon: float) -> Floats:
    """Return each class's share of all n nodes, in nodes."""
    names = classes.tolist()
    if isinstance(sizes, str):
        if sizes != "equal":
            raise ValueError(f'class_sizes must be "equal", counts or proportions, not {sizes!r}')
        return np.full(len(names), n / len(names))
    if hasattr(sizes, "items"):
        # A pandas Series, such as value_counts(), is matched by its index, like a mapping.
        sizes = dict(sizes.items())
    if isinstance(sizes, Mapping):
        if unknown := [name for name in sizes if name not in names]:
            raise ValueError(
                f"class_sizes names {unknown[0]!r}, but no node has that label; "
                f"the classes are {names}"
            )
        if missing := [name for name in names if name not in sizes]:
            raise ValueError(f"class_sizes gives no size for the class {missing[0]!r}")
        sizes = [sizes[name] for name in names]
    counts = as_floats(sizes, "class_sizes")
    if counts.shape != (len(names),):
        raise ValueError(
            f"class_sizes must have one entry for each of the {len(names)} labelled classes "
            f"{names}, but has shape {counts.shape}"
        )
    if (invalid := first_invalid(counts)) is not None:
        raise ValueError(f"class_sizes for the class {names[invalid[0]]!r} is {invalid[1]}")
    total = counts.sum()
    if abs(total - 1) <= min(_ROUNDING_PER_CLASS * len(names), 0.1):
        return counts * (n / total)
    slack = np.floor(epsilon)
    if (counts == np.round(counts)).all() and (
        total > 0 and np.maximum(counts - slack, 0).sum() <= n <= (counts + slack).sum()
    ):
        return counts
    raise ValueError(
        f"class_sizes sum to {total:g}; give proportions that sum to 1, or whole counts that sum "
        f"to the {n} nodes (to within epsilon={epsilon:g} for each class)"
    )


def apportion(shares: Floats, total: int) -> Ints:
    """Split ``total`` in proportion to ``shares``, rounding by the largest remainders."""
    quotas = shares * (total / shares.sum())
    counts = np.floor(quotas).astype(np.int64)
    counts[np.argsort(counts - quotas, kind="stable")[: total - counts.sum()]] += 1
    return counts
