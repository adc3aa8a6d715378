"""From an interior point, where every bar has some area, to a clean truss."""

import numpy as np
import scipy.sparse as sp

from trussopt._arrays import Floats, Mask
from trussopt._errors import NoDesignError
from trussopt.formulations.convex.program import Program, Solution
from trussopt.formulations.convex.solvers import solve
from trussopt.formulations.convex.vertex import Truss, sparse_vertex
from trussopt.mechanics.stiffness_solver import StiffnessSolver

THRESHOLDS = (1.0, 1e-2, 1e-4, 0.0)
"""A member is kept if its relative area is above this times its slack. Later entries are for when that fails."""
HAZE = 1e-7
"""Areas below this fraction of the largest are an interior point's zeros."""
EQUILIBRIUM_TOLERANCE = 1e-9
SIMPLEX_FORCES = 4000
"""With several load cases and more unknown forces than this, the simplex method is too slow."""


def clean_truss(program: Program, central: Solution, slack: Floats, allowed: float) -> tuple[Truss, bool]:
    """A truss on the central solution's support, and whether it is a vertex.

    The support is widened until the objective is at most ``allowed``.
    """
    sizes = central.areas / (central.areas.max(initial=0.0) or 1.0)
    best: tuple[float, Truss, bool] | None = None
    tried = -1
    for threshold in THRESHOLDS:
        kept = (sizes >= threshold * np.maximum(slack, HAZE)) | (program.lower > 0)
        if kept.sum() == tried:
            continue
        tried = kept.sum()
        found = _on_support(program, central, kept)
        if found is not None and (best is None or program.cost @ found[0][0] < best[0]):
            best = float(program.cost @ found[0][0]), *found
        if best is not None and best[0] <= allowed:
            break
    if best is None:
        return (np.clip(central.areas, program.lower, program.upper), central.forces), False
    return best[1:]


def _on_support(program: Program, central: Solution, kept: Mask) -> tuple[Truss, bool] | None:
    part, bars = program.on_members(kept), kept[program.structure.member]
    truss: Truss | None = central.areas[kept], central.forces[:, bars]
    one_load = program.structure.case_count == 1
    by_simplex = kept.any() and not program.capped.size and (one_load or part.structure.tension.size <= SIMPLEX_FORCES)
    assert truss is not None
    truss = sparse_vertex(part, *truss) if by_simplex else _without_haze(part)
    if truss is None:
        return None
    if one_load and program.capped.size and truss[0].any():
        corner = sparse_vertex(part, *truss)
        if corner is not None and part.cost @ corner[0] <= part.cost @ truss[0] * (1 + HAZE):
            truss = corner
    return _padded(program, kept, truss), bool(by_simplex)


def _without_haze(program: Program) -> Truss | None:
    """Solve, and drop what vanishes, for as long as the rest can carry the loads."""
    try:
        solution = solve(program)
    except NoDesignError:
        return None
    if not solution.feasible:
        return None
    areas = np.clip(solution.areas, program.lower, program.upper)
    kept = (areas > HAZE * areas.max(initial=0.0)) | (program.lower > 0)
    thinned = None if kept.all() else _without_haze(program.on_members(kept))
    if thinned is not None and program.cost[kept] @ thinned[0] <= program.cost @ areas * (1 + HAZE):
        return _padded(program, kept, thinned)
    return _balanced(program, areas, solution.forces)


def _balanced(program: Program, areas: Floats, forces: Floats) -> Truss | None:
    """The same areas, with what the forces leave unbalanced carried elastically. None if it cannot be."""
    matrix = program.equilibrium
    loads = (program.loads + (program.weight @ areas).reshape(program.loads.shape)).T
    tolerance = EQUILIBRIUM_TOLERANCE * np.abs(loads).max(initial=0.0)
    residual = loads - matrix @ forces.T
    if np.abs(residual).max(initial=0.0) > tolerance:
        axial = sp.diags_array(areas[program.structure.member] / program.flexibility)
        moved = StiffnessSolver(sp.csc_array(matrix @ axial @ matrix.T)).solve(residual)
        forces = forces + (axial @ (matrix.T @ moved)).T
        residual = loads - matrix @ forces.T
    return (areas, forces) if np.abs(residual).max(initial=0.0) <= tolerance else None


def _padded(program: Program, kept: Mask, truss: Truss) -> Truss:
    areas, forces = np.zeros(len(kept)), np.zeros(program.structure.tension.shape)
    areas[kept], forces[:, kept[program.structure.member]] = truss
    return areas, forces
