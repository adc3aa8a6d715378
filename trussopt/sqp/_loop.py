"""The iteration that all methods share: step, test, learn, report, and recover from breakdowns."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult

from trussopt.sqp._benko_gfrerer.stationarity import Classification, classify
from trussopt.sqp._hessian import HessianModel
from trussopt.sqp._matrices import largest
from trussopt.sqp._method import Method, noise
from trussopt.sqp._problem import Point
from trussopt.sqp._restoration import restore
from trussopt.sqp._status import MESSAGES, Breakdown, Status

SOLUTIONS = ("S", "QM", "M")
UNBOUNDED_FALL = 1e20  # relative to the objective at the start
UNBOUNDED_SIZE, UNBOUNDED_GROWTH = 1e10, 1e6  # of x: absolute, and relative to the start
IDLE_ITERATIONS = 10  # in a row, before the method counts as stalled
MAX_RECOVERIES = 8  # for each method
MAX_RESTORATIONS = 4


class _Stopped(Exception):
    """The callback asked to stop. Unlike StopIteration, this cannot come from one of the caller's functions."""


class Run:
    """One call of `minimize`. The first of `methods` iterates; each later one takes over when the last is stuck."""

    def __init__(
        self, methods: Sequence[Method[Any]], hessian: HessianModel, report: Callable[[OptimizeResult], Any] | None
    ) -> None:
        self.method, *self.reserves = methods
        self.problem, self.options = self.method.problem, self.method.options
        self.hessian, self.report = hessian, report
        self.point, self.duals = self.problem.start, self.problem.zero_duals()
        self.nit = self.idle = self.recoveries = self.restorations = 0
        self.least_residual = np.inf
        self.verdict: Classification | None = None  # of self.point, once known

    def solve(self) -> OptimizeResult:
        if not (self.point.defined and self.problem.differentiate(self.point)):
            return self._result(Status.UNDEFINED_START, Classification("none", self.duals, np.inf))
        if self.method.scales_rows:
            self.problem.scale_rows(self.point)
        status = None
        while status is None:
            try:
                status = self._advance() if self.nit < self.options.maxiter else Status.ITERATION_LIMIT
            except _Stopped:
                status = Status.CALLBACK
        if status is not Status.CALLBACK and self.problem.sharpen_differences(self.point):
            self.verdict = None
        verdict = self._classify()
        if verdict.name in SOLUTIONS and status not in (Status.CALLBACK, Status.UNBOUNDED):
            status = Status.CONVERGED
        return self._result(status, verdict)

    def _advance(self) -> Status | None:
        try:
            return self._iterate()
        except Breakdown as breakdown:
            cause = breakdown.status
        return self._recover(cause)

    def _iterate(self) -> Status | None:
        self._move(self.method.correct(self.point))
        point = self.point
        direction = self.method.direction(point, self.hessian.matrix(point, self.duals))
        self.duals, self.verdict = direction.duals, None
        feasible = point.violation <= self.options.feasibility_tol
        residual = self.problem.kkt_residual(point, self.duals) if feasible else np.inf
        if residual <= self.options.tol:
            if self.problem.sharpen_differences(point):
                return None
            if self._classify().name in SOLUTIONS:
                return Status.CONVERGED
        if self._unbounded():
            return Status.UNBOUNDED
        if self.idle >= IDLE_ITERATIONS:
            raise Breakdown(Status.STALLED)
        self._move(self.method.search(point, direction))
        self._note_progress(point, residual)
        if self.method.crawling and self.reserves:
            self.method = self.reserves.pop(0)
        self._count_iteration()
        return None

    def _move(self, point: Point) -> None:
        if point is not self.point:
            self.hessian.update(self.point, point, self.duals)
            self.point, self.verdict = point, None

    def _note_progress(self, old: Point, residual: float) -> None:
        new = self.point
        moved = abs(new.f - old.f) > noise(old.f)
        if old.violation > self.options.feasibility_tol:
            moved = moved or abs(new.violation - old.violation) > 1e-6 * old.violation
        self.idle = 0 if moved or residual < self.least_residual / 2 else self.idle + 1
        self.least_residual = min(self.least_residual, residual)

    def _count_iteration(self) -> None:
        self.nit += 1
        self._report()

    def _report(self) -> None:
        if self.report is not None:
            try:
                self.report(self._progress())
            except StopIteration:
                raise _Stopped from None

    def _unbounded(self) -> bool:
        point, problem, start = self.point, self.problem, self.problem.start
        fall = (start.f - point.f) / max(1.0, abs(start.f))
        if fall < 1 or point.violation > self.options.feasibility_tol * max(1.0, largest(point.x)):
            return False
        unlimited = np.isinf(np.where(point.x > 0, problem.upper, problem.lower))
        size, first_size = largest(point.x[unlimited]), largest(start.x)
        return size > (first_size if fall > UNBOUNDED_FALL else max(UNBOUNDED_SIZE, UNBOUNDED_GROWTH * first_size))

    def _recover(self, cause: Status) -> Status | None:
        """Try the remedies from the mildest up. Returns the final status if none is left."""
        self.idle = 0
        self.recoveries += 1
        if self.problem.sharpen_differences(self.point):
            self.verdict = None
            return None
        if self._unbounded():
            return Status.UNBOUNDED
        if self._classify().name == "S":
            return Status.CONVERGED
        if cause is not Status.DEGENERATE and self.recoveries <= MAX_RECOVERIES and self.hessian.make_safer():
            return None
        if self.point.violation > self.options.feasibility_tol and self.restorations < MAX_RESTORATIONS:
            return self._restore()
        if not self.reserves:
            return cause
        self.method, self.recoveries = self.reserves.pop(0), 0
        return None

    def _restore(self) -> Status | None:
        self.restorations += 1
        tolerance = self.options.feasibility_tol
        start, attempts = self.point, []

        def watch(point: Point) -> None:
            if point.violation < self.point.violation and self.method.may_follow(start, point):
                self.point, self.duals, self.verdict = point, self.problem.zero_duals(), None
            self._report()

        for lower, upper in self.method.restoration_targets(start):
            attempts.append(restore(self.problem, self.method.qp, start, lower, upper, tolerance, watch))
            if attempts[-1][0].violation <= tolerance:
                break
        restored, settled = min(attempts, key=lambda attempt: attempt[0].violation)
        infeasible = settled and restored.violation > tolerance
        if not self.method.may_follow(start, restored):
            return Status.INFEASIBLE if infeasible else Status.STALLED
        self.point = restored
        if self.method.scales_rows:
            self.problem.scale_rows(restored)
        self.duals, self.verdict = self.problem.zero_duals(), None
        self.method = type(self.method)(self.problem, self.options, self.method.qp)  # forget the inflated penalties
        self.hessian.make_safer()
        self._count_iteration()
        return Status.INFEASIBLE if infeasible else None

    def _classify(self) -> Classification:
        if self.verdict is None:
            self.verdict = classify(self.problem, self.point, self.duals, self.options)
        return self.verdict

    def _progress(self) -> OptimizeResult:
        point = self.point
        multipliers = self.problem.multipliers(self.duals)
        return OptimizeResult(
            x=point.x.copy(), fun=point.f, nit=self.nit, constr_violation=point.violation, multipliers=multipliers
        )

    def _result(self, status: Status, verdict: Classification) -> OptimizeResult:
        self.duals = verdict.duals
        return OptimizeResult(
            self._progress(),
            success=status is Status.CONVERGED,
            status=int(status),
            message=MESSAGES[status],
            method=self.method.name,
            jac=self.point.gradient,
            nfev=self.problem.nfev,
            njev=self.problem.njev,
            nqp=self.method.qp.count,
            kkt_residual=verdict.residual,
            stationarity=verdict.name,
        )
