"""Node, bar and section tables from CSV, as spreadsheets save them."""

import csv
import io
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from trussopt.problem.readers.table_columns import NODES, SECTIONS, Column, TableKind, header_columns, unit_row
from trussopt.problem.readers.text import read_text
from trussopt.problem.schema.fields import canonical_label
from trussopt.problem.source import KeyPath, Source, quote
from trussopt.problem.units.numerals import read_numeral, split_quantity

Row = tuple[int, list[str]]  # a line number and its cells
_DELIMITERS = "\t;|, "
_MOST_TITLE_ROWS = 50
_HEAD = 50_000  # characters in which to look for the header
_TOTAL = r"(grand |sub)?(totals?|sum|summe|gesamt|somme|totale|suma|σ):?"


@dataclass(frozen=True)
class Table:
    """Cells by column, as text that a problem file could hold."""

    path: Path
    columns: dict[str, list[str]]
    lines: list[int]
    warnings: list[str]

    def vectors(self, keys: tuple[str, ...]) -> list[list[str]]:
        return [list(row) for row in zip(*(self.columns[key] for key in keys if key in self.columns), strict=True)]

    def records(self) -> list[dict[str, str]]:
        return [dict(zip(self.columns, row, strict=True)) for row in self.vectors(tuple(self.columns))]

    def labels(self) -> dict[str, int]:
        """The row of each id; empty if there are no ids, or if they are the row indices anyway."""
        rows: dict[str, int] = {}
        for row, label in enumerate(map(canonical_label, self.columns.get("id", ()))):
            if (first := rows.setdefault(label, row)) != row:
                message = f"the id {quote(label)} is repeated; it is first given on line {self.lines[first]}"
                raise Source(str(self.path)).error_at(self.lines[row], message)
        return {} if all(label == str(row) for label, row in rows.items()) else rows

    def source(self, key: KeyPath) -> Source:
        return Source(str(self.path), {(*key, row): line for row, line in enumerate(self.lines)})


def read_table(path: Path, kind: TableKind) -> Table:
    warnings: list[str] = []
    source = Source(str(path))
    text = read_text(path, warnings.append)
    if text.count("\n") > kind.most_rows + _MOST_TITLE_ROWS:
        raise source.error((), f"the table has more rows than the limit of {kind.most_rows:,}")
    uncommented = re.sub(r"(?m)^# +", "", text[:_HEAD])  # numpy.savetxt writes the header as a comment
    delimiter, header, columns = (
        _with_header(text[:_HEAD], kind, source)
        or _with_header(uncommented, kind, source)
        or _without_header(text, kind, source)
    )
    header_line, names = header
    rows = [row for row in _rows(text, delimiter, source) if row[0] > header_line and row[1] != names]
    if rows and (with_units := unit_row(rows[0][1], columns)):
        columns, rows = with_units, rows[1:]
    if rows and re.fullmatch(_TOTAL, next(filter(None, rows[-1][1])).lower()):
        warnings.append(f"{path}, line {rows.pop()[0]}: the row of totals is left out")
    if not rows:
        raise source.error((), f"the table has no {kind.noun}s")
    _check_widths(rows, names, source)
    if ignored := [name for index, name in enumerate(names) if name and index not in {c.index for c in columns}]:
        warnings.append(f"{path}: ignored columns: {', '.join(map(quote, ignored))}; known are {', '.join(kind.names)}")
    lines, cells = [line for line, _ in rows], _cells(rows, columns, kind, source, warnings.append)
    _normalise_numbers(cells, lines, delimiter, source, warnings.append)
    return Table(path, {column.key: values for column, values in cells.items()}, lines, warnings)


def _rows(text: str, delimiter: str, source: Source) -> Iterator[Row]:
    """The rows that are neither empty nor comments, without empty cells at their ends."""
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        for row in reader:
            cells = [cell.replace("\ufeff", "").strip() for cell in row]
            while cells and not cells[-1]:
                cells.pop()
            if cells and not re.match(r"# +\S|sep=", delimiter.join(cells[:2])):
                yield reader.line_num, cells
    except csv.Error as error:
        raise source.error_at(reader.line_num, f"not a valid CSV table: {error}") from None


def _with_header(text: str, kind: TableKind, source: Source) -> tuple[str, Row, list[Column]] | None:
    """The delimiter, the header row and its columns, if a header comes before the data."""
    for delimiter in _DELIMITERS:
        for line, cells in islice(_rows(text, delimiter, source), _MOST_TITLE_ROWS):
            try:
                columns = header_columns(cells, kind)
            except ValueError as error:
                if delimiter == " ":  # a sentence
                    continue
                raise source.error_at(line, str(error)) from None
            if columns and (delimiter != " " or len(columns) == len(cells)):
                return delimiter, (line, cells), columns
            if sum(map(_is_number, cells)) > len(cells) / 2 and len(cells) > 1:
                break
    return None


def _is_number(cell: str) -> bool:
    return split_quantity(cell) is not None


def _without_header(text: str, kind: TableKind, source: Source) -> tuple[str, Row, list[Column]]:
    """Columns by their position, where that can mean only one thing."""
    last_line = text.rstrip(" \t;,|\n").rpartition("\n")[2]
    delimiter = next((mark for mark in _DELIMITERS if mark in last_line), ",")
    rows = list(_rows(text, delimiter, source))
    if not rows:
        raise source.error((), "the file is empty")
    titles = 0
    while titles < len(rows) - 1 and len(rows[titles][1]) == 1 and not _is_number(rows[titles][1][0]):
        titles += 1
    rows = rows[titles:]
    line, first = rows[0]
    needs = f"a header row with the columns {', '.join(kind.names)}"
    if not _is_number(first[-1]) or not len(kind.required) <= len(first) <= len(kind.vector):
        raise source.error_at(line, f"expected {needs}; got {quote(delimiter.join(first))}")
    if kind is SECTIONS and re.fullmatch(r"[\d.,eE+-]+", first[0]):
        raise source.error_at(line, f"the first column could be a name or an area; add {needs}")
    counted = [canonical_label(cells[0]) for _, cells in rows]
    if kind is NODES and len(first) == 3 and counted in ([str(i + base) for i in range(len(rows))] for base in (0, 1)):
        raise source.error_at(line, f"the first column could be x or an id; add {needs}")
    columns = [Column(key, index) for index, key in enumerate(kind.vector[: len(first)])]
    return delimiter, (line - 1, [""] * len(first)), columns


def _check_widths(rows: list[Row], names: list[str], source: Source) -> None:
    for line, cells in rows:
        if len(cells) > len(names):
            message = f"the row has {len(cells)} cells, but the table has {len(names)} columns"
            raise source.error_at(line, f"{message}; with decimal commas, separate the cells by semicolons")


def _cells(
    rows: list[Row], columns: list[Column], kind: TableKind, source: Source, warn: Callable[[str], None]
) -> dict[Column, list[str]]:
    table = {}
    for column in columns:
        values = [cells[column.index] if column.index < len(cells) else "" for _, cells in rows]
        if any(values) or column.key in kind.required:
            if all(values):
                table[column] = values
                continue
            fault = source.error_at(rows[values.index("")][0], f"the cell for {column.key} is empty")
            if column.key != "section":
                raise fault
            warn(f"{fault}, so that column is left out")
    return table


def _normalise_numbers(
    table: dict[Column, list[str]], lines: list[int], delimiter: str, source: Source, warn: Callable[[str], None]
) -> None:
    """Rewrite numbers with a decimal point and their unit. The clear cells tell how to read those like 1,250."""
    readings = []
    for column, values in table.items():
        for row, cell in enumerate(values if column.quantity else ()):
            numeral, unit = split_quantity(cell) or ("", "")
            numbers = {mark: number for mark in ".," if (number := read_numeral(numeral, mark)) is not None}
            if not numbers:
                raise source.error_at(lines[row], f"{column.key}: expected a number, got {quote(cell)}")
            readings.append((values, row, numbers, unit or column.unit))
    marks = {next(iter(numbers)) for _, _, numbers, _ in readings if len(numbers) == 1}
    for values, row, numbers, unit in readings:
        number = next(iter(numbers.values()))
        if len(set(numbers.values())) > 1:
            if not marks:
                marks = _usual_mark(values[row], delimiter)
                if marks and delimiter == ";":
                    warn(f"{source.name}, line {lines[row]}: {values[row]} is read as a decimal, not as thousands")
            if len(marks) != 1:
                message = f"{quote(values[row])} could be {numbers['.']:g} or {numbers[',']:g}"
                raise source.error_at(lines[row], f"{message}; use decimal points and no thousands separators")
            number = numbers[next(iter(marks))]
        values[row] = f"{number!r} {unit}".strip()


def _usual_mark(cell: str, delimiter: str) -> set[str]:
    """Spreadsheets separate by semicolons where the comma is the decimal mark."""
    if "." in cell:
        return set() if delimiter == ";" else {"."}
    return {","} if delimiter == ";" else set()
