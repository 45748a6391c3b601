"""A bare word in a study's file is what its writer meant."""

from pathlib import Path

import pytest

from kcover.errors import InputError
from kcover.study.define.definition import Study
from kcover.study.define.schema import read_yaml, with_raw_text

NAMES = ["2023_02", "010", "0x1F", "1e3", "1.10", "12:30", "2023-02-01", "no", "On", "null", ".inf", "=", "7"]


@pytest.fixture
def read(tmp_path):
    def read(text):
        (tmp_path / "file.yaml").write_text(text)
        return read_yaml(tmp_path / "file.yaml")

    return read


@pytest.mark.parametrize("name", NAMES)
def test_names_and_paths_are_kept_as_written(sweep, name):
    (sweep.folder / "graph.txt").rename(sweep.folder / name)
    Path(sweep.config["study"]).write_text(
        "problem: influence\nk: [1, 2]\n"
        f"exclude:\n- graph: {name}\n  k: 2\n"
        f"experiments:\n  {name}:\n    graph:\n      name: {name}\n      path: {name}\n"
    )
    study = Study(sweep.config)
    assert list(study.experiments) == list(study.datasets) == [name]
    assert Path(study.datasets[name].entry["path"]).name == name
    assert [run.k for run in study.runs] == [1]


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("k: [010, 08, 1_000, 10_0000]", [10, 8, 1000, 100_000]),
        ("seed: 1:5", "1:5"),
        ("delta: [1e-3, 1.5E3, .5e1, -1e2, .nan]", [0.001, 1500, 5, -100, ".nan"]),
        ("time_limit: 12:00:00", 43200),
        ("directed: no", False),
        ("bound: [null, ~, lp]", [None, None, "lp"]),
        ("columns: [1, 2023_01, no]", [1, "2023_01", "no"]),
        ("graph: {<<: &base {name: 1_0}, edges: 1_0}", {"name": "1_0", "edges": 10}),
        (
            "algorithm: {name: 1_0, command: [true, 010, 1e3]}",
            {"name": "1_0", "command": ["true", "010", "1e3"]},
        ),
        ("algorithm: {repair: yes, on: 1_000, tag: 2023_02}", {"repair": True, "on": 1000, "tag": "2023_02"}),
        ("algorithm: {path: 2, day: 2023-02-01}", {"path": 2, "day": "2023-02-01"}),
        ("experiments: {algorithm: {graph: 1_0}}", {"algorithm": {"graph": "1_0"}}),
    ],
)
def test_values(read, text, value):
    assert list(read(text).values()) == [value]


@pytest.mark.parametrize("text", ["k: !!int many", "{k: 1, 'k': 2}"])
def test_mistakes_get_one_line(read, text):
    with pytest.raises(InputError):
        read(text)


def test_the_command_line_is_kept_as_written():
    parsed = {"work": 202302, "out": ["a"], "study": "7", "mirror": "from a file"}
    written = with_raw_text(parsed, ["work=2023_02", "out=[a]", "study='7'"])
    assert written == {"work": "2023_02", "out": "[a]", "study": "7", "mirror": "from a file"}
