"""How every figure looks: each algorithm's colour and marker, the axes, the legend and the files."""

import colorsys
import math
import textwrap
from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from itertools import chain, count
from pathlib import Path
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.axis import Axis
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.gridspec import GridSpec
from matplotlib.lines import Line2D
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
    "pdf.fonttype": 42,
}

# Okabe and Ito's colour-blind-safe palette, with four of Paul Tol's muted colours.
LOOKS = {
    "dta-paper": ("#0072B2", "o"),
    "dta": ("#D55E00", "s"),
    "dual": ("#000000", "*"),
    "bca": ("#56B4E9", "p"),
    "imm": ("#009E73", "^"),
    "dssa": ("#CC79A7", "v"),
    "opim-c": ("#E69F00", "D"),
    "hedge": ("#117733", "<"),
    "y-alg": ("#882255", ">"),
    "bateni": ("#999933", "h"),
    "fs": ("#332288", "P"),
    "degree": ("#8C564B", "d"),
    "random": ("#999999", "."),
}
_SPARE_COLOURS = ["#7B3FF2", "#00B8B8", "#FF5FC8", "#6DBE00", "#E41A1C"]
_SPARE_MARKERS = ["X", "H", (4, 1, 0), (6, 1, 0), "1", "+", "2"]
_UNLISTED = ("#777777", "d")
_LETTER = 0.062  # inches
_DASHES = ["--", ":", "-.", (0, (6, 1, 1, 1, 1, 1))]

Pair = tuple[str, Any]  # a colour and a marker


def styled() -> AbstractContextManager[None]:
    """Figures are made and saved within this."""
    return matplotlib.style.context(RC, after_reset=True)


def pairs(curves: Sequence[tuple[str, str]], variants_apart: bool) -> dict[tuple[str, str], Pair]:
    """For each algorithm and variant. A built-in algorithm has its own; the others get what is spare.

    Unless `variants_apart`, an algorithm's variants share its pair.
    """
    firsts = {algorithm: (algorithm, variant) for algorithm, variant in sorted(curves, reverse=True)}
    found: dict[tuple[str, str], Pair] = {
        curve: LOOKS[name] for name, curve in firsts.items() if name in LOOKS
    }
    colours, markers = ({pair[part] for pair in found.values()} for part in (0, 1))
    free_colours = chain(
        _SPARE_COLOURS, (c for c, _ in LOOKS.values() if c not in colours), map(_hue, count())
    )
    free_markers = chain(
        (m for _, m in LOOKS.values() if m not in markers), _SPARE_MARKERS, (f"${n}$" for n in count(1))
    )
    for curve in sorted(curves):
        if curve not in found:
            apart = variants_apart or curve == firsts[curve[0]]
            found[curve] = (next(free_colours), next(free_markers)) if apart else found[firsts[curve[0]]]
    return found


def _hue(place: int) -> str:
    """Steps of the golden ratio never come back to a hue."""
    return to_hex(colorsys.hls_to_rgb((0.1 + place * 0.618034) % 1, 0.3 + 0.1 * (place % 3), 0.6))


def look(algorithm: str, variant: int = 0, pair: Pair | None = None) -> dict[str, Any]:
    """A line's style. Lines that share a pair are numbered, and from 1 on are hollow and dashed."""
    colour, marker = pair or LOOKS.get(algorithm, _UNLISTED)
    large = marker in ("*", ".") or marker not in [known for _, known in LOOKS.values()]
    style: dict[str, Any] = {"color": colour, "marker": marker, "markersize": 7 if large else 4.5}
    style["zorder"] = 3 if algorithm.startswith("dta") else 2  # where curves coincide, these show
    if variant:
        style |= {"linestyle": _DASHES[(variant - 1) % len(_DASHES)], "markerfacecolor": "white"}
    return style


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
    above: float = 0  # the first row, for a second line of title


def sheet(
    layout: Layout, rows: int, title: str, keys: Sequence[Line2D], notes: Iterable[str]
) -> tuple[Figure, GridSpec]:
    """An empty figure and the places of its panels, with the title above, the legend and notes below."""
    width = layout.left + layout.columns * (layout.width + layout.between) - layout.between + 0.2
    note = textwrap.fill(" ".join(notes), int(width * 17))
    for entry in keys:
        entry.set_label(_shortened(str(entry.get_label()), int((width - 0.8) / _LETTER)))
    legend_columns = _legend_columns([len(str(entry.get_label())) for entry in keys], width)
    legend_rows = math.ceil(len(keys) / legend_columns)
    note_height = 0.12 * (note.count("\n") + 1) + 0.08
    foot, pitch = note_height + 0.18 * legend_rows + 0.1, 0.25 + layout.height + layout.below
    height = 0.35 + layout.above + rows * pitch + foot

    figure = Figure(figsize=(width, height))
    figure.text(0.5, 1 - 0.08 / height, title, ha="center", va="top", size=10, weight="bold")
    place: dict[str, Any] = {"loc": "lower center", "bbox_to_anchor": (0.5, note_height / height)}
    figure.legend(handles=keys, ncols=legend_columns, columnspacing=1.4, **place)
    figure.text(0.5, 0.06 / height, note, ha="center", va="bottom", size=7, color="#444444")
    return figure, figure.add_gridspec(
        rows,
        layout.columns,
        left=layout.left / width,
        right=1 - 0.2 / width,
        bottom=(foot + layout.below) / height,
        top=1 - (0.6 + layout.above) / height,
        wspace=layout.between / layout.width,
        hspace=pitch / layout.height - 1,
    )


def _shortened(label: str, room: int) -> str:
    """Its end is kept, where variants differ."""
    return label if len(label) <= room else f"{label[: room // 2 - 2]}...{label[-(room // 2) + 2 :]}"


def _legend_columns(lengths: list[int], width: float) -> int:
    """The most that fit. A legend is filled column by column."""
    for columns in range(len(lengths), 1, -1):
        if sum(0.5 + _LETTER * part.max() for part in np.array_split(lengths, columns)) <= 0.95 * width:
            return columns
    return 1


def save(figure: Figure, stem: Path) -> None:
    """Write STEM.png and STEM.pdf. Neither holds a date, so the same runs give the same bytes."""
    with atomic_path(stem.with_suffix(".png")) as scratch:
        figure.savefig(scratch, format="png", dpi=130, metadata={"Software": None})
    with atomic_path(stem.with_suffix(".pdf")) as scratch:
        figure.savefig(scratch, format="pdf", metadata=dict.fromkeys(["CreationDate", "Creator", "Producer"]))
