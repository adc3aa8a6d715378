"""The default strategy: what is tried, in which order, and for how long.

Effort is set by sizes and gaps, never by the clock, so that two runs agree.
"""

from concurrent.futures import Executor

import numpy as np

from trussopt.design import attempts
from trussopt.design.attempts import Found, Pool
from trussopt.design.removal import remove_bars
from trussopt.design.resizing import SQP_SIZE, resize, sqp_size, uniform_areas
from trussopt.design.restarts import restart
from trussopt.design.run import Run, objective
from trussopt.design.swapping import best_swap
from trussopt.formulations.convex import Relaxation
from trussopt.ground.structure import Structure
from trussopt.mechanics.analysis import Analysis, ElasticModel

CERTIFIED_BARS = 200  # a larger design that meets its bound is not put through the SQP as well
ROUND_OFF_GAP = 1e-4  # what round-off in the thinnest bars of a large exact optimum may cost; no search mends it
ROUND = 4  # restarts from one design, which may run side by side
PATIENCE = 3  # rounds in a row without a gain
GAP_PER_RESTART = 0.003
MOST_RESTARTS = 24
RESTART_WORK = 4e7  # a few seconds; see penalty_path.OVERHEAD
SHORTFALL = 2e-4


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
        if pool.exact and pool.bar_count > CERTIFIED_BARS and self._gap() < ROUND_OFF_GAP:
            return
        if not run.done and pool.nearly_elastic and self._sqp_fits(pool.bar_count):
            self._offer(attempts.sqp_from_convex(run, pool))
        if not run.done and (run.stationarity is None or self._worthwhile() >= 1):
            self._offer(attempts.along_path(run, pool))
        self._restart()
        while pool.tiny and self._best and not run.done and self._offer(best_swap(run, pool, self._best)):
            pass
        self._certify()
        if self._worthwhile() >= 1:
            remove_bars(run)

    def _offer(self, found: Found | None) -> bool:
        if found is None:
            return False
        gained = self._run.offer(found.design, found.stationarity)
        if self._run.best is found.design:
            self._best = found
        return gained

    def _sqp_fits(self, bars: int) -> bool:
        return sqp_size(self._pool.structure, bars) <= SQP_SIZE

    def _certify(self) -> None:
        run, best = self._run, self._best
        if best is None or best.stationarity is not None or run.expired:
            return
        bars = best.design.structure.bar_count
        if self._sqp_fits(bars) and (bars <= CERTIFIED_BARS or not run.gap_reached):
            self._offer(attempts.sqp_from(run, self._pool, best))

    def _restart(self) -> None:
        """As many as the user asks for; otherwise more where there is more to gain and fewer where they cost more."""
        run, asked = self._run, self._run.problem.options.restarts
        count = ROUND * round(min(MOST_RESTARTS, self._worthwhile()) / ROUND) if asked is None else asked
        idle = 0
        for first in range(0, count, ROUND):
            work_after_round = run.counts["work"] * (first + 1 + ROUND) / (first + 1)
            if run.done or (asked is None and (idle == PATIENCE or work_after_round > RESTART_WORK)):
                return
            idle = 0 if self._round(range(first, min(first + ROUND, count))) else idle + 1

    def _round(self, numbers: range) -> bool:
        """Says whether a lighter design was found."""
        run, pool, gained = self._run, self._pool, False
        ends = restart(run, attempts.perturbed, (pool, (self._best or pool).areas), numbers, self._executor)
        for value, areas in sorted(((pool.structure.cost @ end, end) for end in ends), key=lambda pair: pair[0]):
            # A path ends a little short of the limits, so finishing it only adds weight.
            if run.best is not None and (run.done or value * (1 + SHORTFALL) > objective(run.best)):
                break
            gained |= self._offer(attempts.finished(run, pool, areas))
        if run.best is not None:
            run.report("restart", numbers.stop, objective(run.best))
        return gained

    def _worthwhile(self) -> float:
        """The number of further attempts that the gap justifies."""
        return MOST_RESTARTS if self._pool.tiny else self._gap() / GAP_PER_RESTART

    def _gap(self) -> float:
        run = self._run
        return 1.0 if run.best is None or run.bound is None else 1 - run.bound / objective(run.best)


def _search_sizes(run: Run, relaxation: Relaxation, executor: Executor | None) -> None:
    """Every bar stays. Sizing problems have local optima too, so random starts follow the first."""
    structure, options = relaxation.structure.without_unused_nodes(), run.problem.options
    model = ElasticModel(structure)
    run.offer(resize(run, model, uniform_areas(model) if options.start == "uniform" else relaxation.areas))
    count = min(MOST_RESTARTS, 400 // structure.bundle_count) if options.restarts is None else options.restarts
    for number, design in enumerate(restart(run, _size_from_random, structure, range(count), executor), start=1):
        run.offer(design)
        run.report("restart", number, objective(design))


def _size_from_random(run: Run, structure: Structure, random: np.random.Generator, number: int) -> Analysis | None:
    model = ElasticModel(structure)
    areas = uniform_areas(model) * np.exp(random.standard_normal(structure.bundle_count))[structure.bundle]
    return resize(run, model, areas)
