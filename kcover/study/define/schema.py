"""Check settings against workflow/schemas, with messages of one line."""

from collections.abc import Iterable, Mapping
from functools import cache
from typing import Any

from jsonschema import Draft202012Validator, ValidationError
from jsonschema.exceptions import best_match

from kcover.algorithms.registry import BOUNDS
from kcover.errors import InputError, unknown
from kcover.locations import CONFIG, WORKFLOW
from kcover.oracles.registry import AXES, PROBLEMS
from kcover.study.define.conditions import QUOTAS, SIDE_CONDITIONS, schemas
from kcover.study.define.yaml_text import read_yaml

WEIGHT_MODELS = ("wc", "trivalency", "file")  # any other text under `weights` names a column


def as_written(config: Mapping[str, Any], items: Iterable[str]) -> dict[str, Any]:
    """Snakemake's `config`, with the text of each `--config` item, which it took for a number if it could."""
    written = dict(item.split("=", 1) for item in items if "=" in item)
    return dict(config) | {key: text for key, text in written.items() if text and text[0] not in "'\""}


@cache
def _definitions() -> dict[str, Any]:
    """The files' definitions, with a key for each declared parameter and condition."""
    study, dataset = (
        read_yaml(WORKFLOW / "schemas" / f"{part}.schema.yaml") for part in ("study", "dataset")
    )
    found = study["$defs"] | dataset["$defs"]
    found["problem"]["else"] = {"enum": [*PROBLEMS]}
    axes = {axis: parameter.schema for axis, (_, parameter) in AXES.items()}
    axes |= {key: {"if": {"type": "null"}, "else": SIDE_CONDITIONS[key].schema} for key in QUOTAS}
    axes |= {"bound": {"enum": [*BOUNDS, None]}} | found.pop("axes")
    axes |= {
        axis: {"if": {"type": "null"}, "else": axes[axis]} for axis in AXES if AXES[axis][1].default is None
    }
    found["grid"]["properties"] |= {
        axis: _one_or_several(schema) for axis, schema in axes.items()
    } | schemas()
    found["study"]["properties"] |= found["grid"]["properties"]
    found["dataset"]["properties"] |= schemas()
    found["command_line"]["properties"] |= {switch: {"$ref": "#/$defs/text"} for switch in _switches()}
    return found


def _one_or_several(schema: Any) -> dict[str, Any]:
    return {"if": {"type": "array"}, "then": {"minItems": 1, "items": schema}, "else": schema}


def _switches() -> set[str]:
    """The keys of `--config` that put one built-in graph in another's place."""
    return {entry["switch"] for entry in read_yaml(CONFIG / "datasets.yaml").values() if "switch" in entry}


def check(value: Any, definition: str, source: object) -> Any:
    """Return `value` if it fits the schema's `definition`. `source` names it in the message."""
    validator = Draft202012Validator({"$ref": f"#/$defs/{definition}", "$defs": _definitions()})
    errors = list(validator.iter_errors(value))
    if errors:
        error = best_match([error for error in errors if error.validator == "additionalProperties"] or errors)
        place = ".".join(part for part in error.absolute_path if isinstance(part, str))
        raise InputError(f"{source}{f', {place}' if place else ''}: {_explain(error)}")
    return value


def _explain(error: ValidationError) -> str:
    schema: Any = error.schema
    instance: Any = error.instance
    if error.validator == "additionalProperties":
        stray = next(key for key in instance if key not in schema["properties"])
        return str(unknown("key", stray, schema["properties"]))
    if error.validator == "enum":
        return str(unknown("value", instance, [str(choice) for choice in schema["enum"] if choice]))
    if "description" in schema:
        return f"expected {schema['description']}, not {instance!r}"
    return error.message
