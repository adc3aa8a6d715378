"""Tables with a row for each bar, in the units shown to the user."""

from typing import Any

import numpy as np

from trussopt._arrays import Floats
from trussopt.design.result import Result
from trussopt.output.quantities import heading
from trussopt.output.text import csv_bytes

Columns = list[tuple[str, list[Any]]]


def _measured(result: Result, kind: str, values: Floats, title: str | None = None) -> tuple[str, list[float]]:
    return heading(result.problem, kind, title), (values * result.problem.display(kind)[0]).tolist()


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
        ("utilisation", result.utilisations.tolist()),
    ]


def _csv(columns: Columns) -> bytes:
    return csv_bytes(zip(*([title, *values] for title, values in columns), strict=True))


def bill_csv(result: Result) -> bytes:
    return _csv(bill_of_materials(result))


def bars_csv(result: Result) -> bytes:
    """The bill of materials with the ends' coordinates and every case's force and stress."""
    columns = bill_of_materials(result)
    for end, nodes in zip(("start", "end"), result.bars.T, strict=True):
        coordinates = zip("xyz", result.nodes[nodes].T, strict=False)
        columns += [_measured(result, "length", values, f"{end} {axis}") for axis, values in coordinates]
    for kind, by_case in ("force", result.forces), ("stress", result.stresses):
        cases = zip(result.case_names, by_case, strict=True)
        columns += [_measured(result, kind, values, f"{kind} {name}") for name, values in cases]
    return _csv(columns)
