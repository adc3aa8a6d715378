"""Replace one value of a problem as it was written."""

import re
from dataclasses import replace
from typing import Any

from trussopt._errors import InputError
from trussopt.problem.document import Document
from trussopt.problem.source import KeyPath, Source, format_path, quote


def with_entry(document: Document, path_text: str, value: Any, understood: dict[str, Any]) -> Document:
    if not re.fullmatch(r"[^.\[\]]+(\.[^.\[\]]+|\[\d{1,9}\])*", path_text):
        raise InputError(f"{quote(path_text)} is not a key path such as limits.displacement[0].max")
    path = tuple(int(index) if index else key for index, key in re.findall(r"\[(\d+)\]|([^.\[\]]+)", path_text))
    # The file's line holds another value now, so messages about this one name no line.
    source = replace(document.source, parts={path: Source()} | document.source.parts)
    return replace(document, data=_replaced(document.data, path, 0, value), source=source)


def _replaced(data: Any, path: KeyPath, depth: int, value: Any) -> Any:
    if depth == len(path):
        return value
    key = path[depth]
    if isinstance(data, list) and isinstance(key, str) and key.isdecimal():
        key = int(key)
    if isinstance(key, int):
        items = list(data) if isinstance(data, list) else [] if data is None else [data]
        if key >= len(items):
            raise InputError(f"{format_path(path)}: {format_path(path[:depth])} has no entry {key}")
        items[key] = _replaced(items[key], path, depth + 1, value)
        return items
    if isinstance(data, list):
        if len(data) != 1:
            raise InputError(f"{format_path(path)}: {format_path(path[:depth])} is a list; choose an entry, as in [0]")
        return [_replaced(data[0], path, depth, value)]
    if not isinstance(data, dict):  # absent, or a short form
        data = {} if data is None else {"name" if path[depth - 1] == "material" else "max": data}
    return data | {key: _replaced(data.get(key), path, depth + 1, value)}
