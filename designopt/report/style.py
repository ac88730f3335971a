"""The look of every figure, and turning one into bytes."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib
from cycler import cycler
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from designopt.core.results.view import printable

# Okabe and Ito's colours, which stay apart for colour-blind readers, and four more.
COLOURS = [
    "#0072b2",
    "#d55e00",
    "#009e73",
    "#cc79a7",
    "#e69f00",
    "#56b4e9",
    "#333333",
    "#999999",
    "#7f3c8d",
    "#8c6d31",
]
WIDTH = 8.0  # inches

_SETTINGS: dict[Any, Any] = {
    "text.parse_math": True,  # so that `label` can escape $
    "text.usetex": False,
    "font.size": 9.5,
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "figure.titleweight": "bold",
    "figure.titlesize": 11,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#e4e4e4",
    "legend.frameon": False,
    "figure.constrained_layout.use": True,
    "svg.fonttype": "none",
    "svg.hashsalt": "designopt",
}


@contextmanager
def house_style() -> Iterator[None]:
    """Leaves the user's own matplotlib settings as they were."""
    with matplotlib.rc_context(_SETTINGS), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield


class _Figure(Figure):
    def _repr_png_(self) -> bytes:
        """A notebook shows a plain figure only after pyplot has been set up."""
        return rendered(self, "png")


def new_figure(height: float) -> Figure:
    return _Figure(figsize=(WIDTH, height))


def label(words: str, most: int = 70) -> str:
    """Text that matplotlib shows as it is. Escaping holds wherever the figure is drawn later."""
    words = printable(words)
    return (words if len(words) <= most else words[: most - 1] + "…").replace("$", r"\$")


def add_legend(axes: Axes, entries: list[tuple[Any, str]]) -> None:
    if named := [(artist, label(name, 40)) for artist, name in entries if name]:
        axes.legend(*zip(*named, strict=True), loc="upper left", bbox_to_anchor=(1.01, 1))


def rendered(figure: Figure, form: str) -> bytes:
    buffer = io.BytesIO()
    unsigned = dict.fromkeys(
        ["Date", "Creator", "Format", "Type"] if form == "svg" else ["Software"]
    )
    with house_style():
        figure.savefig(buffer, format=form, dpi=110, metadata=unsigned)
    return buffer.getvalue()
