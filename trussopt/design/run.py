"""What the stages of one solve share: the scaled problem, the clock, the progress and the best design."""

import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from itertools import count
from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult

from trussopt._arrays import Floats
from trussopt._budget import Budget
from trussopt.design.result import Progress
from trussopt.design.scaling import Scale
from trussopt.ground.ground_structure import GroundStructure
from trussopt.mechanics.analysis import Analysis
from trussopt.mechanics.verification import carries_loads, utilisations
from trussopt.problem import Problem
from trussopt.sqp import minimize

CLOSED_GAP = 1e-6
SPARE_GRADIENTS = 10


class _Spent(Exception):
    """A solver has used up its share of the effort."""


def objective(design: Analysis) -> float:
    return float(design.structure.cost @ design.areas)


@dataclass(eq=False)
class Run:
    """Stages stop of their own accord when ``expired``, so that a verified design is always left to report."""

    problem: Problem
    ground: GroundStructure  # scaled, like every design and bound below
    scale: Scale
    budget: Budget
    on_progress: Callable[[Progress], None] | None = None
    on_first_design: Callable[[], None] | None = None
    bound: float | None = None
    best: Analysis | None = None
    stationarity: str | None = None  # of the best design, if an SQP ended there
    nearest_miss: Analysis | None = None  # of the attempts that failed verification
    parent: "Run | None" = None  # of a restart in this process
    history: list[Progress] = field(default_factory=list)
    counts: Counter[str] = field(default_factory=Counter)
    seconds: dict[str, float] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    @property
    def expired(self) -> bool:
        return self.budget.expired

    @property
    def cut_short(self) -> bool:
        return self.budget.stop_reason is not None

    trimmed = cut_short

    @property
    def deadline(self) -> float:
        return self.budget.deadline

    @deadline.setter
    def deadline(self, deadline: float) -> None:
        self.budget = replace(self.budget, deadline=deadline)

    @property
    def interrupted(self) -> bool:
        return self.budget.interrupted

    @interrupted.setter
    def interrupted(self, _: bool) -> None:
        self.budget.interrupt()

    @property
    def gap_reached(self) -> bool:
        return self.best is not None and self.reaches_gap(self.best)

    def reaches_gap(self, design: Analysis) -> bool:
        wanted = max(self.problem.options.gap or 0.0, CLOSED_GAP)
        return self.bound is not None and 1 - self.bound / objective(design) <= wanted

    @property
    def done(self) -> bool:
        return self.gap_reached or self.expired

    @property
    def method_for_equalities(self) -> str | None:
        """The user's smooth method, or the default in place of the one that takes inequalities only."""
        method = self.problem.options.smooth_method
        return None if method == "norm-relaxed" else method

    def offer(self, design: Analysis | None, stationarity: str | None = None) -> bool:
        """Keep a verified design if it is the best. Says whether it is clearly lighter than the one before."""
        if design is None:
            return False
        gain = 1.0 if self.best is None else 1 - objective(design) / objective(self.best)
        better_known = stationarity is not None and self.stationarity is None  # which wins a tie
        if gain > (-1 if better_known else 1) * CLOSED_GAP / 10:
            self.best, self.stationarity = design, stationarity
            notify, self.on_first_design = self.on_first_design, None
            if notify is not None:
                notify()
        return gain > 10 * CLOSED_GAP

    def note_miss(self, attempt: Analysis) -> None:
        """Keep the attempt that came nearest to the limits, to say which one stands in the way."""
        misses = [miss for miss in (self.nearest_miss, attempt) if miss is not None and carries_loads(miss)]
        self.nearest_miss = min(misses, key=lambda miss: max(utilisations(miss).values()), default=None)

    def report(self, stage: str, iteration: int, value: float, violation: float | None = None) -> bool:
        """Record an iterate with the scaled objective ``value``. Returns True when the stage should stop."""
        volume = self.scale.volume
        bound = None if self.bound is None else self.bound * volume
        best = None if self.best is None else objective(self.best) * volume
        progress = Progress(stage, iteration, value * volume, violation, bound, best)
        self.history.append(progress)
        if self.on_progress is not None:
            try:
                self.on_progress(progress)
            except KeyboardInterrupt:
                self.interrupted = True
        return self.expired

    def minimize(
        self, stage: str, value: Callable[[Any], float], *, options: dict[str, Any], **arguments: Any
    ) -> OptimizeResult:
        """``trussopt.sqp.minimize`` with the user's QP solver, progress, counts and the time limit.

        ``value`` gives the scaled objective of an iterate. Restoring feasibility can take hundreds of QPs within one
        iteration, so gradients are counted too, and the last iterate is returned when they or the time run out.
        """
        last = OptimizeResult(x=arguments["x0"], fun=np.inf, nit=0, constr_violation=np.inf)
        gradient, gradients = arguments["jac"], count()

        def watch(intermediate_result: OptimizeResult) -> None:
            last.update(intermediate_result)
            if self.report(stage, last.nit, value(last.x), float(last.constr_violation)):
                raise StopIteration

        def counted_gradient(x: Floats) -> Floats:
            if next(gradients) > 2 * options.get("maxiter", np.inf) + SPARE_GRADIENTS or self.expired:
                raise _Spent
            return np.asarray(gradient(x))

        options = {"qp": self.problem.options.qp} | options
        arguments["jac"] = counted_gradient
        try:
            result = minimize(**arguments, options=options, callback=watch)
        except _Spent:
            result = OptimizeResult(last, nqp=last.nit, success=False, stationarity="none")
        self.counts.update({"iterations" if stage == "sqp" else f"{stage}_iterations": result.nit, "qps": result.nqp})
        return result

    @contextmanager
    def timed(self, stage: str) -> Iterator[None]:
        start = time.perf_counter()
        try:
            yield
        finally:
            self.seconds[stage] = self.seconds.get(stage, 0.0) + time.perf_counter() - start

    @contextmanager
    def within(self, share: float) -> Iterator[None]:
        """Give a stage only a share of the time that is left."""
        whole, self.budget = self.budget, self.budget.share(share)
        try:
            yield
        finally:
            self.budget = whole
