"""What `read` and `convert` tell the caller, and what they leave alone."""

import os
import subprocess
import sys

import pytest

import kcover
from kcover.errors import InputError, InputWarning
from tests.data.plain import labels_of, read_bytes


def test_a_warning_is_given_once_at_the_callers_line(tmp_path):
    pairs = [(1, 2), (2, 1), (2, 3)]
    for load in (kcover.read, lambda source: kcover.convert(source, tmp_path / "store")):
        with pytest.warns(InputWarning, match="probably directed") as caught:
            kcover.convert(kcover.read(load(pairs)), tmp_path / "again")
        assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize("attributes", ["{'weight': 0.5}", "{'colour': 'red', 'weight': 0.5}"])
def test_weights_in_braces_are_not_dropped_silently(tmp_path, attributes):
    with pytest.warns(InputWarning, match="--weights weight"):
        graph = read_bytes(tmp_path, f"0 1 {attributes}\n1 2 {attributes}\n".encode())
    assert labels_of(graph) == [0, 1, 2]


def test_a_possible_header_between_blanks_is_reported(tmp_path):
    with pytest.warns(InputWarning, match="line 1 taken as an edge"):
        read_bytes(tmp_path, b"who whom\nann bob\nbob cy\ncy ann\n")


def test_convert_replaces_only_stores_and_empty_files(tmp_path):
    output = tmp_path / "out.csv"
    output.write_text("1,2\n")
    with pytest.raises(InputError, match="is not a store"):
        kcover.convert([(1, 2)], output)
    assert output.read_text() == "1,2\n"
    output.write_text("")
    assert kcover.convert([(1, 2)], output).n == 2
    output.write_bytes(output.read_bytes()[:20])
    assert kcover.convert([(1, 2), (2, 3)], output).n == 3


def test_each_module_can_be_imported_first():
    code = """
import importlib, pkgutil, sys, kcover.data
for name in [module.name for module in pkgutil.walk_packages(kcover.data.__path__, "kcover.data.")]:
    for loaded in [each for each in sys.modules if each.startswith("kcover.data.")]:
        del sys.modules[loaded]
    importlib.import_module(name)
"""
    subprocess.run([sys.executable, "-c", code], check=True, env=os.environ | {"NUMBA_DISABLE_JIT": "1"})
