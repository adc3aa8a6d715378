"""Slack variables for the rows of a QP."""

import numpy as np

from trussopt._arrays import Floats, Ints
from trussopt.sqp._matrices import with_diagonal, with_unit_columns
from trussopt.sqp._qp import QuadraticProgram


def with_slacks(
    program: QuadraticProgram, rows: Ints, signs: Floats, cost: float, cap: float = np.inf
) -> QuadraticProgram:
    """Add sign * slack to each of `rows`, with 0 <= slack <= cap, at a linear cost."""
    zeros = np.zeros(len(rows))
    return program._replace(
        hessian=with_diagonal(program.hessian, zeros),
        gradient=np.concatenate([program.gradient, zeros + cost]),
        rows=with_unit_columns(program.rows, rows, signs),
        lower=np.concatenate([program.lower, zeros]),
        upper=np.concatenate([program.upper, zeros + cap]),
    )
