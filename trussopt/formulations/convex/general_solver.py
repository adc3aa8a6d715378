"""The program solved by Clarabel, which knows nothing of its structure."""

import clarabel
import numpy as np
import scipy.sparse as sp

from trussopt.formulations.convex import standard_form as form
from trussopt.formulations.convex.program import Breakdown, Program, Solution

TOLERANCE = 1e-10
TO_SECOND_ORDER = np.array([[1, 1, 0], [1, -1, 0], [0, 0, np.sqrt(2)]])
"""Takes the rotated cone to the second-order cone."""


def solve_generally(program: Program) -> Solution:
    equalities = form.equilibrium_rows(program)
    inequalities = [form.compliance_rows(program), form.stress_rows(program), form.area_rows(program)]
    cones = [
        clarabel.ZeroConeT(len(equalities.bound)),
        clarabel.NonnegativeConeT(sum(len(rows.bound) for rows in inequalities)),
    ]
    if program.capped.size:
        inequalities.append(_second_order_rows(program))
        cones += [clarabel.SecondOrderConeT(3)] * (len(inequalities[-1].bound) // 3)
    matrix, bound = form.stacked(equalities, *inequalities)
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    settings.max_threads = 1
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = TOLERANCE
    no_curvature = sp.csc_array((matrix.shape[1],) * 2)
    answer = clarabel.DefaultSolver(
        no_curvature, form.objective(program), matrix.tocsc(), bound, cones, settings
    ).solve()
    status = str(answer.status)
    if not status.endswith(("Solved", "PrimalInfeasible")):
        raise Breakdown(f"Clarabel stopped with {status}")
    areas, forces, _ = form.split(program, np.array(answer.x))
    on_rows, on_caps, _ = np.split(np.array(answer.z), np.cumsum([program.loads.size, len(program.capped)]))
    return Solution(areas, forces, program.dual(-on_rows, on_caps), status.endswith("Solved"), answer.iterations)


def _second_order_rows(program: Program) -> form.Rows:
    rotated, bound = form.cone_rows(program)
    count = len(bound) // 3
    cone_by_cone = np.arange(len(bound)).reshape(3, count).T.ravel()
    return form.Rows((sp.kron(TO_SECOND_ORDER, sp.eye_array(count), "csr") @ rotated)[cone_by_cone].tocoo(), bound)
