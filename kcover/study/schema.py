"""Read YAML and check it against workflow/schemas, with messages of one line."""

import re
from functools import cache
from pathlib import Path
from typing import Any

import yaml
from jsonschema import Draft202012Validator, ValidationError
from jsonschema.exceptions import best_match

from kcover.errors import InputError, unknown

WORKFLOW = Path(__file__).resolve().parents[1] / "workflow"
CONFIG = WORKFLOW.with_name("config")  # the built-in studies, their datasets and the paper's numbers


class _Loader(yaml.SafeLoader):
    """Refuses a repeated key, whose first value YAML would silently drop."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        keys = [key.value for key, _ in node.value]
        for position, (key, _) in enumerate(node.value):
            if key.value in keys[:position]:
                raise yaml.MarkedYAMLError(
                    problem=f"{key.value!r} is given twice", problem_mark=key.start_mark
                )
        return super().construct_mapping(node, deep)


# YAML 1.1 takes 1e-3 for text.
_Loader.add_implicit_resolver("tag:yaml.org,2002:float", re.compile(r"^\d+\.?\d*[eE][-+]?\d+$"), "0123456789")


def read_yaml(path: Path) -> Any:
    try:
        return yaml.load(path.read_bytes(), _Loader)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise InputError(f"{path}{line}: {error.problem}") from None
    except yaml.YAMLError:
        raise InputError(f"{path} is not UTF-8 text") from None


@cache
def _definitions() -> dict[str, Any]:
    return read_yaml(WORKFLOW / "schemas" / "study.schema.yaml")["$defs"]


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
