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
