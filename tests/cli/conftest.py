import json

import pytest

from kcover import cli


@pytest.fixture
def kcover(tmp_path, monkeypatch, capsys):
    """Runs a command line on the given files, and returns (status, output, errors)."""
    monkeypatch.chdir(tmp_path)

    def run(line, **files):
        for name, text in files.items():
            (tmp_path / name).write_text(text)
        return cli.run(line.split()), *capsys.readouterr()

    return run


@pytest.fixture
def answer(kcover):
    def run(line, **files):
        status, out, err = kcover(f"{line} --json", **files)
        assert status == 0, err
        return json.loads(out)

    return run
