"""The entry point."""

import inspect
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult

from trussopt.sqp._benko_gfrerer.basic import BenkoGfrerer
from trussopt.sqp._benko_gfrerer.extended import BenkoGfrererExtended
from trussopt.sqp._hessian import CallerHessian
from trussopt.sqp._loop import Run
from trussopt.sqp._method import Method
from trussopt.sqp._options import read_options
from trussopt.sqp._problem import Problem
from trussopt.sqp._qp import QPSolver
from trussopt.sqp._smooth.arc_search import ArcSearch
from trussopt.sqp._smooth.least_squares import LeastSquares
from trussopt.sqp._smooth.log_scale import LogScale
from trussopt.sqp._smooth.lp_relaxed import LPRelaxed
from trussopt.sqp._smooth.norm_relaxed import NormRelaxed

VANISHING_METHODS: tuple[type[Method[Any]], ...] = (BenkoGfrerer, BenkoGfrererExtended)
DEFAULT_SMOOTH_METHODS: tuple[type[Method[Any]], ...] = (LPRelaxed, ArcSearch, LeastSquares)
METHODS = {method.name: method for method in VANISHING_METHODS + DEFAULT_SMOOTH_METHODS + (NormRelaxed, LogScale)}


def minimize(
    fun: Callable[..., Any],
    x0: Any,
    *,
    args: Any = (),
    jac: Any = None,
    hess: Callable[..., Any] | None = None,
    bounds: Any = None,
    constraints: Any = (),
    vanishing: Any = (),
    method: str | None = None,
    tol: float | None = None,
    options: Mapping[str, Any] | None = None,
    callback: Callable[..., Any] | None = None,
) -> OptimizeResult:
    """Find a local minimum of `fun` under bounds, smooth constraints and vanishing constraints.

    `fun`, `x0`, `args`, `jac`, `bounds`, `constraints`, `tol` and `callback` follow `scipy.optimize.minimize`.

    vanishing: VanishingConstraint objects, each H(x) >= 0 and G(x) * H(x) <= 0.
    hess: `hess(x, multipliers)` returns a dense or sparse positive semidefinite model of the Hessian of
        L = f + sum(multipliers.constraints * c) + multipliers.bounds * x - multipliers.H * H + multipliers.G * G.
        Without it, damped BFGS.
    method: "benko-gfrerer" or "benko-gfrerer-extended" for any problem; "least-squares", "lp-relaxed",
        "arc-search" or "norm-relaxed" (inequalities only) without vanishing constraints. None chooses.
    options: maxiter, tol, feasibility_tol, qp, sigma, rho, full_walk. With maxiter=0, x0 is only classified.

    The result has x, fun, jac, success, status, message, method, nit, nfev, njev, nqp, multipliers,
    constr_violation, kkt_residual and stationarity ("S", "QM", "M", "weak" or "none").

    >>> from trussopt.sqp import VanishingConstraint
    >>> pair = VanishingConstraint(H=lambda x: x[0], G=lambda x: 1 - x[1])
    >>> result = minimize(lambda x: (x[0] - 2) ** 2 + x[1] ** 2, [1.0, 3.0], vanishing=pair)
    >>> result.x.round(4).tolist(), result.stationarity
    ([2.0, 1.0], 'S')
    """
    settings = read_options(options, tol)
    if method is not None and (not isinstance(method, str) or method.lower() not in METHODS):
        raise ValueError(f"unknown method {method!r}; the methods are {', '.join(METHODS)}")
    if hess is not None and not callable(hess):
        raise ValueError("hess must be a callable hess(x, multipliers), or None for damped BFGS")
    # Trial points may overflow or leave a function's domain, which only shortens the step.
    quiet: dict[str, Any] = {fault: "ignore" for fault, response in np.geterr().items() if response == "warn"}
    with np.errstate(**quiet):
        problem = Problem(fun, x0, args, jac, bounds, constraints, vanishing)
        qp = QPSolver(settings.qp)
        methods = [chosen(problem, settings, qp) for chosen in _choose(method, problem, hess is not None)]
        hessian = None if hess is None else partial(CallerHessian, hess)
        return Run(methods, hessian, _reporter(callback)).solve()


def _choose(name: str | None, problem: Problem, has_hessian: bool) -> tuple[type[Method[Any]], ...]:
    """The method to run, then those that take over if it gets stuck."""
    if name is None:
        if problem.pair_count:
            return VANISHING_METHODS
        # Steps in log x would bend linear rows and equalities, which straight steps keep.
        curved = problem.row_count and not (problem.equality_count or problem.has_linear_rows or has_hessian)
        return (LogScale, *DEFAULT_SMOOTH_METHODS) if curved and (problem.lower > 0).all() else DEFAULT_SMOOTH_METHODS
    method = METHODS[name.lower()]
    if problem.pair_count and method not in VANISHING_METHODS:
        raise ValueError(f"method {name!r} takes no vanishing constraints; use 'benko-gfrerer' or leave method out")
    return (method,)


def _reporter(callback: Callable[..., Any] | None) -> Callable[[OptimizeResult], Any] | None:
    """As in SciPy, the name of the callback's parameter says whether it wants the result or only x."""
    if callback is None:
        return None
    if not callable(callback):
        raise TypeError("callback must be callable")
    try:
        wants_result = set(inspect.signature(callback).parameters) == {"intermediate_result"}
    except ValueError:  # some built-ins have no signature
        wants_result = False
    return lambda result: callback(intermediate_result=result) if wants_result else callback(result.x)
