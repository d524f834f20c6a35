"""The colours of a potential, and the bar that explains them."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize

from pcond_ref.model import Floats

# Reds below 0 and blues above it, with no white between them, so that no node fades away and the
# two sides of the cut differ at a glance.
_SIDE = np.linspace(0.28, 0.82, 128)
SHADES = ListedColormap(np.vstack([colormaps["Reds"](_SIDE[::-1]), colormaps["Blues"](_SIDE)]))
# On more nodes than this, the spikes at the labelled nodes would leave all the rest in one shade,
# so shades go by rank.
_EVEN_NODES = 200
_QUANTILES = np.linspace(0, 1, 9)


class Shading:
    """Colours a centred potential: blue at the nodes ``above`` the cut, and red elsewhere."""

    def __init__(self, potential: Floats, above: np.ndarray) -> None:
        self._potential = potential
        self._above = above
        self._high = self._levels(potential[above])
        self._low = self._levels(-potential[potential < 0])

    @property
    def colors(self) -> Floats:
        """A row of RGBA for each node."""
        high = _depth(self._potential, self._high)
        low = _depth(-self._potential, self._low)
        # The nudge keeps a node at 0 on the red side of the map's middle.
        return SHADES(np.where(self._above, 1 + high, 1 - 1e-9 - low) / 2)

    def draw_bar(self, axes: Axes) -> None:
        """Draw the colour bar beside a panel, with the potential at its ends and between."""
        place = axes.inset_axes((1.02, 0.15, 0.025, 0.7))
        bar = axes.figure.colorbar(ScalarMappable(Normalize(-1, 1), SHADES), cax=place)
        marked = [len(_QUANTILES) // 2, -1]
        ticks = {0.0: 0.0}
        for sign, levels in ((1, self._high), (-1, self._low)):
            for size in filter(None, levels[marked]):
                ticks[sign * float(_depth(size, levels))] = sign * size
        heights = sorted(ticks)
        bar.set_ticks(heights, labels=[f"{ticks[height]:.2g}" for height in heights])
        place.tick_params(labelsize=8)
        place.set_title("φ", fontsize=9)

    def _levels(self, sizes: Floats) -> Floats:
        """Return the sizes that get each of one side's shades, starting from 0."""
        if len(self._potential) <= _EVEN_NODES or not len(sizes):
            return _QUANTILES * sizes.max(initial=0)
        return np.r_[0, np.quantile(sizes, _QUANTILES[1:])]


def _depth(sizes: Floats, levels: Floats) -> Floats:
    """Return shades from 0 to 1. A flat region that spans several levels gets their palest."""
    distinct, first = np.unique(levels, return_index=True)
    return np.interp(sizes, distinct, _QUANTILES[first])
