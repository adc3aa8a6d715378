"""The shape of a class's bars, where their areas are continuous."""

from math import pi

from trussopt.problem.schema.limits import BucklingLimit


def shape_coefficient(limit: BucklingLimit) -> float | None:
    """k = π²·I/a². A solid round bar is a tube whose diameter is two walls."""
    if limit.section is None:
        return limit.coefficient
    ratio = limit.diameter_to_wall or 2.0
    return pi * (ratio**2 + (ratio - 2) ** 2) / (16 * (ratio - 1))
