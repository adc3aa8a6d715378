"""A problem as written, before validation: from a file of any known format, or from Python values."""

import json
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from trussopt.problem.caps import MAX_NESTING
from trussopt.problem.json_reader import read_json
from trussopt.problem.numerals import describe_value
from trussopt.problem.source import KeyPath, Source
from trussopt.problem.text import read_text
from trussopt.problem.yaml_reader import read_yaml


@dataclass(frozen=True)
class Document:
    data: dict[str, Any]
    source: Source
    path: Path | None = None
    """Absolute, since the paths in the data are relative to it."""
    warnings: tuple[str, ...] = ()


def read_document(path: Path) -> Document:
    warnings: list[str] = []
    source = Source(str(path))
    data = _parse(path, source, warnings.append)
    if data is None:
        raise source.error((), "the file is empty")
    if not isinstance(data, dict):
        raise source.error((), f"expected keys such as ground_structure and load_cases, got {describe_value(data)}")
    data.pop("$schema", None)
    return Document(data, source, path.absolute(), tuple(warnings))


def _parse(path: Path, source: Source, warn: Callable[[str], None]) -> Any:
    text = read_text(path, warn)
    named_json = path.suffix.lower() == ".json"
    if text.lstrip()[:1] in ("{", "["):
        try:
            return read_json(text, source)
        except json.JSONDecodeError as error:
            if named_json:
                raise source.error_at(error.lineno, f"not valid JSON: {error.msg} at column {error.colno}") from None
    return read_yaml(text, source)


def plain_data(value: Any, path: KeyPath = ()) -> Any:
    """A copy in lists, dicts, text and numbers of what a caller may give as tuples, arrays, paths or quantities."""
    if value is None or type(value) in (str, int, float, bool):
        return value
    if len(path) > MAX_NESTING:
        raise Source().error(path[:3], f"nested deeper than the limit of {MAX_NESTING}")
    if isinstance(value, Mapping):
        return {str(key): plain_data(item, (*path, str(key))) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [plain_data(item, (*path, index)) for index, item in enumerate(value)]
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if hasattr(value, "magnitude") and hasattr(value, "units"):  # a pint quantity, from any registry
        return _with_unit(plain_data(value.magnitude, path), f"{value.units:C}")
    if hasattr(value, "tolist"):
        return plain_data(value.tolist(), (*path, 0))
    raise Source().error(path, f"expected numbers, text, lists or mappings, got {type(value).__name__}")


def _with_unit(magnitude: Any, unit: str) -> Any:
    return [_with_unit(item, unit) for item in magnitude] if isinstance(magnitude, list) else f"{magnitude!r} {unit}"
