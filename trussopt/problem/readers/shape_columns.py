"""A section table's walls, outside dimensions and finish. A table serves without them, so a fault is only a warning."""

import re
from collections.abc import Callable

from trussopt._errors import InputError
from trussopt.problem.readers.table_columns import Column
from trussopt.problem.readers.table_numbers import normalise_numbers
from trussopt.problem.schema.sections import DIMENSIONS, HOLLOW_SHAPES
from trussopt.problem.source import Source, quote
from trussopt.problem.units.conversion import si_factor
from trussopt.problem.units.numerals import parse_quantity

_FINISHES = {"hot": r"hot([ -]?(finished|rolled))?|hf", "cold": r"cold([ -]?formed)?|cf", "": ""}


def shape_columns(
    table: dict[Column, list[str]],
    areas: list[str],
    lines: list[int],
    delimiter: str,
    source: Source,
    warn: Callable[[str], None],
) -> dict[str, list[str]]:
    """The cells by key, empty for a row that is no hollow section."""
    columns: dict[str, list[str]] = {}
    lengths = {column: cells for column, cells in table.items() if column.key in DIMENSIONS}
    try:
        normalise_numbers(lengths, lines, delimiter, source, warn)
        columns |= _dimensions({column.key: cells for column, cells in lengths.items()}, areas, lines, source)
    except InputError as fault:
        warn(f"{fault}; so the walls are left out")
    try:
        for column in table.keys() - lengths.keys():
            columns[column.key] = [_finish(*cell, source) for cell in zip(table[column], lines, strict=True)]
    except InputError as fault:
        warn(f"{fault}; so that column is left out")
    return columns


def _dimensions(
    cells: dict[str, list[str]], areas: list[str], lines: list[int], source: Source
) -> dict[str, list[str]]:
    kept = {key: [""] * len(lines) for key in cells}
    for row, line in enumerate(lines):
        try:
            given = {key for key in cells if _is_length(cells[key][row], areas[row])}
        except ValueError as error:
            raise source.error_at(line, str(error)) from None
        shape = next((keys for keys in HOLLOW_SHAPES if given.issuperset(keys)), [])
        if "wall" in given and not shape:
            raise source.error_at(line, "a wall needs a diameter, or a depth and a width")
        for key in shape:
            kept[key][row] = cells[key][row]
    return kept


def _is_length(cell: str, area: str) -> bool:
    number, unit = parse_quantity(cell or "0")
    if number > 0 and bool(unit) != bool(parse_quantity(area)[1]):
        raise ValueError("give a unit to the area and to every dimension, or to none of them")
    return number > 0 and (not unit or si_factor(unit, "length") > 0)


def _finish(cell: str, line: int, source: Source) -> str:
    for finish, pattern in _FINISHES.items():
        if re.fullmatch(pattern, cell.lower()):
            return finish
    raise source.error_at(line, f"the finish {quote(cell)} is neither hot nor cold")
