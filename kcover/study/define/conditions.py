from kcover.study.define.runs import SIDE_CONDITIONS as SIDE_CONDITIONS
