"""Hyperedges keep their names, and their weights go by those."""

import io
import json
import pickle

import numpy as np
import pandas as pd
import pytest

import kcover
from kcover.data.store.file import checksum
from kcover.errors import InputError
from tests.data.formats.samples import hyperedges

LONG = "zone,depot,homes\nwest,b,700\neast,a,5\nwest,c,700\nmid,a,20\n"
MATRIX = "zone,homes,a,b,c\nwest,700,0,1,1\neast,5,1,0,0\nmid,20,1,0,0\n"
ZONES = {"west": (["b", "c"], 700), "east": (["a"], 5), "mid": (["a"], 20)}
SETS = {zone: nodes for zone, (nodes, _) in ZONES.items()}
HOMES = {"mid": 20, "west": 700, "east": 5}
HIF = json.dumps(
    {
        "edges": [{"edge": zone, "attrs": {"homes": homes}} for zone, homes in HOMES.items()],
        "incidences": [{"edge": zone, "node": node} for zone, nodes in SETS.items() for node in nodes],
    }
)


def frame(text, **options):
    return pd.read_csv(io.StringIO(text), **options)


def saved(folder, source):
    if not isinstance(source, str):
        return source
    (folder / "input").write_text(source)
    return folder / "input"


def by_name(problem):
    data = problem.hypergraph
    return dict(zip(data.names, zip(hyperedges(data), problem.weights, strict=True), strict=True))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("source", "options"),
    [
        (LONG, {"columns": "zone,depot"}),
        (LONG.replace("c,700", "c,"), {"columns": "1,2"}),
        (frame(LONG), {"columns": ["zone", "depot"]}),
        (MATRIX, {}),
        (MATRIX, {"format": "matrix", "columns": "a,b,c"}),
        (frame(MATRIX), {}),
        (frame(MATRIX), {"columns": ["a", "b", "c"]}),
        (frame(MATRIX, index_col="zone"), {}),
        ("id,homes,x,y\nwest,700,b,c\neast,5,a\nmid,20,a,\n", {"format": "sets"}),
        (HIF, {}),
    ],
)
def test_weights_by_a_columns_name(tmp_path, source, options):
    source = saved(tmp_path, source)
    assert by_name(kcover.Cover(source, weights="homes", **options)) == ZONES
    stored = kcover.convert(source, tmp_path / "store", kind="hypergraph", weights="homes", **options)
    for weights in (None, "homes", "file"):
        assert by_name(kcover.Cover(tmp_path / "store", weights)) == ZONES
    assert by_name(pickle.loads(pickle.dumps(kcover.Cover(stored)))) == ZONES
    assert kcover.Cover(stored, "none").total == 3
    with pytest.raises(InputError, match="unknown weights 'home'"):
        kcover.Cover(source, weights="home", **options)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "weights",
    [HOMES, pd.Series(HOMES), frame(LONG).set_index("zone")["homes"], frame(LONG)[["zone", "homes"]]],
    ids=lambda weights: type(weights).__name__,
)
@pytest.mark.parametrize(
    ("source", "options"),
    [
        (frame(LONG), {"columns": ["zone", "depot"]}),
        (SETS, {}),
        (pd.Series(SETS), {}),
        (frame(MATRIX, index_col="zone").drop(columns="homes"), {}),
        (",0,1\nwest,b,c\neast,a,\nmid,a,\n", {}),
        (HIF, {}),
    ],
)
def test_labelled_weights_go_by_name(tmp_path, source, options, weights):
    assert by_name(kcover.Cover(saved(tmp_path, source), weights, **options)) == ZONES


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("text", "columns"), [(LONG, ["zone", "depot"]), (MATRIX, ["a", "b", "c"])])
def test_a_series_may_be_labelled_like_the_rows(text, columns):
    for table in (frame(text), frame(text)[::-1], frame(text).rename(lambda row: 2 * row)):
        for weights in (table["homes"], table["homes"].sort_values(), "homes"):
            assert by_name(kcover.Cover(table, weights, columns=columns)) == ZONES


@pytest.mark.parametrize(
    ("source", "weights", "expected", "warning"),
    [
        ([[1], [2]], pd.Series([5, 7], [1, 0]), [7, 5], "give weights.sort_index.. if the index numbers the"),
        (
            pd.DataFrame({"edge": ["b", "a"], "node": [1, 2]}),
            [5, 7],
            [5, 7],
            "the weights could be in the input's",
        ),
        (
            pd.DataFrame({"edge": ["b", "a"], "node": [1, 2]}),
            pd.Series([5, 7]),
            [7, 5],
            "the weights could be in the input's",
        ),
        (
            pd.DataFrame({"edge": [1, 0], "node": [1, 2]}),
            pd.Series([5, 7], name="w"),
            [7, 5],
            "the weights could be in the input's",
        ),
    ],
)
def test_an_order_that_is_in_doubt_is_refused(source, weights, expected, warning):
    with pytest.raises(InputError, match=warning):
        assert kcover.Cover(source, weights).weights.tolist() == expected


@pytest.mark.parametrize(
    ("source", "weights", "options", "message"),
    [
        (SETS, {"west": 1, "east": 2}, {}, "hyperedge 'mid' has no weight"),
        (SETS, HOMES | {"north": 1}, {}, "hyperedge 'north' has a weight, but is not in the input"),
        (SETS, pd.Series([1, 2, 3], ["x", "y", "z"]), {}, "hyperedge 'x'"),
        (SETS, "homes", {}, "unknown weights 'homes'"),
        (LONG.replace("c,700", "c,70"), "homes", {"columns": "1,2"}, "line 4.*70.*700"),
        (LONG.replace("a,5", "a,"), "homes", {"columns": "1,2"}, "line 3: the hyperedge has no weight"),
        (LONG.replace("a,5", 'a,"1,500"'), "homes", {"columns": "1,2"}, "line 3.*thousands or decimals"),
        (MATRIX.replace("20", "-20"), "homes", {}, "line 4: the weight is -20"),
        (frame(MATRIX).assign(homes=[1, None, 2]), "homes", {}, "row 1: the hyperedge has no weight"),
    ],
)
def test_faults_are_named(tmp_path, source, weights, options, message):
    with pytest.raises(InputError, match=message):
        kcover.Cover(saved(tmp_path, source), weights, **options)


def test_a_survey_keeps_its_respondents(tmp_path):
    rows = [
        f"{90 - 7 * i},{0.5 + i},{'north' if i % 2 else 'south'},{i % 2},1,{i % 3 // 2}" for i in range(9)
    ]
    text = "\n".join(["who,mass,region,a,b,c", *rows])
    for source in (saved(tmp_path, text), frame(text)):
        data = kcover.read(source, kind="hypergraph", weights="mass")
        assert (list(data.labels), list(data.names), data.warnings) == (
            ["a", "b", "c"],
            [*range(90, 33, -7)],
            (),
        )
        assert data.weights.tolist() == (np.arange(9) + 0.5).tolist()


def test_names_change_no_checksum_but_are_verified(tmp_path):
    unnamed = kcover.convert(list(SETS.values()), tmp_path / "store", kind="hypergraph")
    named = kcover.convert(SETS, tmp_path / "store", kind="hypergraph")
    assert (unnamed.names, list(named.names), checksum(named)) == (None, list(SETS), checksum(unnamed))
    (tmp_path / "damaged").write_bytes((tmp_path / "store").read_bytes().replace(b"west", b"best"))
    with pytest.raises(InputError, match="damaged"):
        kcover.read(tmp_path / "damaged")
