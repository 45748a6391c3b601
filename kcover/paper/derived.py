"""Columns that the paper's tables and claims need. A study's `numbers` know them as `derived.NAME`."""

import math

import pandas as pd

from kcover.report import estimates
from kcover.report.columns import INSTANCE
from kcover.report.runs import grouped


def derive(runs: pd.DataFrame) -> pd.DataFrame:
    instance = grouped(runs, INSTANCE).ngroup()
    label = runs.graph_label.mask(runs.substitute, runs.graph + " (substitute for " + runs.paper_graph + ")")

    # The least share of the optimum that an answer covers, by the bound that the `optimum` experiment gives.
    upper = runs.optimum_upper.where(runs.experiment == "optimum").groupby(instance).transform("min")
    of_optimum = (100 * runs.coverage / (1 + runs.coverage_error) / upper).clip(upper=100)

    # The theorem on space bounds BCA's sketch by z n / k entries.
    plain_bca = (runs.algorithm == "bca") & (runs.status == "ok") & runs.bound.isin(["", "requirement"])
    entries = runs.sketch_entries.where(plain_bca & (runs.sketch_entries > 0))
    of_bound = 100 * entries / (detail(runs, "z") * runs.graph_nodes / runs.k)
    saving = detail(runs, "draws") * runs.mean_draw_size / entries

    # A stopped run and its projection each give a lower limit on the sketch.
    sizes = pd.Series([estimates.size(run).low for run in runs.itertuples()], runs.index)
    needed = sizes.groupby([instance, runs.algorithm, runs.setup, runs.epsilon.fillna(0)]).transform("max")

    return runs.assign(
        graph_label=label,
        distance=100 - of_optimum,
        distance_method=runs.quality_method,
        of_bound=of_bound,
        saving=saving,
        **_lower_limit("of_optimum", of_optimum),
        **_lower_limit("gigabytes", needed / 1e9),
    )


def detail(runs: pd.DataFrame, name: str) -> pd.Series:
    """One of the algorithm's own figures, absent where it has none."""
    return pd.Series([details.get(name) for details in runs.details], index=runs.index, dtype=float)


def _lower_limit(name: str, values: pd.Series) -> dict[str, pd.Series | float]:
    """A column whose interval has no upper end."""
    return {name: values, f"{name}_low": values, f"{name}_high": math.inf}
