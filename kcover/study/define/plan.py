"""The former name of `Worklist`."""

from kcover.study.define.worklist import Worklist as Plan
from kcover.study.define.worklist import answer_key

__all__ = ["Plan", "answer_key"]
