"""A figure that is saved whole or not at all, and leaves pyplot and the user's style alone."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib.style
from matplotlib.figure import Figure

from pcond.files import atomic_output, check_output

#: Each format, with the metadata that would make two runs differ taken out.
FORMATS: dict[str, dict[str, Any]] = {
    ".png": {"Software": None},
    ".svg": {"Date": None, "Creator": None},
    ".pdf": {"CreationDate": None},
}
BLUE, RED, INK, GREY = "#2166ac", "#c7302b", "#222222", "#b4b4b4"
STYLE = {
    # Names come from users' files, and a dollar sign in one is not mathematics.
    "text.parse_math": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "pcond",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "savefig.dpi": 130,
}


def check_plot_path(path: str | Path) -> None:
    """Raise unless a picture can be saved at this path, so that long work need not come first."""
    if Path(path).suffix.lower() not in FORMATS:
        raise ValueError(f"cannot draw {path}: the name must end in {' or '.join(FORMATS)}")
    check_output(path, inputs=())


@contextmanager
def canvas(path: str | Path, width: float, height: float) -> Iterator[Figure]:
    """Give a figure of this size in inches, and save it when the block ends."""
    check_plot_path(path)
    suffix = Path(path).suffix.lower()
    with matplotlib.style.context(["default", STYLE]):
        figure = Figure((width, height), layout="constrained")
        yield figure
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
        warnings.warn(message, stacklevel=4)
    for warning in caught:
        if warning not in lacking:
            warnings.warn(warning.message, stacklevel=4)


def short_name(name: object, limit: int = 24) -> str:
    """Return a name as one line of printable text that fits in a picture."""
    text = "".join(c if c.isprintable() else " " for c in str(name))
    return text if len(text) <= limit else text[: limit - 1] + "…"
