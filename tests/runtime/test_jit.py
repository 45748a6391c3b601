"""The kernel cache is used, and never serves stale code."""

import errno
import os
import shutil
import subprocess
import sys

import pytest

from tests.conftest import ROOT
from tests.runtime.test_locks import WITHOUT_LOCKS

KERNEL = "from kcover.runtime.jit import inline, kernel\n{}\n@{}\ndef value():\n    return {}\n"
CALLEE = KERNEL.format("", "kernel", "{}")
MIDDLE = KERNEL.format("from kcover.callee import value as callee", "inline", "callee()")
CALLER = KERNEL.format("from kcover import middle", "kernel", "middle.value()")
SCRIPT = "from kcover.caller import value; print(value(), sum(value.stats.cache_hits.values()))"


@pytest.fixture
def package(tmp_path):
    folder = tmp_path / "kcover"
    shutil.copytree(ROOT / "kcover" / "runtime", folder / "runtime")
    for name in ("__init__.py", "errors.py"):
        shutil.copy(ROOT / "kcover" / name, folder)
    for name, text in (("callee", CALLEE.format(1)), ("middle", MIDDLE), ("caller", CALLER)):
        (folder / f"{name}.py").write_text(text)
    return folder


def start(package, cache, prelude=""):
    env = os.environ | {
        "NUMBA_CACHE_DIR": str(cache),
        "XDG_CACHE_HOME": str(cache),
        "PYTHONDONTWRITEBYTECODE": "1",
    }
    return subprocess.Popen(
        [sys.executable, "-c", prelude + SCRIPT],
        cwd=package.parent,
        env=env,
        stdout=subprocess.PIPE,
        text=True,
    )


def value_and_hits(process):
    return tuple(map(int, process.communicate(timeout=120)[0].split()))


def test_editing_a_callee_recompiles_its_callers_and_racers_compile_once(package, tmp_path):
    racers = [start(package, tmp_path / "cache") for _ in range(2)]
    assert sorted(map(value_and_hits, racers)) == [(1, 0), (1, 1)]
    before = (package / "callee.py").stat()
    (package / "callee.py").write_text(CALLEE.format(2))
    os.utime(package / "callee.py", ns=(before.st_atime_ns, before.st_mtime_ns))
    shutil.rmtree(package / "__pycache__", ignore_errors=True)  # Python itself trusts the size and the time
    assert value_and_hits(start(package, tmp_path / "cache")) == (2, 0)


def test_a_copy_of_the_same_source_shares_the_cache(package, tmp_path):
    assert value_and_hits(start(package, tmp_path / "cache")) == (1, 0)
    copy = shutil.copytree(package, tmp_path / "elsewhere" / "kcover")
    assert value_and_hits(start(copy, tmp_path / "cache")) == (1, 1)


def test_a_damaged_cache_is_rebuilt(package, tmp_path):
    assert value_and_hits(start(package, tmp_path / "cache")) == (1, 0)
    for file in (tmp_path / "cache").rglob("*.nb[ic]"):
        file.write_bytes(file.read_bytes()[:40])
    assert value_and_hits(start(package, tmp_path / "cache")) == (1, 0)
    assert value_and_hits(start(package, tmp_path / "cache")) == (1, 1)


def test_racers_share_a_cache_on_a_file_system_without_locks(package, tmp_path):
    racers = [start(package, tmp_path / "cache", WITHOUT_LOCKS.format(errno.ENOLCK)) for _ in range(2)]
    assert sorted(map(value_and_hits, racers)) == [(1, 0), (1, 1)]


def test_an_imported_constant_recompiles_its_users_but_other_edits_do_not(package, tmp_path):
    (package / "callee.py").write_text(KERNEL.format("from kcover.sizes import SIZE", "kernel", "SIZE"))
    (package / "sizes.py").write_text("SIZE = 3\n")
    assert value_and_hits(start(package, tmp_path / "cache")) == (3, 0)
    (package / "sizes.py").write_text("SIZE = 3\nOTHER = 5\n")
    assert value_and_hits(start(package, tmp_path / "cache")) == (3, 1)
    (package / "sizes.py").write_text("SIZE = 4\n")
    assert value_and_hits(start(package, tmp_path / "cache")) == (4, 0)


def test_kernels_run_where_no_cache_can_be_written(package):
    assert value_and_hits(start(package, package / "jit.py" / "beneath-a-file")) == (1, 0)


def test_a_kernel_that_prefetches_runs_with_the_jit_off():
    code = "import kcover; assert kcover.solve(kcover.Cover([[0, 1], [1]]), 1, algorithm='dta').nodes == [1]"
    subprocess.run([sys.executable, "-c", code], check=True, env=os.environ | {"NUMBA_DISABLE_JIT": "1"})
