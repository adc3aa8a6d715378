"""The program in standard conic form, solved by Clarabel."""

from typing import NamedTuple

import clarabel
import numpy as np
import scipy.sparse as sp

from trussopt._arrays import Floats, Ints
from trussopt.formulations.convex.program import Breakdown, Program, Solution

TOLERANCE = 1e-10


class Rows(NamedTuple):
    """matrix·x and its right-hand side, where x is the areas, the forces by case, then the energies by capped case."""

    matrix: sp.coo_array
    bound: Floats


def variable_count(program: Program) -> int:
    structure = program.structure
    return structure.member_count + (structure.case_count + len(program.capped)) * structure.bar_count


def equilibrium_rows(program: Program) -> Rows:
    """B qₖ − Wₖ a = fₖ"""
    structure, bars, weight = program.structure, program.equilibrium.tocoo(), program.weight.tocoo()
    case = np.arange(structure.case_count)[:, None]
    force = structure.member_count + case * structure.bar_count + bars.col
    entries = [(case * bars.shape[0] + bars.row, force, bars.data), (weight.row, weight.col, -weight.data)]
    return _rows(program, entries, program.loads.ravel())


def stress_rows(program: Program) -> Rows:
    """±q − σ a ≤ 0"""
    structure = program.structure
    side, case, bar = np.nonzero(np.isfinite(program.stress_limits))
    row, force = np.arange(len(bar)), structure.member_count + case * structure.bar_count + bar
    entries = [(row, force, 1.0 - 2 * side), (row, structure.member[bar], -program.stress_limits[side, case, bar])]
    return _rows(program, entries, np.zeros(len(row)))


def solve_generally(program: Program) -> Solution:
    structure = program.structure
    equalities, cone_rows = equilibrium_rows(program), _cone_rows(program)
    inequalities = [_compliance_rows(program), stress_rows(program), _area_rows(program)]
    blocks = [equalities, *inequalities, cone_rows]
    cones = [
        clarabel.ZeroConeT(len(equalities.bound)),
        clarabel.NonnegativeConeT(sum(len(rows.bound) for rows in inequalities)),
        *[clarabel.SecondOrderConeT(3)] * (len(cone_rows.bound) // 3),
    ]
    size = variable_count(program)
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    settings.max_threads = 1
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = TOLERANCE
    answer = clarabel.DefaultSolver(
        sp.csc_array((size, size)),
        np.pad(program.cost, (0, size - structure.member_count)),
        sp.vstack([rows.matrix for rows in blocks]).tocsc(),
        np.concatenate([rows.bound for rows in blocks]),
        cones,
        settings,
    ).solve()
    status = str(answer.status)
    if not status.endswith(("Solved", "PrimalInfeasible")):
        raise Breakdown(f"Clarabel stopped with {status}")
    areas, forces, _ = np.split(np.array(answer.x), np.cumsum([structure.member_count, structure.tension.size]))
    on_rows, on_caps, _ = np.split(np.array(answer.z), np.cumsum([program.loads.size, len(program.capped)]))
    dual = program.dual(-on_rows, on_caps)
    return Solution(areas, forces.reshape(structure.tension.shape), dual, status.endswith("Solved"), answer.iterations)


def _area_rows(program: Program) -> Rows:
    bounded = np.flatnonzero(np.isfinite(program.upper))
    members = np.arange(len(program.upper))
    entries = [(members, members, -1.0), (len(members) + np.arange(len(bounded)), bounded, 1.0)]
    return _rows(program, entries, np.concatenate([-program.lower, program.upper[bounded]]))


def _energy_columns(program: Program) -> Ints:
    """(capped cases, bars)"""
    shape = len(program.capped), program.structure.bar_count
    return np.arange(variable_count(program) - shape[0] * shape[1], variable_count(program)).reshape(shape)


def _compliance_rows(program: Program) -> Rows:
    """Σ (l / E) t ≤ C"""
    entries = [(np.arange(len(program.capped))[:, None], _energy_columns(program), program.flexibility)]
    return _rows(program, entries, program.caps[program.capped])


def _cone_rows(program: Program) -> Rows:
    """t a ≥ q², as (t + a, t − a, 2q) in the second-order cone."""
    structure, energy = program.structure, _energy_columns(program)
    force = structure.member_count + program.capped[:, None] * structure.bar_count + np.arange(structure.bar_count)
    row, area = 3 * np.arange(energy.size).reshape(energy.shape), structure.member
    entries = [(row, energy, -1.0), (row, area, -1.0), (row + 1, energy, -1.0), (row + 1, area, 1.0)]
    return _rows(program, [*entries, (row + 2, force, -2.0)], np.zeros(3 * energy.size))


def _rows(program: Program, entries: list, bound: Floats) -> Rows:
    """From (rows, columns, values) triples, each broadcast to one shape."""
    triples = [[part.ravel() for part in np.broadcast_arrays(*entry)] for entry in entries]
    rows, columns, values = (np.concatenate(parts) for parts in zip(*triples, strict=True))
    return Rows(sp.coo_array((values, (rows, columns)), (len(bound), variable_count(program))), bound)
