"""`--help`, with the options in groups and the examples as they are typed."""

from typing import Any

from typer.core import TyperCommand

from kcover.cli.options import READING, SETTINGS
from kcover.constraints.registry import CONDITIONS

NODES = "NODES is A,B,C, or @FILE with a list of nodes or the output of solve."
GROUPS = {
    "What to measure": ["nodes", "error", "certify"],
    "What to choose": ["k", "reach", "cheapest", *(each.name for each in CONDITIONS)],
    "The guarantee": ["ratio", "every_k", "epsilon", "delta"],
    "The problem": ["problem", *(each.name for each in SETTINGS), "stream"],
    "Output": ["json", "table", "plot", "covered", "gains", "estimate"],
    "Reading the input": ["hypergraph", *(each.name for each in READING), "weights"],
    "Running": ["seed", "threads", "time_limit", "memory_limit"],
    "Other algorithms": ["algorithm", "bound", "option"],
}


class Grouped(TyperCommand):
    def format_options(self, ctx: Any, formatter: Any) -> None:
        given = self.get_params(ctx)
        records = {p.name: record for p in given if (record := p.get_help_record(ctx))}
        groups = {"Arguments": [p.name for p in given if p.param_type_name == "argument"]}
        groups |= GROUPS
        if "certify" in records:
            groups["What to measure"] = groups["What to measure"] + groups.pop("What to choose")
        if "problem" not in records:
            del groups["The problem"]
        for title, names in (groups | {"Other options": list(records)}).items():
            if rows := [records.pop(name) for name in names if name in records]:
                with formatter.section(title):
                    formatter.write_dl(rows)
        if any(p.metavar == "NODES" for p in given):
            formatter.write(f"\n{NODES}\n")

    def format_help_text(self, ctx: Any, formatter: Any) -> None:
        super().format_help_text(ctx, formatter)
        if self.epilog:
            with formatter.section("Examples"):
                for line in self.epilog.splitlines():
                    formatter.write(f"  {line}\n")

    def format_epilog(self, ctx: Any, formatter: Any) -> None:
        """The epilog holds the examples, which come before the options."""
