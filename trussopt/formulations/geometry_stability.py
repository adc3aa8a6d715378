"""Global buckling as a limit on the areas of a truss that has no mechanism."""

import numpy as np

from trussopt._arrays import Floats
from trussopt.formulations.geometry_rates import force_rates
from trussopt.mechanics.analysis import Analysis
from trussopt.mechanics.limits import Rates
from trussopt.mechanics.stability import GlobalBuckling

MODES = 4  # per case: the lowest ones meet at an optimum, and then each needs its own row


class BucklingModes:
    """The lowest modes of every case, laid end to end. ``use`` is one over each load factor, or 0 for no mode."""

    def __init__(self, analysis: Analysis, strain: float, count: int = MODES) -> None:
        self._analysis, self._strain = analysis, strain
        structure, buckling = analysis.structure, GlobalBuckling(analysis, strain)
        self.use = np.zeros(structure.case_count * count)
        self.shapes = np.zeros((analysis.loads.shape[1], len(self.use)))
        for case in range(structure.case_count):
            factors, shapes = buckling.modes(case, count)
            self.use[case * count :][: len(factors)] = 1 / np.maximum(factors, np.finfo(float).eps)
            self.shapes[:, case * count :][:, : shapes.shape[1]] = shapes
        self.strains = (analysis.model.equilibrium.T @ self.shapes).T / structure.lengths
        """(modes, bars)"""
        sway = (buckling.sway @ self.shapes).reshape(structure.bar_count, structure.dimension, -1)
        self._softening = (sway**2).sum(axis=1).T / structure.lengths

    def derivative(self, rates: Rates) -> Floats:
        """Of ``use`` = −φᵀGφ / φᵀKφ, with the nodes fixed. G changes as the forces move between the bars."""
        structure = self._analysis.structure
        softening = self._softening.reshape(structure.case_count, -1, structure.bar_count)
        by_force = (softening @ force_rates(self._analysis, rates)).reshape(len(self.use), -1)
        by_stiffness = (structure.young_modulus * structure.lengths * self.strains**2) @ rates.areas
        return np.asarray(-self._strain * by_force - self.use[:, None] * by_stiffness)
