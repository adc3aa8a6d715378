"""Validate data against the schema, and put pydantic's findings into plain words."""

import re
from typing import Any, TypeVar

from pydantic import ValidationError

from trussopt._errors import InputError
from trussopt.problem.schema.fields import Context, KeyedError, Model
from trussopt.problem.source import KeyPath, Source, suggest
from trussopt.problem.units.numerals import describe_count, describe_value

M = TypeVar("M", bound=Model)
_MOST_FAULTS_SHOWN = 5
_EXPECTED = {
    "tuple_type": "a list",
    "dict_type": "a mapping",
    "bool_type": "true or false",
    "bool_parsing": "true or false",
}


def validate(model: type[M], data: object, context: Context, source: Source, path: KeyPath = ()) -> M:
    try:
        return model.model_validate(data, context=context)
    except ValidationError as error:
        faults = [_explain(fault) for fault in error.errors(include_url=False) if not _is_echo(fault)]
    messages = list(dict.fromkeys(source.describe(path + where, cause) for where, cause in faults[:100]))
    if len(messages) > _MOST_FAULTS_SHOWN:
        messages[_MOST_FAULTS_SHOWN:] = ["... and more"]
    raise InputError("\n".join(messages))


def _is_echo(fault: Any) -> bool:
    """Whether a list is too short only because its faulty entries were not counted."""
    return fault["type"] == "too_short" and len(fault["input"]) >= fault["ctx"]["min_length"]


def _explain(fault: Any) -> tuple[KeyPath, str]:
    path = tuple(key for key in fault["loc"] if key not in ("<point>", "<region>", "<name>", "<section>", "[key]"))
    kind, value, details = fault["type"], fault["input"], fault.get("ctx", {})
    if kind == "value_error":
        error = details["error"]
        return ((*path, error.key) if isinstance(error, KeyedError) else path), str(error)
    if kind == "missing" and isinstance(path[-1], int):
        return path[:-1], f"expected 2 entries, got {len(value)}"
    if kind == "missing":
        return path[:-1], f"the key '{path[-1]}' is missing"
    if kind == "too_long":
        return path, f"expected {details['max_length']} entries, {describe_count(len(value), details['max_length'])}"
    if kind == "too_short":
        return path, f"expected at least {details['min_length']} entries" if value else "must not be empty"
    if kind == "literal_error":
        choices = re.findall("'(.*?)'", details["expected"])
        return path, f"{describe_value(value)} is not known; {suggest(str(value), choices)}"
    if kind in _EXPECTED:
        return path, f"expected {_EXPECTED[kind]}, got {describe_value(value)}"
    return path, fault["msg"]
