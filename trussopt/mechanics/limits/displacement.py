"""Allowed displacement per node and axis."""

import numpy as np

from trussopt._arrays import Floats
from trussopt.ground.structure import Structure
from trussopt.mechanics.limits.base import Limit, Matrix, Rates, Response, scale_rows
from trussopt.mechanics.matrices import free_part


class Displacement(Limit):
    """±u ≤ ū."""

    name = "displacement"

    def __init__(self, structure: Structure) -> None:
        allowed = free_part(structure, structure.max_displacement)
        self._rows = np.repeat(np.flatnonzero(np.isfinite(allowed)), 2)
        self._sign = np.resize([1.0, -1.0], len(self._rows))
        self._allowed = allowed.ravel()[self._rows]
        self.case, freedom = np.divmod(self._rows, max(allowed.shape[1], 1))
        self.node = np.nonzero(~structure.fixed)[0][freedom]

    def demand(self, response: Response) -> Floats:
        return self._sign * response.displacements[self._rows]

    def capacity(self, response: Response) -> Floats:
        return self._allowed

    def derivative(self, response: Response, rates: Rates) -> Matrix:
        return scale_rows(self._sign / self._allowed, rates.displacements[self._rows])
