"""Moved to `node_values`."""

from kcover.data.node_values import read_node_list as read_node_list
