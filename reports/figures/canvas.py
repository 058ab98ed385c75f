"""Make a figure in the house style, and save it."""

from __future__ import annotations

import io
import threading
import warnings
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from .backend import import_matplotlib

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

matplotlib = import_matplotlib()

# Matplotlib's settings are global, and a cluster's workers may run several threads.
_ONE_AT_A_TIME = threading.Lock()
_LINE = 0.14  # inches
# Over Matplotlib's defaults, so that a user's own style does not reach the reports.
_STYLE: Any = {key: value for key, value in matplotlib.rcParamsDefault.items() if not key.startswith("backend")} | {
    "font.family": "DejaVu Sans",
    "font.size": 8,
    "text.parse_math": False,  # a $ in a user's unit is a dollar sign
    "text.usetex": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#555555",
    "axes.linewidth": 0.7,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#e4e4e4",
    "grid.linewidth": 0.6,
    "lines.linewidth": 1.4,
    "lines.markersize": 4,
    "legend.frameon": False,
    "legend.fontsize": 7.5,
    "svg.fonttype": "none",  # text stays text, in any script
    "svg.hashsalt": "lotgate",
}


def figure_of(draw: Callable[[Axes], None], size: tuple[float, float]) -> Figure:
    """Margins are set by rule, since a layout engine would draw every figure twice."""
    from matplotlib.figure import Figure

    width, height = size
    with _ONE_AT_A_TIME, matplotlib.rc_context(_STYLE), np.errstate(all="ignore"):
        figure = Figure(figsize=size)
        axes = figure.add_subplot()
        draw(axes)
        widest = max(map(len, axes.yaxis.get_major_formatter().format_ticks(list(axes.get_yticks()))), default=1)
        top = 0.3 if axes.get_legend() or axes.get_title("left") else 0.1
        top += _LINE * (len(axes.get_legend_handles_labels()[1]) > 6)
        left = 0.34 + 0.072 * widest + _LINE * axes.get_ylabel().count("\n")
        bottom = 0.43 + _LINE * axes.get_xlabel().count("\n")
        figure.subplots_adjust(left / width, bottom / height, 1 - 0.22 / width, 1 - top / height)
    return figure


def as_bytes(figure: Figure, kind: str) -> bytes:
    buffer = io.BytesIO()
    with _ONE_AT_A_TIME, matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        if kind == "svg":  # the viewer's fonts will draw the text
            warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure.savefig(
            buffer, format=kind, dpi=150, metadata={"Date": None, "Creator": None} if kind == "svg" else None
        )
    return buffer.getvalue()


def as_svg(figure: Figure) -> str:
    svg = as_bytes(figure, "svg").decode()
    return svg[svg.index("<svg") :].replace("'DejaVu Sans'", "'DejaVu Sans', Verdana, sans-serif")
