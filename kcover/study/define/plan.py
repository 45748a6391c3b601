"""The former name of `Worklist`."""

from kcover.study.define.worklist import Worklist as Plan

__all__ = ["Plan"]
