"""Colours, ticks and labels that the figures share."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Literal

import numpy as np

from ..wording import number, printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# From Okabe and Ito's palette. Line styles and markers differ too, for grey printers.
BLUE, PALE_BLUE, VERMILION, GREEN, GREY, INK = "#0072B2", "#cfe3f0", "#D55E00", "#009E73", "#8c8c8c", "#222222"

_LONGEST_LINE = 34


def labelled(quantity: str, unit: str | None) -> str:
    unit = printable(unit or "unit of the data")[:_LONGEST_LINE]
    return f"{quantity} ({unit})" if len(quantity) + len(unit) < _LONGEST_LINE else f"{quantity}\n({unit})"


def set_axis(
    axes: Axes, which: Literal["x", "y"], low: float, high: float, label: str, log: bool = False, whole: bool = False
) -> None:
    """Few ticks, in plain numbers."""
    from matplotlib.ticker import MaxNLocator

    axis = axes.xaxis if which == "x" else axes.yaxis
    most = 8 if which == "x" and axes.figure.bbox.width / axes.figure.dpi > 5 else 5
    ticks = _log_ticks(low, high, most) if log else []
    if len(ticks) < 2:
        ticks = list(MaxNLocator(most, integer=whole, steps=[1, 2, 5, 10]).tick_values(low, high))
    ticks = [tick for tick in ticks if low <= tick <= high]
    if log:
        axes.set(**{f"{which}scale": "log"})
        axis.set_ticks([], minor=True)
    labels = [number(tick, 9) for tick in ticks]
    step = 2 if which == "x" and sum(len(text) + 2 for text in labels) > 8 * most else 1
    axis.set_ticks(ticks[::step], labels[::step])
    axes.set(**{f"{which}lim": (low, high), f"{which}label": label})


def _log_ticks(low: float, high: float, most: int) -> list[float]:
    decades = np.arange(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1.0)
    for leading in ((1, 1.5, 2, 3, 4, 5, 7), (1, 2, 5), (1, 3), (1,)):
        ticks = [tick for tick in np.outer(10.0**decades, leading).ravel() if low <= tick <= high]
        if len(ticks) <= most + 1:
            return ticks if len(ticks) > 2 or high > 10 * low else []
    return ticks[:: math.ceil(len(ticks) / most)]


def legend_above(axes: Axes) -> None:
    axes.legend(
        loc="lower left",
        bbox_to_anchor=(0, 1),
        ncols=6 if len(axes.get_legend_handles_labels()[1]) <= 6 else 5,
        borderaxespad=0.1,
        columnspacing=1.3,
        handletextpad=0.5,
    )


def thinned(count: int, most: int = 200) -> np.typing.NDArray[np.intp]:
    """Indices that keep the look of a long series, and all of its two ends."""
    if count <= most:
        return np.arange(count)
    return np.unique(np.round((count - 1) * np.sin(np.linspace(0.0, np.pi / 2.0, most)) ** 2).astype(np.intp))
