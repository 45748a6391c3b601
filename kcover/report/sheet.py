"""What all figures share: the style, each algorithm's look, the legend, the ticks and the files."""

import hashlib
import io
import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import matplotlib.style
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import EngFormatter, FixedLocator, LogLocator, MaxNLocator, NullLocator

STYLE: Any = {
    "text.parse_math": False,  # a $ in a graph's name is a dollar sign
    "font.size": 7,
    "figure.labelsize": 8,
    "axes.titlesize": 7.5,
    "axes.titley": 1.0,  # saves a search for a free place
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "grid.color": "#e8e8e8",
    "lines.linewidth": 0.9,
    "lines.markersize": 3.5,
    "xtick.major.size": 0,
    "ytick.major.size": 0,
    "legend.frameon": False,
    "legend.columnspacing": 1.0,
    "pdf.fonttype": 42,  # publishers refuse Type 3
}
GUIDE: dict[str, Any] = {"color": "#222222", "linestyle": "--"}
LETTER = 0.06  # inches, about

# Okabe and Ito's colour-blind-safe palette, with Paul Tol's muted colours.
PALETTE: dict[str, tuple[str, Any]] = {
    "dta-paper": ("#0072B2", "o"),
    "dta": ("#D55E00", "s"),
    "auto": ("#000000", "*"),
    "dual": ("#666666", "X"),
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
    "degree-discount": ("#88CCEE", "H"),
    "pagerank": ("#6B7A1E", "8"),
    "celf": ("#4B5FA8", (4, 1, 0)),
}
# For any other name: dark enough for white paper, and unlike those above and each other.
OWN_COLOURS = ["#F00030", "#800000", "#9010D0", "#10B000", "#FF20D0", "#00B8C8", "#1040FF", "#0000B0"]
_MARKERS, _DASHES = "osD^vP<>Xph", ["--", ":", "-."]
_PIXELS, _MOST_PIXELS = 1300, 30_000  # across a PNG, and down it
_NO_DATE: Any = {"png": {"Software": None}, "pdf": dict.fromkeys(["CreationDate", "Creator", "Producer"])}


def line_styles(runs: pd.DataFrame, colours: Mapping[str, str]) -> dict[str, dict[str, Any]]:
    """For each `series`. A look follows from the algorithm's name alone, so it stays when another joins."""
    styles, sharing = {}, Counter[str]()
    firsts = runs[["algorithm", "variant", "series"]].drop_duplicates("series")
    for algorithm, variant, name in sorted(firsts.itertuples(index=False)):
        first, second = hashlib.sha256(f"{algorithm} {variant}".strip().encode()).digest()[:2]
        hashed = OWN_COLOURS[first % len(OWN_COLOURS)], _MARKERS[second % len(_MARKERS)]
        colour, marker = PALETTE.get(algorithm, hashed)
        colour = colours.get(name) or colours.get(algorithm) or colour
        # Where curves coincide, the user's own show.
        styles[name] = {"color": colour, "marker": marker, "zorder": 2 if algorithm in PALETTE else 3}
        if earlier := sharing[colour]:
            styles[name] |= {"linestyle": _DASHES[(earlier - 1) % len(_DASHES)], "markerfacecolor": "white"}
        if earlier > len(_DASHES):
            styles[name]["marker"] = _MARKERS[earlier % len(_MARKERS)]
        sharing[colour] += 1
    return {name: styles[name] for name in firsts.series}


def key(label: str, **style: Any) -> Line2D:
    """An entry of a legend."""
    return Line2D([], [], label=label, **style)


def sheet(width: float, height: float, keys: Sequence[Artist], caption: str) -> Figure:
    """An empty figure with these inches for its panels, and the legend above. Its label is its caption."""
    labels = [shortened(str(each.get_label()), int((width - 0.5) / LETTER)) for each in keys]
    most_columns = max(1, int(width / (0.35 + LETTER * max(map(len, labels)))))
    rows = math.ceil(len(keys) / most_columns)
    total = height + 0.15 * rows + 0.1
    figure = Figure((width, total), label=caption)
    figure.set_layout_engine("tight", pad=0.5, rect=(0, 0, 1, height / total))
    figure.legend(keys, labels, ncols=math.ceil(len(keys) / rows), loc="upper center")
    return figure


def shortened(label: str, letters: int) -> str:
    """Its end is kept, where variants differ."""
    kept = max(4, letters // 2 - 2)
    return label if len(label) <= max(letters, 12) else f"{label[:kept]}...{label[-kept:]}"


def set_scale(axis: Axis, log: bool, ticks: int = 4) -> None:
    """Give an axis its scale and about so many ticks in plain numbers, once its data are drawn."""
    if log and 0 < axis.get_data_interval()[0] < math.inf:
        axis.axes.set(**{f"{axis.axis_name}scale": "log"})  # type: ignore[attr-defined]
    low, high = sorted(axis.get_view_interval())
    if log and high > 10 * low > 0:
        steps = (1, 3) if high < 100 * low else (1,)
        places = LogLocator(subs=steps, numticks=ticks + 2).tick_values(low, high)
    else:
        places = MaxNLocator(ticks, steps=[1, 2, 5, 10]).tick_values(low, high)
    # Matplotlib would also make the ticks that are out of view, and each is costly.
    axis.set_major_locator(FixedLocator([place for place in places if low <= place <= high]))
    axis.set_minor_locator(NullLocator())
    large = EngFormatter(sep="") if high >= 10_000 else None
    axis.set_major_formatter(lambda tick, _: large(tick) if large and tick >= 1 else f"{tick + 0.0:,.6g}")


def rendered(make: Callable[[], Figure]) -> tuple[str, dict[str, bytes]]:
    """A figure's caption, and its files by format. They hold no date, so their bytes repeat."""
    with matplotlib.style.context(STYLE, after_reset=True):
        figure, files = make(), {}
        dpi = int(min(300, max(110, _PIXELS / figure.get_figwidth()), _MOST_PIXELS / figure.get_figheight()))
        figure.set_dpi(dpi)
        for axis in (axis for axes in figure.axes for axis in (axes.xaxis, axes.yaxis)):
            if not axis.get_label_text():  # Matplotlib would measure every tick to place even an empty label
                axis.set_label_coords(0, 0)
        if engine := figure.get_layout_engine():  # once, and not again for each file
            engine.execute(figure)
            figure.set_layout_engine(None)
        for suffix, metadata in _NO_DATE.items():
            figure.savefig(file := io.BytesIO(), format=suffix, dpi=dpi, metadata=metadata)
            files[suffix] = file.getvalue()
    return str(figure.get_label()), files
