"""A name that tests/oracles still takes from here."""

from kcover.evaluation.estimator import hits_needed as hits_needed
