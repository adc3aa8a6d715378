"""Allowed stress in tension and in compression."""

import numpy as np

from trussopt._arrays import Floats
from trussopt.ground.structure import Structure
from trussopt.mechanics.limits.base import Limit, Matrix, Rates, Response, scale_rows


class _Stress(Limit):
    """±σ ≤ σ̄. Two one-sided rows are linear in u, where σ² ≤ σ̄² is not."""

    def __init__(self, allowed: Floats, sign: float) -> None:
        self.case, self.bar = np.nonzero(np.isfinite(allowed))
        self._rows = np.flatnonzero(np.isfinite(allowed))
        self._allowed, self._sign = allowed[self.case, self.bar], sign

    def demand(self, response: Response) -> Floats:
        return self._sign * response.stresses[self._rows]

    def capacity(self, response: Response) -> Floats:
        return self._allowed

    def derivative(self, response: Response, rates: Rates) -> Matrix:
        return scale_rows(self._sign / self._allowed, rates.stresses[self._rows])


class Tension(_Stress):
    name = "tension"

    def __init__(self, structure: Structure) -> None:
        super().__init__(structure.tension, 1.0)


class Compression(_Stress):
    name = "compression"

    def __init__(self, structure: Structure) -> None:
        super().__init__(structure.compression, -1.0)
