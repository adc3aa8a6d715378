"""What the bounds let us claim for a design."""

from dataclasses import replace

from trussopt._errors import NoDesignError
from trussopt.design.best import CLOSED_GAP, Best, objective
from trussopt.design.job import Job
from trussopt.design.layout.tidy import on_candidates
from trussopt.design.result import Result
from trussopt.mechanics.analysis import Analysis


def with_bounds(job: Job, best: Best, result: Result, design: Analysis, final: Analysis) -> Result:
    """``final`` is the ``design`` in the problem's own units."""
    log = job.log
    if (bound := best.sizing_bound(design)) is not None:
        bound = min(bound * log.volume, objective(final))
        result = replace(result, sizing_bound=bound, sizing_gap=1 - bound / objective(final))
    return result if best.bound is None else _with_bound(job, result, design, final, best.bound * log.volume)


def _with_bound(job: Job, result: Result, design: Analysis, final: Analysis, bound: float) -> Result:
    value = objective(final)
    undercut = bound > value * (1 + 10 * CLOSED_GAP)  # as only a design that has left the candidates may
    if undercut and on_candidates(job.site, design.structure):
        raise NoDesignError("The design is lighter than its proven bound, so one of them is wrong. Please report this.")
    if undercut or job.options.move_joints:
        return replace(result, grid_bound=bound)
    # Limits hold to a tolerance, so a design can undercut the bound by as much.
    bound = min(bound, value)
    gap = 1 - bound / value
    densest = max(own.density for own in final.structure.classes)
    return replace(
        result,
        status="optimal" if gap <= CLOSED_GAP else result.status,
        lower_bound=bound,
        mass_lower_bound=None if result.mass is None else bound * densest,
        gap=gap,
    )
