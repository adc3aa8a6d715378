"""The default strategy: what is tried, in which order, and for how long."""

from concurrent.futures import Executor

import numpy as np

from trussopt.design import attempts
from trussopt.design.removal import remove_bars
from trussopt.design.restarts import restart
from trussopt.design.run import Run, objective
from trussopt.formulations.convex import Relaxation

WHOLE_POOL = 20_000  # candidates; beyond it the pool is what member adding kept
CERTIFIED_BARS = 200  # a larger design that meets its bound is not put through the SQP as well


def search(run: Run, relaxation: Relaxation, executor: Executor | None) -> None:
    """Leaves the lightest verified design, if any, in ``run.best``."""
    if (relaxation.structure.area_min > 0).all():
        _size(run, relaxation, executor)
        return
    pool = attempts.Pool.of(run, relaxation, WHOLE_POOL)
    if run.problem.options.start == "uniform":
        attempts.from_uniform(run, pool)
        if run.best is not None or run.expired:
            return
        run.warnings.append("The uniform start led to no valid design, so the convex start was used.")
    attempts.from_convex_areas(run, pool)
    if run.gap_reached and np.count_nonzero(pool.areas) <= CERTIFIED_BARS and not run.expired:
        attempts.direct(run, pool)
    for attempt in attempts.first_attempts(pool):
        if not run.done:
            attempt(run, pool)
    restart(run, attempts.perturbed, pool, _restart_count(run, pool), executor)
    remove_bars(run)


def _size(run: Run, relaxation: Relaxation, executor: Executor | None) -> None:
    attempts.size_first(run, relaxation)
    given = run.problem.options.restarts
    count = int(np.clip(600 // relaxation.structure.member_count, 0, 16)) if given is None else given
    restart(run, attempts.size_random, relaxation, count, executor)


def _restart_count(run: Run, pool: attempts.Pool) -> int:
    if run.problem.options.restarts is not None:
        return run.problem.options.restarts
    return 0
