"""A printed limit is as true as the limit itself."""

from functools import partial

import pytest
from hypothesis import given
from hypothesis import strategies as st

from kcover import rounding


@pytest.mark.parametrize(
    ("function", "value", "text"),
    [
        (partial(rounding.percent, way=rounding.down), 0.99996, "99.99%"),
        (rounding.percent, 0.99996, "99.99%"),
        (rounding.percent, 1, "100%"),
        (partial(rounding.percent, way=rounding.up), 0.123401, "12.35%"),
        (partial(rounding.percent, way=rounding.up), 0.07, "7%"),
        (rounding.down, 99_996.9, "99,996"),
        (rounding.up, 99_996.1, "99,997"),
        (rounding.down, 0.00123456, "0.001234"),
        (rounding.up, 1.23411e-9, "1.235e-09"),
        (rounding.up, 7 / 25 * 25, "7"),
        (rounding.down, 1 / 49 * 49, "1"),
        (rounding.down, 0, "0"),
        (rounding.nearest, 1000, "1,000"),
        (rounding.up, float("inf"), "inf"),
        (rounding.ratio, 0.95, "0.950"),
        (rounding.ratio, 0.9999, "0.999"),
        (rounding.ratio, 1, "1.000"),
        (rounding.ratio, 0.00012345, "0.000123"),
        (rounding.probability, 1 / 317_080, "1 - 3.2e-06"),
        (rounding.probability, 1 / 4039, "1 - 0.00025"),
        (rounding.probability, 0.0101, "1 - 0.011"),
    ],
)
def test_examples(function, value, text):
    assert function(value) == text


@given(st.floats(1e-300, 1e300) | st.floats(1e-6, 1e6))
def test_limits_round_outwards_and_stay_close(value):
    low, high = (float(way(value).replace(",", "")) for way in (rounding.down, rounding.up))
    assert value * 0.999 <= low <= value * (1 + 1e-14)
    assert value * (1 - 1e-14) <= high <= value * 1.001
