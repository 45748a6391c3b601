from kcover.study.define.schema import read_yaml as read_yaml
