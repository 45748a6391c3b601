"""A name that tests/oracles still takes from here."""

from kcover.evaluation.covered import counted_gains as counted_gains
