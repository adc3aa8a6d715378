"""The problem as every method sees it: min f(x) within bounds, with the rows (h, g, -H, G).

The rows must satisfy h = 0, g <= 0, and for each pair either H = 0, or H >= 0 and G <= 0. With one
multiplier a row, the Lagrangian is f + rows . multipliers + x . bound multipliers.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from trussopt._arrays import Floats
from trussopt.sqp._constraints import read_bounds, read_constraints, read_derivative, read_vanishing
from trussopt.sqp._differences import difference_jacobian
from trussopt.sqp._matrices import (
    Matrix,
    all_finite,
    is_dense,
    largest,
    row_sizes,
    scaled_rows,
    stack_rows,
    to_csc,
    to_dense,
)

ALWAYS_DENSE_VARIABLES = 30  # below this, sparse bookkeeping costs more than it saves
FLATTEST_ROW = 1e-2


class Duals(NamedTuple):
    """One multiplier for each row and one for each variable (positive at an upper bound)."""

    rows: Floats
    bounds: Floats


@dataclass(frozen=True)
class Multipliers:
    """Multipliers of L = f + sum(constraints * c(x)) + bounds * x - H * H(x) + G * G(x), an array a constraint."""

    constraints: list[Floats]
    bounds: Floats
    H: list[Floats]
    G: list[Floats]


@dataclass(slots=True)
class Point:
    """What is known at x. The derivatives are there once `Problem.differentiate` has been called."""

    x: Floats
    f: float
    values: Floats
    violation: float  # infinite where a function is undefined
    block_values: list[Floats]
    gradient: Any = None
    jacobian: Matrix = None
    gradient_scale: float = 1.0  # max(1, |grad f|)

    @property
    def defined(self) -> bool:
        return self.violation < np.inf

    def lagrangian_gradient(self, row_multipliers: Floats) -> Floats:
        return self.gradient + row_multipliers @ self.jacobian


class Problem:
    """Evaluates the caller's functions, counts the calls, and maps multipliers back."""

    def __init__(
        self, fun: Callable[..., Any], x0: Any, args: Any, jac: Any, bounds: Any, constraints: Any, vanishing: Any
    ) -> None:
        x = np.atleast_1d(np.array(x0, dtype=float))
        if x.ndim != 1 or not x.size or not np.isfinite(x).all():
            raise ValueError("x0 must be a one-dimensional array of finite numbers")
        self.size = len(x)
        self.lower, self.upper = read_bounds(bounds, self.size)
        self.nfev = self.njev = 0
        self._fun, self._args = fun, args if isinstance(args, tuple) else (args,)
        self._returns_gradient = jac is True
        self._jac = None if jac is True else read_derivative("jac", jac)
        self._second_order = jac in ("3-point", "cs")
        self._ordinary = read_constraints(constraints, self.size)
        self._switches, self._limits = read_vanishing(vanishing)
        self._blocks = self._ordinary + self._switches + self._limits
        self._dense: bool | None = True if self.size <= ALWAYS_DENSE_VARIABLES else None

        x = np.clip(x, self.lower, self.upper)
        objective, block_values = self._objective(x), [block.values(x) for block in self._blocks]
        self._lay_out_rows([len(values) for values in block_values])
        self.start = self._point(x, *objective, block_values)

    def _lay_out_rows(self, sizes: list[int]) -> None:
        """Row i is scale[i] * sign[i] * (the caller's value source[i] - offset[i])."""
        for switch, limit in zip(self._switches, self._limits, strict=True):
            if switch.size != limit.size:
                raise ValueError(f"{switch.name} has {switch.size} values, but {limit.name} has {limit.size}")
        self._ends = np.cumsum([0, *sizes])
        lower, upper = np.concatenate([np.empty((2, 0)), *(block.limits() for block in self._blocks)], axis=1)
        ordinary = self._ends[len(self._ordinary)]
        pairs = (len(lower) - ordinary) // 2
        equal = np.flatnonzero(lower == upper)
        sided, is_upper = np.nonzero(np.isfinite([lower, upper]).T & (lower < upper)[:, None])
        self._source = np.concatenate([equal, sided])
        self._sign = np.concatenate([np.ones(len(equal)), 2.0 * is_upper - 1])
        self._offset = np.where(self._sign > 0, upper[self._source], lower[self._source])
        self._scale = np.ones(len(self._source))
        self._in_order = np.array_equal(self._source, np.arange(len(lower)))
        self.row_count, self.pair_count, self.equality_count = len(self._source), int(pairs), len(equal)
        first_pair = self.row_count - 2 * self.pair_count
        self.equalities = slice(0, len(equal))
        self.inequalities = slice(len(equal), first_pair)
        self.switches = slice(first_pair, first_pair + self.pair_count)  # the rows -H
        self.limits = slice(first_pair + self.pair_count, self.row_count)  # the rows G
        self.row_lower = np.where(np.arange(self.row_count) < len(equal), 0.0, -np.inf)
        self.row_upper = np.zeros(self.row_count)

    def evaluate(self, x: Floats) -> Point:
        """The functions at x, moved into the bounds."""
        x = np.minimum(np.maximum(x, self.lower), self.upper)
        return self._point(x, *self._objective(x), [block.values(x) for block in self._blocks])

    def _objective(self, x: Floats) -> tuple[float, Floats | None]:
        self.nfev += 1
        value, gradient = self._fun(x.copy(), *self._args), None
        if self._returns_gradient:
            if not isinstance(value, tuple | list) or len(value) != 2:
                raise ValueError("with jac=True, fun must return the value and the gradient")
            value, gradient = value[0], self._as_gradient(value[1])
        value = np.asarray(value)
        if value.size != 1:
            raise ValueError(f"fun must return a scalar, not an array of shape {value.shape}")
        return float(value.item()), gradient

    def _as_gradient(self, returned: Any) -> Floats:
        gradient = np.array(returned.toarray() if hasattr(returned, "toarray") else returned, dtype=float).ravel()
        if len(gradient) != self.size:
            raise ValueError(f"the gradient of fun has {len(gradient)} entries, but x0 has {self.size}")
        return gradient

    def _point(self, x: Floats, f: float, gradient: Floats | None, block_values: list[Floats]) -> Point:
        values = self._sign * (np.concatenate([np.empty(0), *block_values])[self._source] - self._offset)
        defined = math.isfinite(f) and all_finite(values)
        violation = largest(self.violations(values)) if defined else np.inf
        return Point(x, f, values * self._scale, violation, block_values, gradient)

    def scale_rows(self, point: Point) -> None:
        """From now on, and at `point`, give the rows unit slope there. `Point.violation` stays unscaled."""
        old = self._scale
        # A row that happens to be flat at this point must not be blown up.
        sizes = np.maximum(row_sizes(point.jacobian), np.abs(point.values) / max(1.0, largest(point.x))) / old
        self._scale = 1 / np.where(sizes > 0, np.maximum(sizes, FLATTEST_ROW), 1.0)
        point.values = point.values * (self._scale / old)
        point.jacobian = scaled_rows(point.jacobian, self._scale / old)

    def violations(self, values: Floats) -> Floats:
        """The l1 distance from feasibility of each equality, each inequality and each pair."""
        distances = np.maximum(values[: self.switches.stop], 0.0)
        distances[self.equalities] = np.abs(values[self.equalities])
        if self.pair_count:
            distances[self.switches] += np.maximum(np.minimum(-values[self.switches], values[self.limits]), 0.0)
        return distances

    def differentiate(self, point: Point) -> bool:
        """Fill in the derivatives, and say whether they are finite."""
        if point.jacobian is None:
            self.njev += 1
            # Analytic derivatives first, while a cache of the caller's still holds this x.
            if self._jac is not None:
                point.gradient = self._as_gradient(self._jac(point.x.copy(), *self._args))
            given = [block.jacobian(point.x) if block.derivative else None for block in self._blocks]
            if point.gradient is None:
                point.gradient = self._differences(lambda x: np.array(self._objective(x)[:1]), point.x, [point.f])[0]
            blocks = [
                self._differences(block.values, point.x, values) if matrix is None else matrix
                for block, values, matrix in zip(self._blocks, point.block_values, given, strict=True)
            ]
            point.jacobian = self._assemble(blocks)
            point.gradient_scale = max(1.0, largest(point.gradient))
        return all_finite(point.gradient) and all_finite(point.jacobian)

    def _differences(self, function: Callable[[Floats], Floats], x: Floats, value: Any) -> Floats:
        return difference_jacobian(function, x, np.asarray(value), self.lower, self.upper, self._second_order)

    def _assemble(self, blocks: list[Matrix]) -> Matrix:
        if self._dense is None:
            self._dense = all(is_dense(block) for block in blocks)
        if self._dense:
            stacked: Matrix = np.concatenate([np.empty((0, self.size)), *map(to_dense, blocks)])
        else:
            stacked = stack_rows(blocks, self.size)
        rows = stacked if self._in_order else stacked[self._source]
        return scaled_rows(rows if self._dense else to_csc(rows.tocsc()), self._sign * self._scale)

    def sharpen_differences(self, point: Point) -> bool:
        """Go over from forward to second-order differences, also at `point`. False if that changes nothing."""
        objective_differenced = self._jac is None and not self._returns_gradient
        if self._second_order or not (objective_differenced or any(not block.derivative for block in self._blocks)):
            return False
        self._second_order = True
        forward = point.gradient, point.jacobian, point.gradient_scale
        point.gradient, point.jacobian = None if objective_differenced else point.gradient, None
        if not self.differentiate(point):
            point.gradient, point.jacobian, point.gradient_scale = forward
        return True

    def zero_duals(self) -> Duals:
        return Duals(np.zeros(self.row_count), np.zeros(self.size))

    def multipliers(self, duals: Duals) -> Multipliers:
        """The multipliers of the constraints as the caller wrote them."""
        flat = np.bincount(self._source, self._sign * self._scale * duals.rows, minlength=self._ends[-1]).astype(float)
        parts = [flat[start:end] for start, end in zip(self._ends[:-1], self._ends[1:], strict=True)]
        first_switch, first_limit = len(self._ordinary), len(self._ordinary) + len(self._switches)
        switches = [-part for part in parts[first_switch:first_limit]]
        return Multipliers(parts[:first_switch], duals.bounds.copy(), switches, parts[first_limit:])

    def kkt_residual(self, point: Point, duals: Duals) -> float:
        """The worst of stationarity, complementarity and wrong signs, relative to max(1, |grad f|)."""
        stationarity = largest(point.lagrangian_gradient(duals.rows) + duals.bounds)
        rows = largest((duals.rows * point.values)[self.equality_count :])
        bound = np.where(duals.bounds > 0, self.upper, self.lower)
        bounds = largest(duals.bounds * np.where(np.isfinite(bound), bound - point.x, 1.0))
        sign = largest(np.minimum(duals.rows[self.inequalities], 0.0))
        return max(stationarity, rows, bounds, sign) / point.gradient_scale
