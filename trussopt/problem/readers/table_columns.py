"""The columns of each kind of table, and the headings that people give them."""

import re
from dataclasses import dataclass, replace

from trussopt.problem.checks.caps import MAX_LISTED_BARS, MAX_NODES, MAX_SECTIONS
from trussopt.problem.source import quote
from trussopt.problem.units.conversion import si_factor
from trussopt.problem.units.numerals import split_quantity

_QUANTITIES = {"x": "length", "y": "length", "z": "length", "area": "area", "second_moment": "second_moment"}


@dataclass(frozen=True, eq=False)
class TableKind:
    noun: str
    names: dict[str, str]
    """Each column's headings, as a pattern for their letters and digits in lower case."""
    required: tuple[str, ...]
    vector: tuple[str, ...]
    """The columns of one entry, in the order of a table without a header."""
    most_rows: int


_ID = "id|no|nr|number|index|label|name"
_AREA = "a|area|(cross)?section(al)?area"
NODES = TableKind(
    "node",
    {axis: f"(coord(inate)?|pos(ition)?)?{axis}(coord(inate)?|pos(ition)?)?" for axis in "xyz"}
    | {"id": f"(node|joint|point)({_ID})?|{_ID}"},
    ("x", "y"),
    ("x", "y", "z"),
    MAX_NODES,
)
BARS = TableKind(
    "bar",
    {
        "start": "(node|joint)?(start|from|first|i)(node|joint)?|(node|joint|n|end)[1a]",
        "end": "(node|joint)?(end|to|second|j)(node|joint)?|(node|joint|n|end)[2b]",
        "area": _AREA,
        "section": "(cross)?section(name)?|profile(name)?",
        "id": f"(bar|member|element)({_ID})?|{_ID}",
    },
    ("start", "end"),
    ("start", "end"),
    MAX_LISTED_BARS,
)
SECTIONS = TableKind(
    "section",
    {
        "name": "(section|profile|shape)(name)?|name|designation|label|size",
        "area": _AREA,
        "second_moment": "secondmoment(ofarea)?|(momentof)?inertia|i(min)?",
    },
    ("name", "area"),
    ("name", "area", "second_moment"),
    MAX_SECTIONS,
)


@dataclass(frozen=True)
class Column:
    key: str
    index: int
    unit: str = ""

    @property
    def quantity(self) -> str | None:
        return _QUANTITIES.get(self.key)


def header_columns(cells: list[str], kind: TableKind) -> list[Column]:
    """The known columns of a header row; none if the row is not a header."""
    columns = [column for index, cell in enumerate(cells) if (column := _column(cell[:100], index, kind))]
    if not set(kind.required) <= {column.key for column in columns}:
        return []
    by_key: dict[str, Column] = {}
    for column in columns:
        first = by_key.setdefault(column.key, column)
        if first is not column and column.key not in ("id", "name", "section"):
            raise ValueError(
                f"the columns {quote(cells[first.index])} and {quote(cells[column.index])} both give {column.key}"
            )
        if column.unit and column.quantity:
            si_factor(column.unit, column.quantity)
    return list(by_key.values())


def _column(heading: str, index: int, kind: TableKind) -> Column | None:
    """A heading may end in a unit, as in "area [mm2]", "area (mm2)" or "area_mm2"."""
    if bracketed := re.fullmatch(r"(.*?)[\[(](.*)[\])]", heading):
        key = _key(bracketed[1], kind)
        return Column(key, index, bracketed[2].strip()) if key else None
    if key := _key(heading, kind):
        return Column(key, index)
    if (split := re.fullmatch(r"(.*?)(?: in |[ _/,]+)([^ _]+)", heading)) and (key := _key(split[1], kind)):
        column = Column(key, index, split[2])
        return column if _is_unit(column.unit, column) else None
    return None


def _key(heading: str, kind: TableKind) -> str | None:
    letters = re.sub(r"[\W_]", "", heading.lower()) or ("id" if heading == "#" else "")
    return next((key for key, pattern in kind.names.items() if re.fullmatch(pattern, letters)), None)


def _is_unit(text: str, column: Column) -> bool:
    try:
        return column.quantity is not None and si_factor(text, column.quantity) > 0
    except ValueError:
        return False


def unit_row(cells: list[str], columns: list[Column]) -> list[Column]:
    """The columns with the units of a row below the header; none if the row holds anything else."""
    units = {c: cells[c.index].strip("[]() ") if c.index < len(cells) else "" for c in columns if c.quantity}
    units = {column: unit for column, unit in units.items() if unit not in ("", "-")}
    if any(split_quantity(cell) for cell in cells) or not all(_is_unit(unit, c) for c, unit in units.items()):
        return []
    if not units and any(cell.strip("[]() -") for cell in cells):
        return []
    return [replace(column, unit=units.get(column, column.unit)) for column in columns]
