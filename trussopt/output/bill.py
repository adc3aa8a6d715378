"""Tables with a row for each bar, in the units shown to the user."""

import math
from typing import Any

import numpy as np

from trussopt._arrays import Floats
from trussopt.design.result import Result
from trussopt.output.findings import is_analysis
from trussopt.output.forces import bar_forces
from trussopt.output.quantities import heading
from trussopt.output.text import csv_bytes

Columns = list[tuple[str, list[Any]]]


def _measured(result: Result, kind: str, values: Floats, title: str | None = None) -> tuple[str, list[Any]]:
    return heading(result.problem, kind, title), _known(values * result.problem.display(kind)[0])


def _known(values: Floats) -> list[float | None]:
    return [None if math.isnan(value) else value for value in values.tolist()]


def _by_case(result: Result, kind: str, values: Floats) -> Columns:
    return [_measured(result, kind, own, f"{kind} {name}") for name, own in zip(result.case_names, values, strict=True)]


def bill_of_materials(result: Result) -> Columns:
    order, volumes = np.arange(len(result.bars)), result.lengths * result.areas
    columns: Columns = [("bar", order.tolist())]
    if ((result.bar_ids >= 0) & (result.bar_ids != order)).any():
        columns.append(("input bar", [None if given < 0 else given for given in result.bar_ids.tolist()]))
    columns += [("start node", result.bars[:, 0].tolist()), ("end node", result.bars[:, 1].tolist())]
    masses: list[Any] = [None] * len(order)
    if result.densities is not None:
        masses = _measured(result, "mass", volumes * result.densities)[1]
    return [
        *columns,
        ("group", list(result.groups)),
        ("section", list(result.sections)),
        _measured(result, "area", result.areas),
        _measured(result, "length", result.lengths),
        _measured(result, "volume", volumes),
        (heading(result.problem, "mass"), masses),
        ("governing limit", list(result.governing_limits)),
        ("governing case", list(result.governing_cases)),
        ("utilisation", _known(result.utilisations)),
    ]


def _csv(columns: Columns) -> bytes:
    return csv_bytes(zip(*([title, *values] for title, values in columns), strict=True))


def bill_csv(result: Result) -> bytes:
    """The forces are what an analysis is made for, so its bill ends with them."""
    forces = _by_case(result, "force", bar_forces(result)) if is_analysis(result) else []
    return _csv(bill_of_materials(result) + forces)


def bars_csv(result: Result) -> bytes:
    """The bill of materials with the ends' coordinates and every case's force and stress."""
    columns = bill_of_materials(result)
    for end, nodes in zip(("start", "end"), result.bars.T, strict=True):
        coordinates = zip("xyz", result.nodes[nodes].T, strict=False)
        columns += [_measured(result, "length", values, f"{end} {axis}") for axis, values in coordinates]
    return _csv(columns + _by_case(result, "force", result.forces) + _by_case(result, "stress", result.stresses))
