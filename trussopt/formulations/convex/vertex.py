"""Corners of the optimal face, by the simplex method. For one load they are statically determinate."""

from collections.abc import Callable

import numpy as np
import scipy.sparse as sp
from scipy.optimize import linprog

from trussopt._arrays import Floats
from trussopt.formulations.convex.general_solver import equilibrium_rows, stress_rows
from trussopt.formulations.convex.program import Program

Truss = tuple[Floats, Floats]
"""Member areas, and forces by case and bar."""

OPTIONS = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-9}
ROUND_OFF = 1e-11
TIE_BREAK = 1e-4
"""The largest relative surcharge on a thin member, when looking for an equal optimum with fewer of them."""
TIE = 1e-8
RETRIED_MEMBERS = 500


def is_plain(program: Program) -> bool:
    """One load, and bars that are free to shrink until they are fully stressed."""
    structure = program.structure
    return structure.case_count == 1 and not (program.shares_areas or program.lower.any() or structure.has_self_weight)


def sparse_vertex(program: Program, areas: Floats, forces: Floats) -> Truss | None:
    """A corner with few members, for a linear program or one load. The arguments are a nearly optimal point."""
    solve = _at_fixed_stresses(program, areas, forces) if program.capped.size or is_plain(program) else _free(program)
    best = solve(program.cost)
    if best is None or best[0].all() or len(areas) > RETRIED_MEMBERS:
        return best
    least = program.cost @ best[0]
    # Reweighting towards the members that are already thick drives the thin ones out.
    for guide in (areas, None, None):
        sizes = best[0] if guide is None else guide
        thinness = 1 / (1 + 20 * sizes / (sizes.max() or 1.0))
        other = solve(program.cost + TIE_BREAK * program.cost.min() * thinness)
        tied = other is not None and program.cost @ other[0] <= least * (1 + TIE)
        if other is not None and tied and np.count_nonzero(other[0]) < np.count_nonzero(best[0]):
            best = other
        elif guide is None:
            break
    return best


def _free(program: Program) -> Callable[[Floats], Truss | None]:
    """The linear program itself."""
    equalities, inequalities, shape = equilibrium_rows(program), stress_rows(program), program.structure.tension.shape
    free = np.tile([-np.inf, np.inf], (shape[0] * shape[1], 1))
    bounds = np.vstack([np.column_stack([program.lower, program.upper]), free])

    def solve(cost: Floats) -> Truss | None:
        answer = linprog(np.pad(cost, (0, len(free))), *inequalities, *equalities, bounds, "highs-ds", options=OPTIONS)
        if not answer.success:
            return None
        areas = _without_round_off(program, answer.x[: len(cost)])
        return areas, answer.x[len(cost) :].reshape(shape) * (areas > 0)[program.structure.member]

    return solve


def _at_fixed_stresses(program: Program, areas: Floats, forces: Floats) -> Callable[[Floats], Truss | None]:
    """With each bar's stress held, forces and compliance are linear in the areas."""
    structure = program.structure
    tension, compression = program.stress_limits[:, 0]
    if program.capped.size:
        stresses = np.clip(forces[0] / np.maximum(areas, ROUND_OFF)[structure.member], -compression, tension)
        energy = {"A_ub": [program.per_member(program.flexibility * stresses**2)], "b_ub": program.caps}
    else:
        stresses, energy = np.where(forces[0] >= 0, tension, -compression), {}
    balance = program.equilibrium @ sp.diags_array(stresses) @ structure.spread - program.weight
    bounds = np.column_stack([program.lower, program.upper])

    def solve(cost: Floats) -> Truss | None:
        answer = linprog(
            cost, A_eq=balance, b_eq=program.loads[0], bounds=bounds, method="highs-ds", options=OPTIONS, **energy
        )
        if not answer.success:
            return None
        found = _without_round_off(program, answer.x)
        return found, (stresses * found[structure.member])[None]

    return solve


def _without_round_off(program: Program, areas: Floats) -> Floats:
    return np.clip(np.where(areas > ROUND_OFF * areas.max(), areas, 0.0), program.lower, program.upper)
