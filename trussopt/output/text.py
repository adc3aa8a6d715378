"""Users' names as harmless text, wherever they are shown."""

import csv
import io
import re
from collections.abc import Iterable, Sequence

_LONGEST_NAME = 48


def printable(text: str) -> str:
    """One line, without the control characters that steer a terminal or end a record."""
    return "".join(character if character.isprintable() else " " for character in text)


def shortened(text: str, length: int = _LONGEST_NAME) -> str:
    text = printable(text)
    return text if len(text) <= length else text[: length - 1] + "…"


def file_name(text: str) -> str:
    """Letters, digits and hyphens only, and short enough for any file system."""
    return re.sub(r"\W+", "-", text)[:_LONGEST_NAME].strip("-")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(items: Sequence[object], most: int = 8) -> str:
    shown = ", ".join(map(str, items[:most]))
    return shown if len(items) <= most else f"{shown} and {len(items) - most:,} more"


def in_words(items: Sequence[str], most: int = 20) -> str:
    """As in "a, b and c"."""
    *first, last = items if len(items) <= most else [*items[:most], "more"]
    return f"{', '.join(first)} and {last}" if first else last


def _cell(value: object) -> object:
    if isinstance(value, float):
        return f"{value + 0.0:.12g}"
    if isinstance(value, str):
        text = printable(value)
        # A spreadsheet would run such a cell as a formula.
        return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text
    return value


def csv_bytes(rows: Iterable[Sequence[object]]) -> bytes:
    buffer = io.StringIO()
    csv.writer(buffer).writerows([_cell(value) for value in row] for row in rows)
    text = buffer.getvalue()
    # Excel reads UTF-8 only after a byte-order mark, which other readers would rather not see.
    return text.encode("ascii" if text.isascii() else "utf-8-sig")
