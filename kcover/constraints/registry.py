"""The conditions that a user can put on an answer. Imports nothing heavy."""

from kcover.parameters import Parameter

CONDITIONS = (
    Parameter("k", int, "How many nodes to choose."),
    Parameter("budget", float, "The most that the nodes may cost, in place of -k."),
    Parameter("costs", str, "Each node's cost, or degree for 1 + out-degree.", metavar="FILE"),
    Parameter("include", str, "Nodes that must be chosen.", metavar="NODES"),
    Parameter("exclude", str, "Nodes that may not be chosen.", metavar="NODES"),
    Parameter("candidates", str, "The only nodes that may be chosen.", metavar="NODES"),
    Parameter("groups", str, "A node and its group on each line.", metavar="FILE"),
    Parameter("at_least", str, "The fewest nodes from each group: 2, or north=2,south=1.", metavar="N"),
    Parameter("at_most", str, "The most nodes from each group, written likewise.", metavar="N"),
)
