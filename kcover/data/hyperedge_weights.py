"""A weight for each hyperedge, from a column or attribute of the input."""

from collections.abc import Callable

import numpy as np

from kcover.data import column_names as names
from kcover.data.graph import frozen
from kcover.data.request import Request, weights_flag


def agreed_weights(
    values: np.ndarray,
    hyperedges: np.ndarray,
    count: int,
    request: Request,
    place: Callable[[int], int | str],
) -> np.ndarray:
    """Value i belongs to `hyperedges[i]`, of `count`. Those of one hyperedge agree, or are NaN."""
    weights, given = np.full(count, np.nan), np.flatnonzero(~np.isnan(values))[::-1]
    weights[hyperedges[given]] = values[given]  # the first of each stays
    kept = weights[hyperedges]
    for at in np.flatnonzero(np.isnan(kept) | ((values != kept) & ~np.isnan(values)))[:1]:
        clash = f"the weight is {values[at]:g}, but the hyperedge already has {kept[at]:g}"
        raise request.error("the hyperedge has no weight" if np.isnan(kept[at]) else clash, place(at))
    for at in np.flatnonzero((kept < 0) | (kept == np.inf))[:1]:
        raise request.error(f"the weight is {kept[at]:g}: it must be finite and not negative", place(at))
    return frozen(weights, np.float64)


def check_unused(request: Request, title: str, name: str, numbers: list[float]) -> None:
    """For a column or attribute that has one value for each hyperedge, and no role. It may weigh them."""
    request.ignored.append(title)
    if request.weights is not None or not request.needs_weights or request.choose == "sets":
        return
    other = (
        names.is_quantity(name)
        or names.is_row_id(name)
        or names.has_word(name, f"{names.POSITION}|{names.RESPONDENT}")
    )
    if len(set(numbers)) > 1 and min(numbers) >= 0 and (not other or names.has_word(name, names.WEIGHT)):
        request.doubt(f"{title} could weigh the hyperedges: give {weights_flag(name)} or --weights none")
