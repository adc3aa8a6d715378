"""A sparse convex model of the Hessian of the truss's Lagrangian."""

import os

import numpy as np
import scipy.sparse as sp

from trussopt._arrays import Floats
from trussopt.formulations.state_space import StateSpace
from trussopt.mechanics.limits.base import scale_rows

THETA = float(os.environ.get("THETA", 0.3))
EPS = float(os.environ.get("EPS", 0.02))
REG = float(os.environ.get("REG", 1e-4))


class Curvature:
    def __init__(self, space: StateSpace) -> None:
        self._space = space
        structure = space.model.structure
        self._flexibility = structure.lengths / structure.young_modulus
        self._shape = structure.case_count, structure.bar_count
        self._rows = sp.vstack([space.rates.areas, space.rates.stresses], format="csr")

    def model(self, x: Floats, multipliers: Floats) -> sp.csr_array:
        space = self._space
        areas = np.maximum(space.areas(x), 0)
        stresses = (space.rates.stresses @ x).reshape(self._shape)
        coupling = (space.equilibrium.T @ multipliers).reshape(self._shape)
        energy = (areas * self._flexibility * stresses**2).sum(axis=1) + 1e-12
        if multipliers.any():
            weight = np.maximum(-(areas * coupling * stresses).sum(axis=1) / energy, 0)
        else:
            weight = np.full(len(energy), space.model.structure.cost @ areas / energy.sum())
        rest = THETA * np.abs(coupling + weight[:, None] * self._flexibility * stresses)
        size = areas + EPS * areas.max()
        typical = np.sqrt(energy.sum() / (areas @ self._flexibility + 1e-12))
        rest = np.minimum(rest, space.model.structure.cost / typical)
        rest += REG * space.model.structure.cost / typical
        on_areas = rest.sum(axis=0) * typical / size
        on_stresses = 2 * weight[:, None] * self._flexibility * areas + rest * size / typical
        diagonal = np.concatenate([on_areas, on_stresses.ravel()])
        return sp.csr_array(self._rows.T @ scale_rows(diagonal, self._rows) + 1e-9 * sp.eye_array(space.size))
