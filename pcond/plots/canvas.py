"""Where a picture is drawn: on the caller's axes, in a new pyplot figure, or in a file.

A file is saved whole or not at all, and owes nothing to pyplot or to the user's style.
"""

import functools
import math
import os
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import matplotlib.style
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pcond.files import atomic_output, check_output

#: Each format, with the metadata that would make two runs differ taken out.
FORMATS: dict[str, dict[str, Any]] = {
    ".png": {"Software": None},
    ".svg": {"Date": None, "Creator": None},
    ".pdf": {"CreationDate": None},
}
BLUE = "#2166ac"
RED = "#c7302b"
INK = "#222222"
GREY = "#b4b4b4"
# Names come from users' files, and a dollar sign in one is not mathematics.
_PLAIN_TEXT = {"text.parse_math": False, "text.usetex": False}
_OWN_FIGURE = {"axes.spines.top": False, "axes.spines.right": False, "legend.frameon": False}
_SAVED_FILE = {"svg.fonttype": "none", "svg.hashsalt": "pcond", "savefig.dpi": 130}
STYLE = _PLAIN_TEXT | _OWN_FIGURE | _SAVED_FILE
# The frames from `_save` up to the caller of a plot.
_CALLER = 6

#: The axes of one panel, or an array of them.
Panels: TypeAlias = Axes | Sequence[Axes] | np.ndarray


@dataclass(frozen=True)
class Canvas:
    """The axes to draw on. ``borrowed`` ones are the caller's, who owns the rest of the figure."""

    panels: list[Axes]
    borrowed: bool

    @property
    def axes(self) -> Any:
        """What a plot returns: like ``pyplot.subplots``, one Axes or an array."""
        return self.panels[0] if len(self.panels) == 1 else np.array(self.panels, dtype=object)

    def legend(self, entries: Sequence[tuple[Artist, str]], columns: int | None = None) -> None:
        """Add a legend: below the panels in this many columns, or else at their right."""
        handles = [handle for handle, _ in entries]
        blanks = ["·"] * len(entries)
        last = self.panels[-1]
        if not self.borrowed:
            place: Any = "outside lower center" if columns else "outside right center"
            legend = last.figure.legend(handles, blanks, loc=place, ncols=columns or 1, fontsize=9)
        else:
            below = {
                "loc": "upper center",
                "bbox_to_anchor": (0.5, -0.15 * last.axison),
                "ncols": 2,
            }
            beside = {"loc": "center left", "bbox_to_anchor": (1, 0.5)}
            options: dict[str, Any] = below if columns else beside
            legend = last.legend(handles, blanks, fontsize=8, frameon=False, **options)
        # Set afterwards, because a legend may drop a name that starts with an underscore.
        for text, (_, name) in zip(legend.get_texts(), entries, strict=True):
            text.set_text(name)


def path_may_be_left_out(plot: Callable[..., Any]) -> Callable[..., Any]:
    """Let a plot whose first parameter is ``path`` be called without it, or with it by name."""

    @functools.wraps(plot)
    def call(*arguments: Any, **keywords: Any) -> Any:
        if arguments and isinstance(arguments[0], str | os.PathLike | None):
            return plot(*arguments, **keywords)
        return plot(keywords.pop("path", None), *arguments, **keywords)

    return call


def panel_columns(count: int) -> int:
    """Return how many of this many panels stand side by side."""
    return 2 if count == 4 else min(count, 3)


def check_plot_path(path: str | Path) -> None:
    """Raise unless a picture can be saved at this path, so that long work need not come first.

    Args:
        path: The name of a .png, .svg or .pdf file.

    Raises:
        ValueError: The suffix is another one.
        OSError: The file cannot be written.

    >>> check_plot_path("cut.png")
    """
    if Path(path).suffix.lower() not in FORMATS:
        raise ValueError(f"cannot draw {path}: the name must end in {' or '.join(FORMATS)}")
    check_output(path, inputs=())


@contextmanager
def canvas(
    path: str | Path | None, ax: Panels | None, size: tuple[float, float], count: int = 1
) -> Iterator[Canvas]:
    """Give ``count`` panels, and save their figure to any ``path`` when the block ends.

    They are ``ax``, or else those of a new figure whose ``size`` is in inches.
    """
    if path is not None:
        check_plot_path(path)
    if ax is not None:
        style: list[Any] = [_PLAIN_TEXT]
    elif path is None:
        style = [_PLAIN_TEXT, _OWN_FIGURE]
    else:
        style = ["default", STYLE]
    # Outside the style, because pyplot sets its backend up on first use and must keep that.
    figure = _pyplot_figure(size) if ax is None and path is None else None
    with matplotlib.style.context(style):
        if ax is not None:
            panels = _checked_panels(ax, count)
        else:
            panels = _add_panels(figure or Figure(size, layout="constrained"), count)
        yield Canvas(panels, borrowed=ax is not None)
        if path is not None:
            _save(panels[0].figure.figure, path)


def _pyplot_figure(size: tuple[float, float]) -> Figure:
    """A figure that a notebook shows by itself, and a script with ``pyplot.show()``."""
    from matplotlib import pyplot

    return pyplot.figure(figsize=size, layout="constrained")


def _add_panels(figure: Figure, count: int) -> list[Axes]:
    columns = panel_columns(count)
    rows = math.ceil(count / columns)
    return [figure.add_subplot(rows, columns, place) for place in range(1, count + 1)]


def _checked_panels(ax: Panels, count: int) -> list[Axes]:
    panels = np.array(ax, dtype=object).ravel().tolist()
    for panel in panels:
        if not isinstance(panel, Axes):
            raise TypeError(f"ax must be Matplotlib axes, not {type(panel).__name__}")
    if len(panels) != count:
        raise ValueError(f"the picture has {count} panels, but ax holds {len(panels)} axes")
    return panels


def _save(figure: Figure, path: str | Path) -> None:
    suffix = Path(path).suffix.lower()
    with (
        atomic_output(path, inputs=()) as temporary,
        warnings.catch_warnings(record=True) as caught,
    ):
        warnings.simplefilter("always")
        figure.savefig(temporary, format=suffix[1:], metadata=FORMATS[suffix])
    # Matplotlib warns once for each missing character; in SVG the viewer's fonts supply them.
    lacking = [warning for warning in caught if "missing from" in str(warning.message)]
    if lacking and suffix != ".svg":
        message = f"the font lacks some characters in {path}; an .svg file will show them"
        warnings.warn(message, stacklevel=_CALLER)
    for warning in caught:
        if warning not in lacking:
            warnings.warn(warning.message, stacklevel=_CALLER)


def short_name(name: object, limit: int = 24) -> str:
    """Return a name as one line of printable text that fits in a picture."""
    text = "".join(c if c.isprintable() else " " for c in str(name))
    return text if len(text) <= limit else text[: limit - 1] + "…"
