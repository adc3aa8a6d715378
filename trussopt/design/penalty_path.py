"""From a plastic design to an elastic one, by slowly raising the price of exceeding a limit."""

import os
from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds, OptimizeResult, minimize

from trussopt._arrays import Floats
from trussopt.design.run import Run
from trussopt.design.working_set import WorkingSet
from trussopt.formulations.penalty import PenaltyFunction
from trussopt.ground.structure import Structure

E = lambda k, d: float(os.environ.get(k, d))
VANISHED = 1e-7  # of the largest area


class Schedule(NamedTuple):
    first: float = E("P0", 1.0)
    last: float = E("P1", 3000.0)
    growth: float = E("G", 2.5)
    iterations: int = int(E("IT", 100))  # of L-BFGS at each penalty


def follow_path(run: Run, pool: Structure, areas: Floats, schedule: Schedule, bias: Floats | float = 1.0) -> Floats:
    """Areas of the pool's bars that nearly meet the limits. Only bars that start with an area take part.

    ``bias`` multiplies the costs at the first penalty and then fades, to tip the path towards another topology.
    """
    penalty, level = schedule.first, 0
    while penalty <= schedule.last and not run.expired:
        working = WorkingSet(pool, areas > VANISHED * areas.max())
        cost = (pool.cost * bias ** (0.7**level))[working.chosen]
        function = PenaltyFunction(working.model, working.strut_lengths(areas), areas[working.chosen], cost)
        areas = working.pool_areas(_descend(run, function, working.structure, areas[working.chosen], penalty, schedule))
        penalty, level = penalty * schedule.growth, level + 1
        run.report("penalty", level, float(pool.cost @ areas))
    return areas


def _descend(
    run: Run, function: PenaltyFunction, structure: Structure, areas: Floats, penalty: float, schedule: Schedule
) -> Floats:
    def watch(intermediate_result: OptimizeResult) -> None:
        if run.expired:
            raise StopIteration

    lower, upper = function.variables(structure.area_min), function.variables(structure.area_max)
    bounded = lower.any() or np.isfinite(upper).any()
    result = minimize(
        function,
        np.clip(function.variables(areas), lower, upper),
        args=(penalty,),
        jac=True,
        method="L-BFGS-B",
        bounds=Bounds(np.where(lower > 0, lower, -upper), upper) if bounded else None,
        callback=watch,
        options={"maxiter": schedule.iterations, "maxcor": 15, "ftol": 1e-9},
    )
    run.counts["analyses"] += result.nfev
    return function.areas(result.x)
