"""Where kcover cannot run it says so, and `./run` builds its environment from wherever pip can."""

import os
import shutil
import subprocess
import sys

import pytest

from tests.conftest import ROOT

# Stands in for Python and uv. It notes each install, and leaves questions about pip's settings to pip.
TOOL = f"""#!/bin/sh
case "$*" in
    -c* | "-m pip config"*) exec "{sys.executable}" "$@" ;;
    "-m venv"*) mkdir -p "$3/bin"; cp "$0" "$3/bin/python"; cp "$0" "$3/bin/uv" ;;
    *--require-hashes*) basename "$0" >>"$NOTES"; [ "$(basename "$0")" != "${{BROKEN:-}}" ] ;;
esac
"""


@pytest.mark.parametrize(
    ("started_as", "lines"), [(r"C:\env\Scripts\kcover.exe", 1), ("-m", 1), ("notebook.py", None)]
)
def test_windows_is_refused(started_as, lines):
    script = f"import sys; sys.platform = 'win32'; sys.argv[0] = {started_as!r}; import kcover.cli"
    done = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 1 and done.stderr.endswith("on Windows, use WSL\n")
    assert done.stderr.count("\n") == lines if lines else "ImportError" in done.stderr


@pytest.mark.parametrize(
    ("settings", "installers"),
    [
        ({}, ["uv"]),
        ({"PIP_INDEX_URL": "file:///mirror"}, ["python"]),
        ({"PIP_INDEX_URL": "file:///mirror", "UV_DEFAULT_INDEX": "file:///mirror"}, ["uv"]),
        ({"BROKEN": "uv"}, ["uv", "python"]),
    ],
)
def test_run_installs_with_the_tool_that_reaches_the_packages(settings, installers, tmp_path):
    for name in ("run", "requirements.txt"):
        shutil.copy(ROOT / name, tmp_path)
    (tmp_path / "tool").write_text(TOOL)
    (tmp_path / "tool").chmod(0o755)
    env = {"PATH": os.environ["PATH"], "PIP_CONFIG_FILE": os.devnull, **settings}
    env |= {"PYTHON": str(tmp_path / "tool"), "NOTES": str(tmp_path / "notes")}
    assert subprocess.check_output([tmp_path / "run", "echo", "built"], env=env) == b"built\n"
    assert (tmp_path / "notes").read_text().split() == installers
