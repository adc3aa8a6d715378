"""A table of text, for the terminal, the report and a notebook alike."""

from dataclasses import dataclass
from typing import Self

from trussopt.output.columns import Columns, cell
from trussopt.output.quantities import typeset


@dataclass(frozen=True)
class Table:
    header: tuple[str, ...]
    rows: list[tuple[str, ...]]
    numeric: tuple[int, ...] = ()  # the columns that align right
    failing: frozenset[int] = frozenset()  # the rows that must stand out

    @classmethod
    def of(cls, columns: Columns, failing: frozenset[int] = frozenset()) -> Self:
        """Without the columns that hold nothing."""
        columns = [(title, values) for title, values in columns if any(value is not None for value in values)]
        rows = list(zip(*(map(cell, values) for _, values in columns), strict=True))
        numeric = (
            index
            for index, (_, values) in enumerate(columns)
            if all(isinstance(value, int | float | Figure | None) for value in values)
        )
        return cls(tuple(typeset(title) for title, _ in columns), rows, tuple(numeric), failing)


class Figure(str):
    """A number that is already written out."""
