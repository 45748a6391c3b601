import textwrap

import pytest

from tests.study.harness import Sweep


@pytest.fixture
def sweep(tmp_path):
    return Sweep(tmp_path)


@pytest.fixture
def undisturbed(tmp_path):
    """The numbers that a sweep gives when nothing goes wrong, from a work folder of its own."""

    def numbers(sweep):
        twin = Sweep(tmp_path / "undisturbed", **sweep.settings)
        twin.finish()
        return twin.numbers()

    return numbers


@pytest.fixture
def write(sweep):
    """Writes a file beside the study. One that starts with #! can be run."""

    def write_file(name, text):
        path = sweep.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(textwrap.dedent(text).lstrip("\n"))
        path.chmod(0o755 if path.read_text().startswith("#!") else 0o644)
        return path

    sweep.set(k=2, seed=0)
    return write_file
