"""How every figure looks: the type, the ticks, the legend and the files."""

import math
import textwrap
from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.gridspec import GridSpec
from matplotlib.lines import Line2D
from matplotlib.textpath import text_to_path
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

from kcover.runtime.atomic import atomic_path

RC: Any = {
    "text.parse_math": False,  # a $ in a graph's name is a dollar sign
    "font.size": 8,
    "axes.titlesize": 8.5,
    "axes.titley": 1.0,  # saves a search for a free place
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "grid.color": "#e8e8e8",
    "lines.linewidth": 1.1,
    "lines.markersize": 4.5,
    "xtick.labelsize": 7.5,
    "ytick.labelsize": 7.5,
    "legend.frameon": False,
    "pdf.fonttype": 42,  # publishers refuse Type 3
}

_LETTER = 0.062  # inches
_PIXELS = 1300  # across a PNG
_MOST_PIXELS = 30_000  # down it


def styled() -> AbstractContextManager[None]:
    """Figures are made and saved within this."""
    return matplotlib.style.context(RC, after_reset=True)


def key(label: str, **style: Any) -> Line2D:
    """An entry of a legend."""
    return Line2D([], [], label=label, **style)


def plain_log_ticks(axis: Axis) -> None:
    """Label a log axis with ordinary numbers where they fit, and with enough however short it is."""
    low, high = sorted(axis.get_view_interval())
    if high < 4 * low:
        axis.set_major_locator(MaxNLocator(4))
    else:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 200 * low else (1,), numticks=12))
    wide = high > 5e5 and high >= 200 * low
    axis.set_major_formatter(FuncFormatter(lambda value, _: _power(value) if wide else f"{value:,.10g}"))
    axis.set_minor_locator(NullLocator())


def _power(value: float) -> str:
    return "10" + str(round(math.log10(value))).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))


@dataclass(frozen=True)
class Layout:
    """A grid of panels, in inches. Fixed margins draw several times faster than fitted ones."""

    columns: int
    width: float  # of a panel
    height: float
    left: float = 0.75
    between: float = 0.75
    below: float = 0.5  # a row, for its ticks and labels


def sheet(layout: Layout, rows: int, keys: Sequence[Line2D], notes: Iterable[str]) -> tuple[Figure, GridSpec]:
    """An empty figure and the places of its panels, with the legend above and the notes below."""
    width = layout.left + layout.columns * (layout.width + layout.between) - layout.between + 0.2
    note = textwrap.fill(" ".join(notes), int(width * 17))
    legend_columns = fit_legend(keys, width)
    head = 0.18 * math.ceil(len(keys) / legend_columns) + 0.1
    foot, pitch = 0.12 * (note.count("\n") + 1) + 0.08, 0.25 + layout.height + layout.below
    height = head + rows * pitch + foot

    figure = Figure(figsize=(width, height))
    figure.legend(handles=keys, ncols=legend_columns, columnspacing=1.4, loc="upper center")
    figure.text(0.5, 0.06 / height, note, ha="center", va="bottom", size=7, color="#444444")
    return figure, figure.add_gridspec(
        rows,
        layout.columns,
        left=layout.left / width,
        right=1 - 0.2 / width,
        bottom=(foot + layout.below) / height,
        top=1 - (head + 0.25) / height,
        wspace=layout.between / layout.width,
        hspace=pitch / layout.height - 1,
    )


def place_labels(axes: Axes, left: float, below: float) -> None:
    """At these distances, as shares of the panel. Left to itself, Matplotlib measures every tick's label."""
    axes.yaxis.set_label_coords(-left, 0.5)
    axes.xaxis.set_label_coords(0.5, -below)


def fit_legend(keys: Sequence[Artist], width: float, size: float = 8, handle: float = 0.5) -> int:
    """Shorten the labels that are too long for a legend of this width, and return its number of columns.

    `size` is its type's, and `handle` the inches that an entry takes beside its label.
    """
    for entry in keys:
        entry.set_label(shortened(str(entry.get_label()), max(12, int((width - 0.8) / _LETTER))))
    widths = [inches(str(entry.get_label()), size) for entry in keys]
    for rows in range(1, len(keys)):  # a legend is filled column by column
        columns = math.ceil(len(keys) / rows)
        if sum(handle + part.max() for part in np.array_split(widths, columns)) <= 0.97 * width:
            return columns
    return 1


def inches(words: str, size: float) -> float:
    """The width of a line of text, in type of this size."""
    return float(text_to_path.get_text_width_height_descent(words, FontProperties(size=size), False)[0]) / 72


def shortened(label: str, room: int) -> str:
    """Its end is kept, where variants differ."""
    return label if len(label) <= room else f"{label[: room // 2 - 2]}...{label[-(room // 2) + 2 :]}"


def save(figure: Figure, stem: Path) -> None:
    """Write STEM.png and STEM.pdf. Neither holds a date, so the same runs give the same bytes."""
    width = figure.get_figwidth()
    dpi = min(300, max(110, _PIXELS / width), _MOST_PIXELS / figure.get_figheight())
    with atomic_path(stem.with_suffix(".png")) as scratch:
        figure.savefig(scratch, format="png", dpi=int(dpi), metadata={"Software": None})
    with atomic_path(stem.with_suffix(".pdf")) as scratch:
        figure.savefig(scratch, format="pdf", metadata=dict.fromkeys(["CreationDate", "Creator", "Producer"]))
