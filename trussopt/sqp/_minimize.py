"""The entry point."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult

from trussopt.sqp._benko_gfrerer.basic import BenkoGfrerer
from trussopt.sqp._benko_gfrerer.extended import BenkoGfrererExtended
from trussopt.sqp._given_hessian import read_hessian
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
SUMMARY = """{message} (status {status}, {method})
    Objective: {fun}
    Constraint violation: {constr_violation:.3g}
    Iterations: {nit}
    Function evaluations: {nfev}
    Gradient evaluations: {njev}"""


def minimize(
    fun: Callable[..., Any],
    x0: Any,
    args: Any = (),
    method: str | None = None,
    jac: Any = None,
    hess: Any = None,
    hessp: Callable[..., Any] | None = None,
    bounds: Any = None,
    constraints: Any = (),
    tol: float | None = None,
    callback: Callable[..., Any] | None = None,
    options: Mapping[str, Any] | None = None,
    *,
    vanishing: Any = (),
    **more_options: Any,
) -> OptimizeResult:
    """Find a local minimum of `fun` under bounds, smooth constraints and vanishing constraints.

    The arguments follow `scipy.optimize.minimize`. This function may also be given to that one as its `method`;
    `method` and `vanishing` then go into the options.

    vanishing: VanishingConstraint objects, each H(x) >= 0 and G(x) * H(x) <= 0.
    hess: SciPy's `hess(x, *args)`, the Hessian of `fun`. Or `hess(x, multipliers)`, a dense or sparse positive
        semidefinite model of the Hessian of
        L = f + sum(multipliers.constraints * c) + multipliers.bounds * x - multipliers.H * H + multipliers.G * G.
        Without it, damped BFGS.
    method: "benko-gfrerer" or "benko-gfrerer-extended" for any problem; "least-squares", "lp-relaxed", "arc-search",
        "norm-relaxed" (inequalities only) or "log-scale" (positive lower bounds) without vanishing constraints.
        None chooses.
    options: maxiter, tol, feasibility_tol, ftol, eps, disp, qp, sigma, rho, full_walk. Each may also be a keyword.
        With maxiter=0, x0 is only classified.

    The result has x, fun, jac, success, status, message, method, nit, nfev, njev, nqp, multipliers,
    constr_violation, kkt_residual and stationarity ("S", "QM", "M", "weak" or "none").

    >>> from trussopt.sqp import VanishingConstraint
    >>> pair = VanishingConstraint(H=lambda x: x[0], G=lambda x: 1 - x[1])
    >>> result = minimize(lambda x: (x[0] - 2) ** 2 + x[1] ** 2, [1.0, 3.0], vanishing=pair)
    >>> result.x.round(4).tolist(), result.stationarity
    ([2.0, 1.0], 'S')
    """
    # A later SciPy may pass its methods further arguments, which are None unless the caller uses them.
    keywords = {name: value for name, value in more_options.items() if value is not None}
    settings = read_options({**keywords, **(options or {})}, tol)
    args = args if isinstance(args, tuple) else (args,)
    if method is not None and (not isinstance(method, str) or method.lower() not in METHODS):
        raise ValueError(f"unknown method {method!r}; the methods are {', '.join(METHODS)}")
    # Trial points may overflow or leave a function's domain, which only shortens the step.
    quiet: dict[str, Any] = {fault: "ignore" for fault, response in np.geterr().items() if response == "warn"}
    with np.errstate(**quiet):
        problem = Problem(fun, x0, args, jac, bounds, constraints, vanishing, settings.eps)
        hessian = read_hessian(hess, hessp, args, problem)
        qp = QPSolver(settings.qp)
        methods = [chosen(problem, settings, qp) for chosen in _choose(method, problem, hessian is not None)]
        result = Run(methods, hessian, _reporter(callback)).solve()
    if settings.disp:
        print(SUMMARY.format_map(result))
    return result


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
