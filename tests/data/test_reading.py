"""What `read` and `convert` tell the caller, and what they leave alone."""

import os
import subprocess
import sys

import pytest

import kcover
from kcover.errors import InputError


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
