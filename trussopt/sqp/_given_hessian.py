"""The caller's `hess` or `hessp`, in SciPy's convention or ours, as a model of the Lagrangian's Hessian."""

import inspect
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg.lapack import dpotrf
from scipy.optimize import HessianUpdateStrategy
from scipy.sparse.linalg import LinearOperator

from trussopt._arrays import Floats
from trussopt.sqp._constraints import DIFFERENCE_SCHEMES
from trussopt.sqp._hessian import CallerHessian, DampedBFGS, HessianModel
from trussopt.sqp._matrices import Matrix, all_finite
from trussopt.sqp._problem import Duals, Point, Problem

LEAST_PIVOT = 1e-12  # of its diagonal entry, in a matrix that counts as positive definite
SR1_ANGLE = 1e-4  # the least cosine between a step and the error of the model, for an update


def read_hessian(
    hess: Any, hessp: Any, args: tuple[Any, ...], problem: Problem
) -> Callable[[Problem], HessianModel] | None:
    """What makes the model, or None for the method's own quasi-Newton matrix."""
    if hessp is not None and not callable(hessp):
        raise ValueError("hessp must be a callable hessp(x, p, *args)")
    if hess is None and hessp is not None:
        return partial(ObjectiveHessian, lambda x: [np.array(hessp(x.copy(), p, *args)) for p in np.eye(len(x))])
    if (
        hess is None
        or isinstance(hess, HessianUpdateStrategy)
        or (isinstance(hess, str) and hess in DIFFERENCE_SCHEMES)
    ):
        return None
    if not callable(hess):
        schemes = ", ".join(DIFFERENCE_SCHEMES)
        raise ValueError(f"hess must be a callable, a HessianUpdateStrategy, None or one of {schemes}")
    if _takes_multipliers(hess, len(args), problem):
        return partial(CallerHessian, hess)
    return partial(ObjectiveHessian, lambda x: hess(x, *args))


def _takes_multipliers(hess: Callable[..., Any], arg_count: int, problem: Problem) -> bool:
    ours, scipys = _accepts(hess, 2), _accepts(hess, 1 + arg_count)
    if not (ours or scipys):
        raise TypeError(f"hess must take (x, multipliers), or x and the {arg_count} of args")
    if not (ours and scipys):
        return ours
    # Both fit. Multipliers support no arithmetic, so a function that wants its `args` there fails at once.
    try:
        matrix = hess(problem.start.x.copy(), problem.multipliers(problem.zero_duals()))
        if not sparse.issparse(matrix):
            np.asarray(matrix, dtype=float)
    except (TypeError, AttributeError, ValueError, LookupError):
        return False
    return True


def _accepts(function: Callable[..., Any], count: int) -> bool:
    try:
        inspect.signature(function).bind(*range(count))
    except TypeError:
        return False
    except ValueError:  # some built-ins have no signature
        pass
    return True


class ObjectiveHessian(DampedBFGS):
    """SciPy's `hess`, which is the objective's alone, plus the rows' curvature as symmetric rank-one updates learn it.

    The QP must be convex, so BFGS runs alongside and stands in wherever that sum is not positive definite.
    """

    def __init__(self, hess: Callable[[Floats], Any], problem: Problem) -> None:
        super().__init__(problem)
        self._hess, self._problem = hess, problem
        self._of_rows = np.zeros((problem.size, problem.size))
        self._trusted = True

    def matrix(self, point: Point, duals: Duals) -> Matrix:
        fallback = super().matrix(point, duals)
        if not self._trusted:
            return fallback
        matrix = self._of_objective(point.x) + self._of_rows
        if not all_finite(matrix):
            return fallback
        factor, failed = dpotrf(matrix)
        return fallback if failed or (factor.diagonal() ** 2 < LEAST_PIVOT * matrix.diagonal()).any() else matrix

    def _of_objective(self, x: Floats) -> Floats:
        size, units = len(x), self._problem.units
        matrix = self._hess(x * units.x)
        if isinstance(matrix, LinearOperator) or sparse.issparse(matrix):
            matrix = matrix @ np.eye(matrix.shape[1])
        matrix = np.atleast_2d(np.asarray(matrix, dtype=float))
        if matrix.shape != (size, size):
            raise ValueError(f"the Hessian of fun has shape {matrix.shape}, expected {(size, size)}")
        return np.asarray((matrix + matrix.T) * np.outer(units.x, units.x / (2 * units.f)))

    def update(self, old: Point, new: Point, duals: Duals) -> None:
        super().update(old, new, duals)
        step = new.x - old.x
        error = duals.rows @ new.jacobian - duals.rows @ old.jacobian - self._of_rows @ step
        if abs(error @ step) > SR1_ANGLE * np.linalg.norm(error) * np.linalg.norm(step):
            self._of_rows += np.outer(error, error / (error @ step))

    def make_safer(self) -> bool:
        trusted, self._trusted = self._trusted, False
        return trusted or super().make_safer()
