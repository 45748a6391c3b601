"""Cells that hold several names, as a table gets them from a column of lists."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any

import numpy as np

_SAMPLE = 200
# What may set names apart within a cell, and the share of the parts that must recur to show that it does.
_MARKS = {r"\s*[;|]\s*": 0, r"\s*,(?!\d{3}\b)\s*": 0.2, r"(?<=\d) +(?=[^\W\d]*\d)": 0.2, " +": 0.5}
_ITEM = re.compile(r"""'([^']*)'|"([^"]*)"|([^\s,'"][^,]*?)(?=\s*(?:,|$))""")


def items_in(cell: str) -> list[str] | None:
    """The names in a list or set as Python, JSON or NumPy prints it; None for any other text."""
    if cell == "set()":
        return []
    if cell[:1] + cell[-1:] not in ("[]", "{}"):
        return None
    inner = re.sub(r"np\.\w+\(([^()]*)\)", r"\1", cell[1:-1])
    quoted = "'" in inner or '"' in inner
    return ["".join(item) for item in _ITEM.findall(inner)] if "," in inner or quoted else inner.split()


def text_lists(cells: Sequence[str]) -> list[list[str]] | None:
    """Each cell's names, if most are lists. Lists of one length may be labels, such as coordinates."""
    if 2 * sum(cell[:1] in "[{(" for cell in cells[:_SAMPLE]) < len(cells[:_SAMPLE]):
        return None
    lists = [items_in(f"[{cell[1:-1]}]" if re.fullmatch(r"\((.*,.*)?\)", cell) else cell) for cell in cells]
    sizes = {len(items) for items in lists if items is not None}
    quoted = any(re.match(r"""[\[{]['"]""", cell) for cell in cells)
    if not quoted and (None in lists or len(sizes) < 2):
        return None
    return [[cell] if items is None else items for cell, items in zip(cells, lists, strict=True)]


def object_lists(cells: np.ndarray) -> Sequence[Any] | None:
    """The same for a DataFrame's column. A tuple is one label."""
    if cells.dtype.kind not in "OU" or not len(cells):
        return None
    if all(isinstance(cell, list | set | np.ndarray) for cell in cells):
        return [sorted(cell, key=repr) if isinstance(cell, set) else list(cell) for cell in cells]
    return text_lists(cells.tolist()) if all(isinstance(cell, str) for cell in cells) else None


def exploded(
    hyperedges: np.ndarray, nodes: np.ndarray, sizes: Sequence[Sequence[int] | None], rows: int
) -> tuple[np.ndarray, np.ndarray]:
    """Pair each hyperedge of a row with each of its nodes. `sizes` counts both by row; None is one a row."""
    if sizes[0] is None and sizes[1] is None:
        return hyperedges, nodes
    parts = (
        np.split(flat, np.cumsum(np.ones(rows, int) if each is None else each)[:-1])
        for flat, each in zip((hyperedges, nodes), sizes, strict=True)
    )
    pairs = [pair for row in zip(*parts, strict=True) for pair in product(*(part.tolist() for part in row))]
    first, second = np.array(pairs, np.int32).reshape(-1, 2).T
    return first, second


def doubts_about_lists(names: Sequence[Any]) -> Iterator[str]:
    """Names that split into parts which recur, in varying numbers or places, are lists."""
    texts = [name for name in names[:: max(1, len(names) // _SAMPLE)] if isinstance(name, str)]
    for mark, enough in _MARKS.items():
        lists = [re.split(mark, text.strip("[]{}")) for text in texts]
        several = [text for text, parts in zip(texts, lists, strict=True) if len(parts) > 1]
        places: dict[str, list[int]] = defaultdict(list)
        for parts in lists:
            for place, part in enumerate(parts):
                places[part].append(place)
        recurring = [found for found in places.values() if len(found) > 1]
        varied = len(set(map(len, lists))) > 1 or any(len(set(found)) > 1 for found in recurring)
        common = len(recurring) >= enough * len(places)
        long = mark != " +" or max(map(len, lists), default=0) > 2 * min(map(len, lists), default=0)
        if varied and common and long and 3 * len(several) >= len(texts) and not several[0].startswith("("):
            yield (
                f"{several[0][:40]!r} was taken as one name: if it lists several, give each its own row; "
                "for a hypergraph, --columns also reads lists that are written like ['a', 'b']"
            )
            return
