"""Allowed work of the loads."""

import numpy as np
import scipy.sparse as sp

from trussopt._arrays import Floats
from trussopt.ground.structure import Structure
from trussopt.mechanics.limits.base import Limit, Matrix, Rates, Response


class Compliance(Limit):
    """f·u ≤ c, with self-weight counted in f."""

    name = "compliance"
    linear = False

    def __init__(self, structure: Structure) -> None:
        self.case = np.flatnonzero(np.isfinite(structure.max_compliance))
        self._allowed = structure.max_compliance[self.case]
        self._freedoms = int((~structure.fixed).sum())
        self._entries = self.case[:, None] * self._freedoms + np.arange(self._freedoms)

    def demand(self, response: Response) -> Floats:
        return np.asarray((response.loads * response.displacements)[self._entries].sum(axis=1))

    def capacity(self, response: Response) -> Floats:
        return self._allowed

    def derivative(self, response: Response, rates: Rates) -> Matrix:
        rows = self._sums(response.loads) @ rates.displacements
        return rows if rates.loads is None else rows + self._sums(response.displacements) @ rates.loads

    def _sums(self, weights: Floats) -> sp.csr_array:
        values = weights[self._entries] / self._allowed[:, None]
        starts = self._freedoms * np.arange(len(self.case) + 1)
        return sp.csr_array((values.ravel(), self._entries.ravel(), starts), (len(self.case), len(weights)))
