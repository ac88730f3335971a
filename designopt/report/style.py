"""The look of every figure, and turning one into bytes."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib
from cycler import cycler
from matplotlib.figure import Figure

from designopt.core.view import printable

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
    "text.parse_math": False,  # a name may hold $
    "text.usetex": False,
    "font.size": 9.5,
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlelocation": "left",
    "axes.titleweight": "bold",
    "axes.titlesize": 11,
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


def label(words: str, most: int = 70) -> str:
    words = printable(words)
    return words if len(words) <= most else words[: most - 1] + "…"


def rendered(figure: Figure, form: str) -> bytes:
    buffer = io.BytesIO()
    unsigned = {"Date": None, "Creator": None} if form == "svg" else {"Software": None}
    with house_style():
        figure.savefig(buffer, format=form, dpi=110, metadata=unsigned)
    return buffer.getvalue()
