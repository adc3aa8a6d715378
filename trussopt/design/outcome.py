"""The last word on a solve: re-analysis of exactly what is reported, and what may be claimed for it."""

from dataclasses import replace

from trussopt._errors import NoDesignError
from trussopt.design.refining import classify
from trussopt.design.reporting import describe
from trussopt.design.resizing import SQP_SIZE, sqp_size
from trussopt.design.result import Result, Step
from trussopt.design.run import CLOSED_GAP, Run, objective
from trussopt.ground.ground_structure import GroundStructure
from trussopt.mechanics.analysis import Analysis, analyse
from trussopt.mechanics.verification import faults

TESTED_SIZE = 500


def conclude(run: Run, ground: GroundStructure, design: Analysis, steps: tuple[Step, ...]) -> Result:
    """``design`` is scaled and ``ground`` is not."""
    final = analyse(*run.scale.restore(design.structure, design.areas, ground.frame))
    found = faults(final)
    if any(final.structure.classes[index].sections for index in final.structure.bar_class[final.structure.section < 0]):
        found.append("a bar has no stock section")
    if found:
        raise NoDesignError(f"The best design failed its re-analysis: {' and '.join(found)}.")

    stationarity = _stationarity(run, design)
    options = run.problem.options
    result = describe(run.problem, final, "locally_optimal" if stationarity in ("S", "QM", "M") else "feasible")
    result = replace(
        result,
        objective="volume" if all(own.cost == 1 for own in final.structure.classes) else "mass",
        stationarity=stationarity,
        stop_reason=_stop_reason(run),
        steps=steps,
        history=tuple(run.history),
        solver={
            "method": options.method,
            "qp": options.qp or "auto",
            "candidates": ground.candidates.count,
            "iterations": 0,
        }
        | {name: count for name, count in run.counts.items() if name != "work"},
        warnings=(*result.warnings, *run.warnings),
    )
    if run.bound is None:
        return result
    bound, value = run.bound * run.scale.volume, objective(final)
    undercut = bound > value * (1 + 10 * CLOSED_GAP)  # as only a design that has left the candidates may
    if undercut and design is run.best:
        raise NoDesignError("The design is lighter than its proven bound, so one of them is wrong. Please report this.")
    if undercut or options.move_joints:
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


def _stationarity(run: Run, design: Analysis) -> str | None:
    """None where the test is left out, because a closed gap proves more and the test would take long."""
    if design is not run.best:
        return "none"
    if run.stationarity is None and sqp_size(design.structure) > (TESTED_SIZE if run.gap_reached else SQP_SIZE):
        return None if run.gap_reached else "none"
    return run.stationarity or classify(design)


def _stop_reason(run: Run) -> str:
    if run.cut_short or run.trimmed:
        return "interrupted" if run.interrupted else "time_limit"
    return "gap_reached" if run.gap_reached else "search_complete"
