"""Euler buckling of single struts."""

import numpy as np

from trussopt._arrays import Floats
from trussopt.ground.structure import Structure
from trussopt.mechanics.limits.base import Limit, Matrix, Rates, Response, scale_rows


class Buckling(Limit):
    """−σ ≤ k·E·a / L², with L the unbraced length."""

    name = "buckling"
    area_exponent = 0.5
    needs_bracing = True

    def __init__(self, structure: Structure) -> None:
        limited = np.isfinite(structure.buckling)
        self.case, self.bar = np.nonzero(limited)
        self._rows = np.flatnonzero(limited)
        self._rigidity = (structure.buckling * structure.young_modulus)[limited]

    def demand(self, response: Response) -> Floats:
        return -response.stresses[self._rows]

    def capacity(self, response: Response) -> Floats:
        return self._per_area(response) * response.areas[self.bar]

    def excess(self, response: Response) -> Floats:
        # A difference, because the ratio is undefined for a vanished bar.
        return self.demand(response) - self.capacity(response)

    def derivative(self, response: Response, rates: Rates) -> Matrix:
        rows = -rates.stresses[self._rows] - scale_rows(self._per_area(response), rates.areas[self.bar])
        if rates.strut_lengths is None:
            return rows
        by_length = 2 * self.capacity(response) / response.strut_lengths[self.bar]
        return rows + scale_rows(by_length, rates.strut_lengths[self.bar])

    def _per_area(self, response: Response) -> Floats:
        return np.asarray(self._rigidity / response.strut_lengths[self.bar] ** 2)
