"""What was read, and what was found, in words."""

from typing import Any

from kcover import rounding
from kcover.outcome import Outcome

ADVISED_RATIO = 0.95


def field(name: str, value: object) -> str:
    return f"{name:<12}{value}"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def label(node: Any) -> str:
    """A node's name on one line, quoted as in CSV where a list of names would be unclear."""
    text = "".join(c if c.isprintable() else repr(c)[1:-1] for c in str(node))
    unclear = isinstance(node, str) and ("," in text or '"' in text or text != text.strip() or not text)
    return '"' + text.replace('"', '""') + '"' if unclear else text


def node_list(nodes: list[Any], remark: str = "") -> str:
    return f"{', '.join(map(label, nodes)) or 'none'} ({len(nodes):,} in all{remark})"


def facts(data: Any) -> dict[str, Any]:
    """What was read from a graph or hypergraph, and how."""
    if hasattr(data, "hyperedges"):
        counts = {"hyperedges": len(data.hyperedges), "entries": data.entries}
        extras = {"weights": data.weights is not None, "costs": data.costs is not None}
    else:
        counts = {"arcs": data.arcs, "directed": data.directed}
        extras = {"probabilities": data.probabilities is not None}
    how = {"format": data.format, "notes": list(data.notes), "warnings": list(data.warnings)}
    return {"nodes": data.n, **counts, **extras, **how}


def input_text(found: dict[str, Any]) -> str:
    sizes = ("nodes", "arcs", "hyperedges", "entries")
    parts = [f"{found[name]:,} {name}" for name in sizes if name in found]
    if "directed" in found:
        parts.append("directed" if found["directed"] else "undirected")
    parts += [f"with {name}" for name in ("probabilities", "weights", "costs") if found.get(name)]
    return f"{', '.join(parts)} ({found['format']})"


def result_fields(result: Outcome) -> dict[str, str]:
    """The ratio that was earned comes first. Bounds are rounded outwards."""
    cost = "" if result.cost is None else f", costing {rounding.nearest(result.cost, 10)}"
    lower, upper = None if result.coverage_error == 0 else result.coverage_lower, result.optimum_upper
    work = (
        f"{result.algorithm}, {result.samples:,} draws, {result.sketch_entries:,} sketch entries, "
        f"{result.seconds:.2f} s, {result.peak_memory_bytes / 1e6:,.0f} MB"
    )
    parts = {
        "Ratio": _ratio(result),
        "Certified": _verdict(result),
        "Assuming": result.assumes,
        "Nodes": node_list(result.nodes, cost),
        "Coverage": _estimate(result),
        "Note": _idle(result),
        "Guarantee": None if lower is None else f"at least {_amount(result, lower, 'down')}",
        "Optimum": None if upper is None or result.ratio == 1 else f"at most {_amount(result, upper, 'up')}",
        "Fewest" if result.cost is None else "Cheapest": _least(result),
        "For more": _advice(result),
        "Input": result.input and input_text(result.input),
        "Problem": result.description,
        "Work": work,
    }
    return {name: str(text) for name, text in parts.items() if text}


def _amount(result: Outcome, fraction: float, way: str, digits: int = 4, remark: str = "") -> str:
    share, number = {
        "down": (rounding.percent_down, rounding.down),
        "up": (rounding.percent_up, rounding.up),
        "nearest": (rounding.percent, rounding.nearest),
    }[way]
    if result.total is None:
        return f"{share(fraction)} of {result.unit}{remark}"
    return f"{share(fraction)} ({number(fraction * result.total, digits)} {result.unit}{remark})"


def _estimate(result: Outcome) -> str | None:
    coverage, error = result.coverage, result.coverage_error
    if coverage is None:
        return None
    if error is None:
        return "too small to estimate from the draws that were made"
    if error == 0:
        return f"exactly {_amount(result, coverage, 'nearest', 10)}"
    margin = coverage * error
    shown = rounding.percent_up(margin, 2) if result.total is None else rounding.up(margin * result.total, 2)
    return f"about {_amount(result, coverage, 'nearest', remark=f', give or take {shown}')}"


def _idle(result: Outcome) -> str | None:
    if not (idle := result.idle_nodes):
        return None
    subject = "the last node adds" if idle == 1 else f"the last {idle:,} nodes add"
    return f"{subject} nothing{'' if result.coverage_error == 0 else ' that the estimate could measure'}"


def _least(result: Outcome) -> str | None:
    if result.reach is None:
        return None
    aim = f"covering {rounding.percent_up(result.reach, 10)}"
    if (cost := result.cheapest_possible) is not None:
        return f"{aim} costs at least {rounding.down(cost, 10 if result.ratio == 1 else 4)}"
    fewest = result.fewest_possible
    return None if fewest is None else f"{aim} takes at least {counted(fewest, 'node')}"


def _ratio(result: Outcome) -> str | None:
    if result.ratio is None:
        return None
    shown, every_k = rounding.ratio(result.ratio), ", at every k" if result.every_k else ""
    if result.reach is not None:
        least = "fewest possible over the number" if result.cost is None else "least possible over the cost"
        return f"{shown}, the {least} of these nodes"
    if result.ratio == 1:
        return f"{shown}: no allowed set covers more{every_k}"
    return f"{shown} of the optimum or better{every_k}"


def _advice(result: Outcome) -> str | None:
    """What `--ratio` would add to a lower target. A stream, which has no estimate, cannot take it."""
    if result.algorithm not in ("auto", "dta", "dual") or result.reach or not result.certified:
        return None
    if not result.coverage or not result.optimum_upper or not result.ratio:
        return None
    share = max(result.ratio, result.coverage / result.optimum_upper)
    if share >= ADVISED_RATIO:
        return None
    return (
        f"other nodes may cover up to {rounding.percent_up(1 / share - 1, 2)} more; --ratio {ADVISED_RATIO} "
        f"takes longer to look for them, and leaves at most {rounding.percent_up(1 / ADVISED_RATIO - 1, 2)}"
    )


def _verdict(result: Outcome) -> str:
    """The target is named only where a theorem promises more than the bounds show."""
    if not result.certified:
        return f"no: {result.reason}"
    claim = ""
    if result.reach is not None:
        claim = f": {rounding.percent_down(result.reach, 10)} is covered"
    elif (result.ratio or 0) < result.target:
        claim = f": {rounding.ratio(result.target)} of the optimum or better"
    caveat = f"; but {result.reason}" if result.reason else ""
    sure = f"with probability {rounding.probability(result.delta)}"
    return f"yes{claim}, {sure if result.samples else 'with certainty'}{caveat}"
