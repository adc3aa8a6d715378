"""How the response of a truss changes with its areas and the positions of its nodes. Dense, so for small ones."""

import numpy as np
import scipy.sparse as sp

from trussopt._arrays import Floats, Ints
from trussopt.ground.structure import Structure
from trussopt.limits import Rates
from trussopt.mechanics.analysis import Analysis
from trussopt.mechanics.matrices import on_nodes


def length_rates(structure: Structure, node_rates: Floats) -> Floats:
    """(bars, variables), from the nodes' rates (nodes, dim, variables)."""
    return np.asarray(np.einsum("bd,bdv->bv", structure.directions, _end_to_end(structure, node_rates)))


def response_rates(analysis: Analysis, area_rates: Floats, node_rates: Floats, struts: Ints) -> Rates:
    """Differentiates B(x)·aσ = f with σ = E·Bᵀu/l, and solves for du. ``struts`` labels each bar's strut."""
    structure, areas, count = analysis.structure, analysis.areas, area_rates.shape[1]
    lengths, directions, free = structure.lengths, structure.directions, ~structure.fixed
    stretch = length_rates(structure, node_rates)
    turn = (_end_to_end(structure, node_rates) - directions[:, :, None] * stretch[:, None]) / lengths[:, None, None]
    per_length = (structure.young_modulus / lengths)[:, None]
    ends = structure.bars.ravel(), np.repeat(np.arange(structure.bar_count), 2)
    incidence = sp.csr_array((np.resize([-1.0, 1.0], structure.bars.size), ends), (len(free), structure.bar_count))
    mass = abs(incidence) @ (
        structure.density[:, None] * (lengths[:, None] * area_rates + areas[:, None] * stretch) / 2
    )

    stresses, displacements, loads = [], [], []
    cases = zip(analysis.stresses, on_nodes(structure, analysis.displacements), structure.gravity, strict=True)
    for stress, moved, gravity in cases:
        at_fixed_u = per_length * np.einsum("bd,bdv->bv", _end_to_end(structure, moved), turn)
        at_fixed_u -= (stress / lengths)[:, None] * stretch
        force = stress[:, None] * area_rates + areas[:, None] * at_fixed_u
        pull = directions[:, :, None] * force[:, None] + (areas * stress)[:, None, None] * turn
        internal = (incidence @ pull.reshape(structure.bar_count, -1)).reshape(*free.shape, count)
        loads.append((gravity[:, None] * mass[:, None])[free])
        displacements.append(analysis.solver.solve(loads[-1] - internal[free]))
        stresses.append(at_fixed_u + per_length * (analysis.model.equilibrium.T @ displacements[-1]))
    strut_rates = np.zeros_like(stretch)
    np.add.at(strut_rates, struts, stretch)
    return Rates(
        area_rates, np.vstack(stresses), np.vstack(displacements), np.vstack(loads), strut_rates[struts], node_rates
    )


def _end_to_end(structure: Structure, nodal: Floats) -> Floats:
    return nodal[structure.bars[:, 1]] - nodal[structure.bars[:, 0]]
