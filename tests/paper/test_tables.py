import pytest

from kcover.paper import tables
from kcover.paper.derived import derive
from kcover.report.tables import listings
from tests.report.made_up import SUBSTITUTE, SYNTHETIC, grid, loaded, run, sized


def test_rs_fs_pairs_the_sketches_by_seed_and_leaves_out_stopped_runs(tmp_path):
    sizes = {"dta-paper": [100, 200, 400], "fs": [1000, 400, 7]}
    rows = [
        run("rs-fs", algorithm=name, seed=seed, sketch_entries=size * 125_000, **SUBSTITUTE)
        for name in sizes
        for seed, size in enumerate(sizes[name])
    ]
    rows[-1] |= {"status": "limit", "reason": "out of time"}
    (row,) = tables.rs_fs(derive(loaded(rows, tmp_path))).rows
    assert row["Graph"] == "com-DBLP (substitute for DBLP)"
    assert (row["RS sketch (MB)"], row["FS sketch (MB)"]) == ((200, 100, 400), (700, 400, 1000))
    assert row["Reduction"] == (6, 2, 10)
    assert row["Did not finish"] == "1 of 6: fs, out of time"


def test_bounds_and_scale(tmp_path):
    rows = [run("bounds", algorithm="bca", bound="lp", details='{"d":90,"z":100}', ratio=0.9499)]
    rows += [run("bounds", bound="lp")]
    bca, dta = tables.bounds(loaded(rows, tmp_path)).rows
    assert (bca["Tightness d/z"].median, bca["Certified ratio"].median) == (0.9, 0.949)
    assert dta["Tightness d/z"] is None
    big = run("scale", read_seconds=7, read_peak_memory_bytes=2 * 10**9, mean_draw_size=5, **SYNTHETIC)
    (row,) = tables.scale(loaded([big], tmp_path)).rows
    assert (row["Graph"], row["Reading (s)"], row["Reading peak (MB)"]) == ("generated (synthetic)", 7, 2000)
    assert row["Mean draw size"].median == 5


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
    assert (row["FS sketch (MB)"].median, row["FS time (s)"].median) == (8, 9000)
    assert row["Not measured in full"] == "sketch (MB) projected, 4 to 16; time (s) projected, 8,000 to 9,900"
    assert listings.summary(runs).rows[1]["Peak memory (MB)"] is None
    total = tables.cost(runs).rows[-1]
    assert (total["Runs"], total["In all (h)"], total["Peak memory (GB)"]) == (
        2,
        pytest.approx(0.01 + 0.2 + 0.1 + 0.2),
        2,
    )
