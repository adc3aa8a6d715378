"""The two ways in: over all candidates, or on a definite list of bars."""

from dataclasses import replace

import numpy as np

from trussopt._arrays import Floats
from trussopt.formulations.convex.duality import gains
from trussopt.formulations.convex.infeasibility import explain
from trussopt.formulations.convex.interior.cholesky import cholmod
from trussopt.formulations.convex.member_adding import OnRound, Outcome, solve_all, solve_whole
from trussopt.formulations.convex.program import Program
from trussopt.formulations.convex.relaxation import Relaxation
from trussopt.formulations.convex.support import clean_truss, with_margin
from trussopt.formulations.convex.vertex import is_fully_stressed
from trussopt.ground.ground_structure import GroundStructure
from trussopt.ground.structure import Structure

DEFAULT_GAP = 1e-6
NO_SLACK = 1e-6
LONG_RUN = 1e5
"""Equations times factorisations: a few seconds without CHOLMOD."""


def relax(ground: GroundStructure, *, gap: float = DEFAULT_GAP, on_round: OnRound | None = None) -> Relaxation:
    """The relaxation over all candidates, to a relative gap. Loads, stresses and short bars must be about 1.

    ``on_round(round, objective, bound)`` may return True to stop early. Raises UnbalancedLoad or InfeasibleError if
    no choice of candidates will do, and NoDesignError if the solvers break down.
    """
    outcome = solve_all(ground, gap, on_round or (lambda *_: False))
    if not outcome.solution.feasible:
        raise explain(
            ground.frame, outcome, lambda frame: solve_all(replace(ground, frame=frame), gap, lambda *_: True)
        )
    relaxation = _conclude(outcome, gap)
    return relaxation if outcome.rounds == 1 else _in_ground_order(ground, relaxation)


def relax_on(structure: Structure, cost: Floats | None = None) -> Relaxation:
    """The relaxation on the given bars alone, with their own cost per unit area or another positive one."""
    outcome = solve_whole(Program(structure, structure.cost if cost is None else cost))
    if not outcome.solution.feasible:
        raise explain(structure, outcome, lambda eased: solve_whole(Program.of(eased)))
    return _conclude(outcome, DEFAULT_GAP)


def _conclude(outcome: Outcome, gap: float) -> Relaxation:
    program, central = outcome.program, outcome.solution
    bundle = program.structure.bundle
    slack = np.clip(1 - gains(program, central.dual) / program.cost, 0.0, 1.0)
    allowed = max(float(program.cost @ central.areas) * (1 + gap / 100), outcome.bound * (1 + gap))
    areas, forces, is_vertex = clean_truss(program, central, slack, allowed)
    exact = _holds_elastically(program, areas, is_vertex)
    if exact and is_vertex:
        areas = with_margin(program, areas)
    objective = float(program.cost @ areas)
    return Relaxation(
        structure=program.structure,
        areas=areas[bundle],
        forces=forces,
        objective=objective,
        lower_bound=min(outcome.bound, objective),
        virtual_displacements=central.dual.displacements,
        slack=np.where((areas > 0) | (slack < NO_SLACK), 0.0, slack)[bundle],
        exact=exact,
        rounds=outcome.rounds,
        factorisations=outcome.factorisations,
        notes=_notes(outcome),
    )


def _in_ground_order(ground: GroundStructure, found: Relaxation) -> Relaxation:
    """Member adding holds bars in the order that they joined."""
    structure, keys = ground.structure(found.structure.bars), ground.keys(found.structure.bars)
    by_key = np.argsort(keys)
    source = by_key[np.searchsorted(keys[by_key], ground.keys(structure.bars))]
    return replace(
        found, structure=structure, areas=found.areas[source], forces=found.forces[:, source], slack=found.slack[source]
    )


def _notes(outcome: Outcome) -> tuple[str, ...]:
    if outcome.program.loads.size * outcome.factorisations < LONG_RUN or cholmod() is not None:
        return ()
    return (
        "Problems of this size solve several times faster with CHOLMOD. Install SuiteSparse and OpenBLAS (on Debian: "
        'libsuitesparse-dev and libopenblas0-pthread), then the extra "cholmod" or "scikit-sparse<0.5".',
    )


def _holds_elastically(program: Program, areas: Floats, is_vertex: bool) -> bool:
    structure = program.structure
    relaxed_away = (
        np.isfinite(structure.max_displacement[:, ~structure.fixed]).any()
        or np.isfinite(structure.buckling).any()
        or (structure.min_if_present > structure.area_min).any()
        or any(bar_class.sections for bar_class in structure.classes)
    )
    if relaxed_away:
        return False
    limited = np.isfinite([structure.tension, structure.compression])
    if not limited.any():  # elastic forces have the least complementary energy
        return len(program.capped) == structure.case_count
    determinate = is_vertex and is_fully_stressed(program) and (areas < program.upper).all()
    return bool(determinate and limited.all() and not structure.has_self_weight)
