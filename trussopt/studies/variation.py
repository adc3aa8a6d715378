"""The values that a sweep gives to one key of the problem."""

import re
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from trussopt._errors import InputError
from trussopt.problem.readers.yaml_reader import read_yaml
from trussopt.problem.source import Source
from trussopt.problem.units.numerals import parse_quantity

MOST_POINTS = 10_000
_RANGE = re.compile(r"\s*([-+.\d][^:,]*):([^:,]+):\s*(\d{1,9})\s*")


def value_text(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {value_text(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(value_text, value))}]"
    return "null" if value is None else str(value)


def _evenly_spaced(first: str, last: str, count: int) -> list[str]:
    (start, unit), (stop, other) = parse_quantity(first.strip()), parse_quantity(last.strip())
    if unit and other and unit != other:
        raise ValueError("give both ends of a range in the same unit")
    if not 2 <= count <= MOST_POINTS:
        raise ValueError(f"a range is FIRST:LAST:COUNT, with 2 to {MOST_POINTS:,} values")
    return [f"{value:.12g} {unit or other}".rstrip() for value in np.linspace(start, stop, count)]


@dataclass(frozen=True)
class Variation:
    path: str
    values: tuple[Any, ...]  # text, or lists and mappings of text, as the YAML reader gives them

    @classmethod
    def parse(cls, text: str) -> Self:
        """From ``PATH=A,B,C`` or ``PATH=FIRST:LAST:COUNT``."""
        path, _, values = (part.strip() for part in text.partition("="))
        try:
            if not path or not values:
                raise ValueError("write PATH=VALUES, as in limits.stress=100,150,200")
            if match := _RANGE.fullmatch(values):
                return cls(path, tuple(_evenly_spaced(match[1], match[2], int(match[3]))))
            listed = read_yaml(f"[{values}]", Source())
            if not isinstance(listed, list) or not listed:
                raise ValueError("separate the values with commas")
            return cls(path, tuple(listed))
        except ValueError as error:
            raise InputError(f"--vary {text}: {error}") from error

    def measured(self) -> tuple[list[float], str] | None:
        """The values as numbers and their common unit, if they have one."""
        try:
            numbers, units = zip(*map(parse_quantity, self.values), strict=True)
        except ValueError:
            return None
        named = {unit for number, unit in zip(numbers, units, strict=True) if number or unit}
        return (list(numbers), max(units)) if len(named) <= 1 else None
