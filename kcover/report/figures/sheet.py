"""The sheet that every figure is drawn on: its style, legend, notes, ticks and files."""

import io
import math
import textwrap
from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import EngFormatter, FixedLocator, LogLocator, MaxNLocator, NullLocator

RC: Any = {
    "text.parse_math": False,  # a $ in a graph's name is a dollar sign
    "font.size": 8,
    "figure.labelsize": 8,
    "axes.titlesize": 8,
    "axes.titley": 1.0,  # saves a search for a free place
    "axes.titlepad": 4,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.xmargin": 0.06,
    "axes.ymargin": 0.06,
    "grid.color": "#e8e8e8",
    "lines.linewidth": 1.0,
    "lines.markersize": 4.5,
    **{
        f"{axis}tick.{name}": value
        for axis in "xy"
        for name, value in [("labelsize", 7), ("major.size", 0), ("major.pad", 2.5)]
    },
    "legend.fontsize": 7,
    "legend.frameon": False,
    "legend.columnspacing": 1.0,
    "legend.handletextpad": 0.4,
    "legend.labelspacing": 0.3,
    "pdf.fonttype": 42,  # publishers refuse Type 3
}

LETTER = 0.062  # inches, about
_PIXELS, _MOST_PIXELS = 1300, 30_000  # across a PNG, and down it
_NO_DATE: Any = {"png": {"Software": None}, "pdf": dict.fromkeys(["CreationDate", "Creator", "Producer"])}


def styled() -> AbstractContextManager[None]:
    """Figures are made and rendered within this."""
    return matplotlib.style.context(RC, after_reset=True)


def key(label: str, **style: Any) -> Line2D:
    """An entry of a legend."""
    return Line2D([], [], label=label, **style)


def sheet(
    width: float,
    height: float,
    keys: Sequence[Artist],
    notes: Iterable[str] = (),
    layout: Any = "constrained",
) -> Figure:
    """An empty figure with these inches for its panels, the legend above them and the notes below."""
    labels = [shortened(str(each.get_label()), max(12, int((width - 0.8) / LETTER))) for each in keys]
    columns = max((n for n in range(2, len(keys) + 1) if _legend_width(labels, n) <= width), default=1)
    rows, lines = math.ceil(len(keys) / columns), textwrap.wrap(" ".join(notes), int(width * 17))
    above = 0.14 * rows + 0.1
    height += above + (0.12 * len(lines) + 0.01 * height if lines else 0)
    figure = Figure((width, height), layout=layout)
    figure.subplotpars.update(bottom=0, top=1 - above / height)  # for panels that are placed by hand
    if keys:
        figure.legend(keys, labels, ncols=math.ceil(len(keys) / rows), loc="outside upper center")
    if lines:
        figure.supxlabel("\n".join(lines), size=7, color="#444444")
    return figure


def _legend_width(labels: list[str], columns: int) -> float:
    lengths = np.array_split(list(map(len, labels)), columns)  # a legend is filled column by column
    return sum(0.35 + 0.95 * LETTER * column.max() for column in lengths)


def shortened(label: str, letters: int) -> str:
    """Its end is kept, where variants differ."""
    return label if len(label) <= letters else f"{label[: letters // 2 - 2]}...{label[-(letters // 2) + 2 :]}"


def set_scale(axis: Axis, log: bool, ticks: int = 4) -> None:
    """Give an axis its scale and about so many ticks in plain numbers, once its data are drawn."""
    if log:
        axis.axes.set(**{f"{axis.axis_name}scale": "log"})  # type: ignore[attr-defined]
    low, high = sorted(axis.get_view_interval())
    if log and high > 5 * low:
        steps = (1, 2, 5) if high < 10 * low else (1, 3) if high < 100 * low else (1,)
        places = LogLocator(subs=steps, numticks=ticks + 2).tick_values(low, high)
    else:
        places = MaxNLocator(ticks, steps=[1, 2, 5, 10]).tick_values(low, high)
    # Matplotlib would also make the ticks that are out of view, and each is costly.
    axis.set_major_locator(FixedLocator([place for place in places if low <= place <= high]))
    axis.set_minor_locator(NullLocator())
    abbreviated = EngFormatter(sep="")
    axis.set_major_formatter(
        lambda tick, _: abbreviated(tick) if high >= 10_000 and tick >= 1 else f"{tick + 0.0:,.6g}"
    )


def rendered(figure: Figure, formats: Iterable[str]) -> dict[str, bytes]:
    """The figure's files, by format. None holds a date, so the same runs give the same bytes."""
    dpi = int(min(300, max(110, _PIXELS / figure.get_figwidth()), _MOST_PIXELS / figure.get_figheight()))
    figure.set_dpi(dpi)
    for axis in (axis for axes in figure.axes for axis in (axes.xaxis, axes.yaxis)):
        if not axis.get_label_text():  # Matplotlib would measure every tick to place even an empty label
            axis.set_label_coords(0, 0)
    if engine := figure.get_layout_engine():  # once, and not again for each file
        engine.execute(figure)
        figure.set_layout_engine(None)
    files = {}
    for suffix in formats:
        figure.savefig(file := io.BytesIO(), format=suffix, dpi=dpi, metadata=_NO_DATE[suffix])
        files[suffix] = file.getvalue()
    return files
