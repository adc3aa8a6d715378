"""The peer for topology problems: Ipopt on Scholtes's relaxation, with exact derivatives from CasADi."""

import time

import casadi
import numpy as np
import scipy.sparse as sp

from trussopt import Problem
from trussopt.ground.build import build_ground
from trussopt.mechanics import matrices
from trussopt.mechanics.analysis import analyse
from trussopt.mechanics.verification import utilisations

SLACKS = 10.0 ** -np.arange(9)
GENEROUS = 1e-3  # the peer's design counts as valid this far over a limit


def solve_with_ipopt(problem: Problem) -> tuple[float, bool, float]:
    """The volume, whether it survives re-analysis, and the seconds in Ipopt, from a uniform feasible start."""
    structure = build_ground(problem).whole()
    equilibrium = matrices.equilibrium_matrix(structure)
    loads = matrices.free_part(structure, structure.loads)
    areas = casadi.SX.sym("a", structure.bar_count)
    displacements = casadi.SX.sym("u", loads.shape[1], structure.case_count)
    stresses = casadi.DM(sp.csc_matrix(matrices.stress_matrix(structure, equilibrium))) @ displacements
    balance, vanishing, compliance = [], [], []
    for case, load in enumerate(loads):
        balance.append(casadi.DM(sp.csc_matrix(equilibrium)) @ (areas * stresses[:, case]) - load)
        vanishing.append((stresses[:, case] ** 2 - structure.tension[case] ** 2) * areas)
        compliance.append(casadi.dot(casadi.DM(load), displacements[:, case]))
    program = {
        "x": casadi.vertcat(areas, casadi.vec(displacements)),
        "f": casadi.dot(casadi.DM(structure.lengths), areas),
        "g": casadi.vertcat(*balance, *vanishing, *compliance),
    }
    solver = casadi.nlpsol("peer", "ipopt", program, {"print_time": False, "ipopt": {"print_level": 0, "sb": "yes"}})

    needed = max(
        utilisations(analyse(structure, np.ones(structure.bar_count)))[name] for name in ("tension", "compression")
    )
    uniform = analyse(structure, np.minimum(max(needed, 1.0), structure.area_max))
    x = np.concatenate([uniform.areas, uniform.displacements.ravel()])
    free, pairs = np.full(loads.size, np.inf), structure.bar_count * structure.case_count
    started = time.perf_counter()
    for slack in SLACKS:
        x = solver(
            x0=x,
            lbx=np.concatenate([np.zeros(structure.bar_count), -free]),
            ubx=np.concatenate([structure.area_max, free]),
            lbg=np.concatenate([np.zeros(loads.size), np.full(pairs + structure.case_count, -np.inf)]),
            ubg=np.concatenate([np.zeros(loads.size), np.full(pairs, slack), structure.max_compliance]),
        )["x"]
    seconds = time.perf_counter() - started

    found = np.asarray(x).ravel()[: structure.bar_count]
    designs = (analyse(structure.keep_bars(found > cut), found[found > cut]) for cut in (1e-4, 1e-5, 1e-6, 1e-7))
    valid = any(d.residuals.max() < 1e-6 and max(utilisations(d).values()) < 1 + GENEROUS for d in designs)
    return float(structure.lengths @ found), valid, seconds
