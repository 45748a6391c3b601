"""`--help`, with the options in groups and the examples as they are typed."""

from typing import Any

from typer.core import TyperCommand

GROUPS = {
    "What to choose": "k reach budget costs include exclude",
    "What to measure": "nodes error certify",
    "The problem": "problem model weights weights_seed node_weights hops endpoints stream",
    "The guarantee": "ratio epsilon delta",
    "Output": "json table plot gains estimate",
    "Reading the input": "hypergraph format directed reverse columns header encoding",
    "Running": "seed threads time_limit memory_limit",
    "Other algorithms": "algorithm bound option",
}


class Grouped(TyperCommand):
    def format_options(self, ctx: Any, formatter: Any) -> None:
        given = self.get_params(ctx)
        records = {p.name: record for p in given if (record := p.get_help_record(ctx))}
        groups = {"Arguments": [p.name for p in given if p.param_type_name == "argument"]}
        groups |= {title: list(names.split()) for title, names in GROUPS.items()}
        if "certify" in records:
            groups["What to measure"] += groups.pop("What to choose")
        for title, names in (groups | {"Other options": list(records)}).items():
            if rows := [records.pop(name) for name in names if name in records]:
                with formatter.section(title):
                    formatter.write_dl(rows)

    def format_help_text(self, ctx: Any, formatter: Any) -> None:
        super().format_help_text(ctx, formatter)
        if self.epilog:
            with formatter.section("Examples"):
                for line in self.epilog.splitlines():
                    formatter.write(f"  {line}\n")

    def format_epilog(self, ctx: Any, formatter: Any) -> None:
        """The epilog holds the examples, which come before the options."""
