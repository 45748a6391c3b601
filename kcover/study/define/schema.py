"""Check settings against workflow/schemas, with messages of one line."""

from collections.abc import Iterable, Mapping
from functools import cache
from pathlib import Path
from typing import Any

from jsonschema import Draft202012Validator, ValidationError
from jsonschema.exceptions import best_match

from kcover.errors import InputError, unknown
from kcover.study.define.yaml_text import read_yaml

WORKFLOW = Path(__file__).resolve().parents[2] / "workflow"
CONFIG = WORKFLOW.with_name("config")  # the built-in studies, their datasets and the paper's numbers


def as_written(config: Mapping[str, Any], items: Iterable[str]) -> dict[str, Any]:
    """Snakemake's `config`, with the text of each `--config` item, which it took for a number if it could."""
    written = dict(item.split("=", 1) for item in items if "=" in item)
    return dict(config) | {key: text for key, text in written.items() if text and text[0] not in "'\""}


@cache
def _definitions() -> dict[str, Any]:
    study, dataset = (
        read_yaml(WORKFLOW / "schemas" / f"{name}.schema.yaml") for name in ("study", "dataset")
    )
    return study["$defs"] | dataset["$defs"]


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
