"""The JSON Schema of a problem file, for editors."""

from typing import Any

from trussopt.problem.schema import Spec


def json_schema() -> dict[str, Any]:
    return Spec.model_json_schema()
