"""Each algorithm's colour and marker. They follow from its name alone, so they stay when another joins."""

import hashlib
from typing import Any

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
_MARKERS = "osD^vP<>Xph"
_DASHES = ["--", ":", "-."]
_LARGER = {"*": 6.5, ".": 6.5}


def _hashed(name: str) -> tuple[str, str]:
    colour, marker = hashlib.sha256(name.encode()).digest()[:2]
    return OWN_COLOURS[colour % len(OWN_COLOURS)], _MARKERS[marker % len(_MARKERS)]


def line_style(algorithm: str, variant: str = "", place: int = 0) -> dict[str, Any]:
    """Lines that share a colour have a `place`, and from 1 on are hollow and dashed."""
    colour, marker = PALETTE.get(algorithm) or _hashed(f"{algorithm} {variant}".strip())
    if place > len(_DASHES):
        marker = _MARKERS[place % len(_MARKERS)]
    style: dict[str, Any] = {"color": colour, "marker": marker, "markersize": _LARGER.get(marker, 4)}
    style["zorder"] = 2 if algorithm in PALETTE else 3  # where curves coincide, the user's own show
    if place:
        style |= {"linestyle": _DASHES[(place - 1) % len(_DASHES)], "markerfacecolor": "white"}
    return style
