import math

import pytest

from kcover.paper import tables
from kcover.paper.evidence import derive
from kcover.report import listings
from kcover.report.latex import latex
from kcover.report.runs import load
from tests.conftest import ROOT
from tests.report.made_up import SUBSTITUTE, SYNTHETIC, grid, loaded, run, sized


def test_rs_fs_has_means_over_seeds_and_no_value_from_a_stopped_run(tmp_path):
    sizes = {"dta-paper": [100, 200, 600], "fs": [1000, 400, 400]}
    rows = [
        run("rs-fs", algorithm=name, seed=seed, sketch_entries=size * 125_000, **SUBSTITUTE)
        for name in sizes
        for seed, size in enumerate(sizes[name])
    ]
    table = tables.rs_fs(derive(loaded(rows, tmp_path)))
    (row,) = table.rows
    assert [row[name].value for name in ("RS sketch (MB)", "FS sketch (MB)", "Reduction")] == [300, 600, 2]
    assert "Substitutes for the paper's graphs: com-DBLP." in table.notes
    rows[-1] |= {"status": "limit"}
    (row,) = tables.rs_fs(derive(loaded(rows, tmp_path))).rows
    assert row["FS sketch (MB)"] is row["Reduction"] is None


def test_the_main_tables_keep_their_quality_columns_in_one_tabular():
    runs = derive(load(ROOT / "results" / "rehearsal" / "runs.csv"))
    for table in (tables.rs_fs(runs[runs.experiment == "rs-fs"]), tables.rs_fs_beside_paper(runs)):
        source = latex(table, "tab:main")
        assert source.count(r"\toprule") == 1 and "Quality" in source


def test_our_row_follows_the_papers(tmp_path):
    shared = {"problem": "dominating", "epsilon": 0.05, "variant": "setup=code", **SUBSTITUTE}
    rows = [run("rs-fs", **shared), run("rs-fs", algorithm="fs", sketch_entries=5000, **shared)]
    shown = tables.rs_fs_beside_paper(derive(loaded(rows, tmp_path))).rows
    assert [(row["Data"], row["Reduction"].value) for row in shown[:3]] == [
        ("DBLP, in the paper", 2.8),
        ("ours: com-DBLP (substitute)", 5),
        ("Orkut, in the paper", 76),
    ]


def test_the_solver_traces_the_papers_worked_example():
    rows = tables.worked_example(None).rows
    assert len(rows) == 6 and all(row[f"Our {x}"] == row[f"Paper's {x}"] for row in rows for x in "df")


def test_bcas_space_is_set_against_its_bound_and_its_draws(tmp_path):
    bca = {"algorithm": "bca", "graph_nodes": 1000, "mean_draw_size": 30, "details": '{"z":400,"draws":500}'}
    (row,) = tables.space(derive(loaded([run("theorem-space", **bca)], tmp_path))).rows
    assert (row["Share of the bound (%)"], row["Saving"]) == (25, 15)


def test_bounds_and_scale(tmp_path):
    rows = [run("bounds", algorithm="bca", bound="lp", details='{"d":90,"z":100}', ratio=0.9499)]
    rows += [run("bounds", bound="lp")]
    bca, dta = tables.bounds(loaded(rows, tmp_path)).rows
    assert (bca["Tightness d/z"].median, bca["Certified ratio"].median) == (0.9, 0.949)
    assert dta["Tightness d/z"] is None
    big = run("scale", read_seconds=7, read_peak_memory_bytes=2 * 10**9, mean_draw_size=5, **SYNTHETIC)
    (row,) = tables.scale(loaded([big], tmp_path)).rows
    assert row["Graph"] == "generated (synthetic)"
    assert [row[name].median for name in ("Reading (s)", "Reading peak (MB)", "Mean draw size")] == [
        7,
        2000,
        5,
    ]


def test_distance_from_the_optimum_allows_for_the_estimates_error(tmp_path):
    rows = grid("figure2", k=[10, 20], coverage=0.202, coverage_error=0.01)
    rows += [run("optimum", algorithm="dual", k=10, optimum_upper=0.25)]
    rows += [run("optimum", algorithm="dual", k=10, optimum_upper=0.21, weights="wc")]
    runs = derive(loaded(rows, tmp_path))
    assert runs.distance[0] == pytest.approx(20) and runs.distance.isna()[1]


def test_a_projection_shows_what_it_projects_and_costs_what_it_spent(tmp_path):
    spent = {"sketch_entries": 5, "seconds": 360, "peak_memory_bytes": 2 * 10**9, "read_seconds": 36}
    details = sized(projected_entries=[1e6, 0.5e6, 2e6], projected_seconds=[9000, 8000, 9900])
    rows = [run("rs-fs", variant="setup=code", read_seconds=36, seconds=720)]
    rows += [run("rs-fs", algorithm="fs", variant="project=true,setup=code", **spent, **details)]
    runs = loaded([*rows, rows[0] | {"experiment": "again"}], tmp_path)
    (row,) = tables.rs_fs(runs[:2]).rows
    assert (str(row["FS sketch (MB)"]), str(row["FS time (s)"])) == ("8.00*", "9,000*")
    assert listings.summary(runs).rows[1]["Peak memory (MB)"] is None
    total = tables.cost(runs).rows[-1]
    assert (total["Runs"], total["In all (h)"], total["Peak memory (GB)"]) == (
        2,
        pytest.approx(0.01 + 0.2 + 0.1 + 0.2),
        2,
    )


def test_a_projection_that_was_stopped_before_it_timed_greedy_only_bounds_the_time(tmp_path):
    times = {"projected_entries": [1e6, 0.5e6, 2e6], "projected_seconds": [9000, 8000, 9900]}
    rows = [
        run(
            "figure1",
            algorithm="hedge",
            variant="project=true",
            status="limit",
            k=k,
            **sized(**times, **more),
        )
        for k, more in ((10, {}), (20, {"projected_nodes": 1}))
    ]
    before, after = loaded(rows, tmp_path).itertuples()
    assert (math.isnan(before.time), before.low_time, after.time) == (True, 8000, 9000)
