"""From a problem to a verified result: scale, bound, search, make buildable, re-analyse."""

import time
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits

from trussopt._budget import Budget
from trussopt._errors import NoDesignError
from trussopt.design.buildable import edit_raw_optimum, make_buildable
from trussopt.design.free_motion import unbalanced_load
from trussopt.design.outcome import conclude
from trussopt.design.result import Progress, Result
from trussopt.design.run import CLOSED_GAP, Run
from trussopt.design.scaling import Scale
from trussopt.design.search import search
from trussopt.formulations.convex import Relaxation, UnbalancedLoad, relax
from trussopt.ground.build import build_ground
from trussopt.ground.ground_structure import GroundStructure
from trussopt.mechanics.limits import limits_of
from trussopt.mechanics.verification import faults
from trussopt.problem import Problem

CONVEX_SHARE = 0.5  # of a time limit
SEARCH_SHARE = 0.5  # of a time limit, when the design is to be reworked afterwards


def solve(
    problem: Problem,
    progress: Callable[[Progress], None] | None = None,
    executor: Executor | None = None,
    budget: Budget | None = None,
    keep: Callable[[Result], None] | None = None,
    *,
    start_from: Result | Problem | None = None,
) -> Result:
    """The lightest design found. Raises a TrussoptError unless it passes re-analysis in the problem's own units.

    ``keep`` is given a result to fall back on, should this process be ended for overrunning its time.
    """
    started = time.time()
    budget = budget or Budget(started + (problem.options.time_limit or np.inf))
    ground = build_ground(problem)
    _require_a_limit(problem, ground)
    scale = Scale.of(ground)
    run = Run(problem, scale.apply(ground), scale, budget, progress)
    # The matrices are too small for threads to pay, and one thread keeps two runs identical.
    with threadpool_limits(1), run.budget.interruptible():
        with run.timed("convex"):
            relaxation = _relax(run, ground)
        if keep is not None:
            run.on_first_design = partial(_keep_in_reserve, run, ground, keep)
        reworked = problem.options.joint_cost or problem.options.move_joints
        with run.timed("search"), run.within(SEARCH_SHARE if reworked else 1.0):
            search(run, relaxation, executor)
            edit_raw_optimum(run)
        if run.best is None:
            raise NoDesignError(_why_no_design(run, relaxation))
        with run.timed("buildable"):
            built = make_buildable(run, relaxation)
        with run.timed("verification"):
            result = conclude(run, ground, built.design, built.steps)
    return replace(result, solver=result.solver | {"seconds": run.seconds | {"total": time.time() - started}})


def _keep_in_reserve(run: Run, ground: GroundStructure, keep: Callable[[Result], None]) -> None:
    options = run.problem.options
    unfinished = options.stable or options.join_crossings or any(own.sections for own in ground.frame.classes)
    if run.best is not None and not unfinished and not run.done:
        keep(conclude(run, ground, run.best, ()))


def _require_a_limit(problem: Problem, ground: GroundStructure) -> None:
    frame = ground.frame
    classes = np.unique(frame.bar_class) if not ground.generated else np.arange(len(frame.classes))
    probe = frame.with_bars(np.tile([0, 1], (len(classes), 1)), classes)
    if not limits_of(probe) and not probe.min_if_present.all():
        raise problem.error(("limits",), "nothing keeps the bars from shrinking: give a stress or stiffness limit")


def _relax(run: Run, ground: GroundStructure) -> Relaxation:
    def on_round(number: int, value: float, bound: float) -> None:
        run.bound = bound or None
        run.report("convex", number, value)

    # Half of the user's gap is left for what the elastic design adds.
    gap = max((run.problem.options.gap or 0.0) / 2, CLOSED_GAP / 2)
    try:
        relaxation = relax(run.ground, gap=gap, on_round=on_round, budget=run.budget.share(CONVEX_SHARE))
    except UnbalancedLoad as failure:
        raise unbalanced_load(run.problem, ground.frame, failure.case, failure.motion) from None
    run.bound = relaxation.lower_bound if relaxation.finished else relaxation.lower_bound or None
    run.warnings += relaxation.notes
    return relaxation


def _why_no_design(run: Run, relaxation: Relaxation) -> str:
    if run.trimmed:
        return f"No design was verified before {'the interrupt' if run.interrupted else 'the time limit'}."
    nearest = run.nearest_miss
    cause = "" if nearest is None else f" In the nearest attempt, {' and '.join(faults(nearest))}."
    return f"No design that meets the limits was found, though none is ruled out.{cause} Ease a limit, or add bars."
