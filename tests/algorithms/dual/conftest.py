import pytest

from kcover.algorithms.dual.reach import reach
from kcover.algorithms.dual.rounds import dual
from kcover.algorithms.dual.settings import Settings


@pytest.fixture
def limited(monkeypatch):
    """Give `solve` other settings for `dual`."""

    def change(**changes):
        for function in (dual, reach):
            monkeypatch.setitem(function.__kwdefaults__, "settings", Settings(**changes))

    return change
