"""The default strategy: what is tried, in which order, and for how long.

Effort is set by sizes and gaps, never by the clock, so that two runs agree.
"""

from concurrent.futures import Executor

import numpy as np

from trussopt.design import attempts
from trussopt.design.attempts import Found, Pool
from trussopt.design.removal import remove_bars
from trussopt.design.resizing import SPARSE_SQP_SIZE, resize, uniform_areas
from trussopt.design.restarts import restart
from trussopt.design.run import Run, objective
from trussopt.formulations.convex import Relaxation
from trussopt.ground.structure import Structure
from trussopt.mechanics.analysis import ElasticModel

CERTIFIED_BARS = 200  # a larger design that meets its bound is not put through the SQP as well
ROUND = 4  # restarts from one design, which may run side by side
PATIENCE = 3  # rounds in a row without a gain
GAP_PER_RESTART = 0.003
MOST_RESTARTS, RESTART_WORK = 24, 8000
TINY_POOL = 40


def search(run: Run, relaxation: Relaxation, executor: Executor | None) -> None:
    """Leaves the lightest verified design, if any, in ``run.best``."""
    if (relaxation.structure.area_min > 0).all():
        _search_sizes(run, relaxation, executor)
    else:
        _TopologySearch(run, Pool.of(run, relaxation), executor).carry_out()


class _TopologySearch:
    def __init__(self, run: Run, pool: Pool, executor: Executor | None) -> None:
        self._run, self._pool, self._executor = run, pool, executor
        self._best: Found | None = None

    def carry_out(self) -> None:
        run, pool = self._run, self._pool
        if run.problem.options.start == "uniform":
            self._offer(attempts.from_uniform(run, pool))
            if run.best is not None:
                return
            run.warnings.append("The uniform start led to no valid design, so the convex start was used.")
        self._offer(attempts.from_convex_areas(run, pool))
        # With one load case the convex optimum is nearly elastic, so the SQP can start right there.
        if not run.done and pool.structure.case_count == 1 and self._sqp_fits(pool.bar_count):
            self._offer(attempts.sqp_from_convex(run, pool))
        if not run.done:
            self._offer(attempts.along_path(run, pool))
        self._restart()
        self._certify()
        remove_bars(run)

    def _offer(self, found: Found | None) -> bool:
        if found is None:
            return False
        gained = self._run.offer(found.design, found.stationarity)
        if self._run.best is found.design:
            self._best = found
        return gained

    def _sqp_fits(self, bars: int) -> bool:
        return bars * self._pool.structure.case_count**2 <= SPARSE_SQP_SIZE

    def _certify(self) -> None:
        run, best = self._run, self._best
        if best is None or best.stationarity is not None or run.expired:
            return
        bars = best.design.structure.bar_count
        if self._sqp_fits(bars) and (bars <= CERTIFIED_BARS or not run.gap_reached):
            self._offer(attempts.sqp_from(run, self._pool, best))

    def _restart(self) -> None:
        run, asked = self._run, self._run.problem.options.restarts
        count, idle = self._restart_count() if asked is None else asked, 0
        for first in range(0, count, ROUND):
            if run.done or (idle == PATIENCE and asked is None):
                return
            start = self._pool, (self._best or self._pool).areas
            found = restart(run, attempts.perturbed, start, range(first, min(first + ROUND, count)), self._executor)
            idle = 0 if sum(map(self._offer, found)) else idle + 1

    def _restart_count(self) -> int:
        """More where there is more to gain, and fewer where each costs more."""
        run, structure = self._run, self._pool.structure
        gap = 1.0 if run.best is None or run.bound is None else 1 - run.bound / objective(run.best)
        worthwhile = MOST_RESTARTS if structure.bar_count <= TINY_POOL else gap / GAP_PER_RESTART
        affordable = RESTART_WORK / (self._pool.bar_count * structure.case_count + 100)
        return ROUND * int(min(MOST_RESTARTS, worthwhile + ROUND / 2, affordable) / ROUND)


def _search_sizes(run: Run, relaxation: Relaxation, executor: Executor | None) -> None:
    """Every bar stays. Sizing problems have local optima too, so random starts follow the first."""
    structure, options = relaxation.structure.without_unused_nodes(), run.problem.options
    model = ElasticModel(structure)
    run.offer(resize(run, model, uniform_areas(model) if options.start == "uniform" else relaxation.areas))
    count = min(MOST_RESTARTS, 400 // structure.member_count) if options.restarts is None else options.restarts
    for found in restart(run, _size_from_random, structure, range(count), executor):
        run.offer(found.design)


def _size_from_random(run: Run, structure: Structure, random: np.random.Generator, number: int) -> Found | None:
    model = ElasticModel(structure)
    areas = uniform_areas(model) * np.exp(random.standard_normal(structure.member_count))[structure.member]
    design = resize(run, model, areas)
    return design and Found(design, design.areas)
