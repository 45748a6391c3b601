"""Which sets of nodes count as answers: any k, a budget, or quotas by group (docs/constraints.md)."""
