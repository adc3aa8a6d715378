"""From a plastic design to an elastic one, by slowly raising the price of exceeding a limit."""

import numpy as np
from scipy.optimize import Bounds, OptimizeResult, minimize

from trussopt._arrays import Floats
from trussopt._budget import Budget
from trussopt.design.job import Job
from trussopt.design.layout.working_set import WorkingSet
from trussopt.formulations.penalty import PenaltyFunction
from trussopt.ground.structure import Structure
from trussopt.mechanics.analysis import ElasticModel

LAST_PENALTY, PENALTY_GROWTH = 3000.0, 2.5
TIGHTENING_PENALTIES = (1e2, 1e3, 1e4, 1e5, 1e6)
ITERATIONS = 100  # of L-BFGS at each penalty
VANISHED = 1e-7  # of the largest area
BIAS_FADING = 0.7
OVERHEAD = 1000  # of one analysis, in units of work: a bar in one load case and one dimension


def follow_path(
    job: Job, budget: Budget, pool: Structure, areas: Floats, penalty: float, bias: Floats | float = 1.0
) -> Floats:
    """Areas of the pool's bars that nearly meet the limits. The bars that start with an area take part.

    ``bias`` multiplies the costs at the first penalty and then fades, to tip the path towards another topology.
    """
    level = 0
    while penalty <= LAST_PENALTY and not budget.expired:
        working = WorkingSet(pool, areas > VANISHED * areas.max())
        cost, own = (pool.cost * bias ** (BIAS_FADING**level))[working.chosen], areas[working.chosen]
        function = PenaltyFunction(working.model, working.strut_lengths(areas), own, cost)
        before = job.log.counts["analyses"]
        areas = working.pool_areas(_descend(job, budget, function, own, penalty, working.structure.area_min))
        job.log.counts["work"] += (job.log.counts["analyses"] - before) * (
            OVERHEAD + len(own) * pool.case_count * pool.dimension
        )
        penalty, level = penalty * PENALTY_GROWTH, level + 1
        job.log.report("penalty", level, float(pool.cost @ areas))
    return areas


def tighten(job: Job, budget: Budget, model: ElasticModel, areas: Floats) -> Floats:
    """The end of the path on a fixed topology: the sizing of designs that are too large for an SQP."""
    structure = model.structure
    # The least weight of a limit. It is small where a thin bar that stands in the way can be dropped afterwards.
    lasting = areas.mean() * (1.0 if structure.area_min.all() else 0.01)
    for level, penalty in enumerate(TIGHTENING_PENALTIES, start=1):
        function = PenaltyFunction(model, model.strut_lengths, areas, structure.cost, lasting)
        areas = _descend(job, budget, function, areas, penalty, structure.min_if_present)
        job.log.report("sizing", level, float(structure.cost @ areas))
        if budget.expired:
            break
    return areas


def _descend(
    job: Job, budget: Budget, function: PenaltyFunction, areas: Floats, penalty: float, least: Floats
) -> Floats:
    def watch(intermediate_result: OptimizeResult) -> None:
        if budget.expired:
            raise StopIteration

    lower, upper = function.variables(least), function.variables(function.structure.area_max)
    result = minimize(
        function,
        np.clip(function.variables(areas), lower, upper),
        args=(penalty,),
        jac=True,
        method="L-BFGS-B",
        bounds=Bounds(np.where(lower > 0, lower, -upper), upper) if lower.any() or upper.min() < np.inf else None,
        callback=watch,
        options={"maxiter": ITERATIONS, "maxcor": 15, "ftol": 1e-9},
    )
    job.log.counts["analyses"] += result.nfev
    return function.areas(result.x)
