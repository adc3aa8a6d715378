"""Solving K u = f when K may be singular."""

from collections.abc import Callable

import numpy as np
import scipy.sparse as sp
from scipy.linalg.lapack import dgetrf, dgetrs
from scipy.sparse.linalg import splu

from trussopt._arrays import Floats

SHIFT = 1e-13  # of the largest diagonal entry: well above round-off, well below any real stiffness
SINGULAR_PIVOT = 1e5  # in shifts
REFINEMENTS = 12


class StiffnessSolver:
    """Gives the smallest u with K u = f, which has no part along any mechanism.

    Optimal trusses are often mechanisms that carry their loads. K + εI is factorised and the answer refined.
    If f does work on a mechanism there is no solution, so the caller must check the residual.
    """

    def __init__(self, stiffness: Floats | sp.csc_array) -> None:
        self._stiffness = stiffness
        size = stiffness.shape[0]
        self._shift = SHIFT * (stiffness.diagonal().max(initial=0.0) or 1.0)
        self._solve: Callable[[Floats], Floats]
        if size == 0:
            self._solve, pivots = np.array, np.empty(0)
        elif sp.issparse(stiffness):
            shifted = sp.csc_array(stiffness + self._shift * sp.eye_array(size))
            factor = splu(shifted, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0.0, options={"SymmetricMode": True})
            self._solve, pivots = factor.solve, factor.U.diagonal()
        else:
            dense, swaps, _ = dgetrf(stiffness + self._shift * np.eye(size))
            self._solve, pivots = lambda loads: dgetrs(dense, swaps, loads)[0], dense.diagonal()
        self._maybe_singular = np.abs(pivots).min(initial=np.inf) < SINGULAR_PIVOT * self._shift

    def solve(self, loads: Floats) -> Floats:
        """Displacements for each column of loads."""
        displacements = self._solve(loads)
        previous = np.inf
        for _ in range(REFINEMENTS):
            residual = loads - self._stiffness @ displacements
            size = np.abs(residual).max(initial=0.0)
            if size > previous / 2:
                break
            displacements += self._solve(residual)
            if not self._maybe_singular and size < 1e-7 * np.abs(loads).max(initial=0.0):
                break
            previous = size
        if self._maybe_singular:
            for _ in range(2):
                displacements -= self.mechanism_part(displacements)
        return displacements

    def mechanism_part(self, vectors: Floats) -> Floats:
        """Projection on the null space of K, by inverse iteration: ε(K + εI)⁻¹ keeps it and damps the rest."""
        for _ in range(4):
            vectors = self._shift * self._solve(vectors)
        return vectors
