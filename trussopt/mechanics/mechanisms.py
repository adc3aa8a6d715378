"""Motions that stretch no bar. They depend on the geometry alone, so the areas play no part here."""

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import SuperLU, splu

from trussopt._arrays import Floats

SLACK = 1e-12  # of Σ elongation² in a motion of unit size, so a kink of about 1e-6 radians counts as straight
PROJECTIONS = 8


def symmetric_factor(matrix: sp.sparray) -> SuperLU:
    """LDLᵀ in effect: with no row exchanges, the pivots have the signs of the eigenvalues."""
    options = {"SymmetricMode": True}
    return splu(sp.csc_array(matrix), permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0.0, options=options)


class Mechanisms:
    """The null space of Bᵀ, for an equilibrium matrix B. Rigid motions that the supports allow are part of it."""

    def __init__(self, equilibrium: sp.csr_array) -> None:
        self._gram = equilibrium @ equilibrium.T
        self._size = equilibrium.shape[0]
        self.count = int((self._shifted(-SLACK).U.diagonal() < 0).sum()) if self._size else 0

    def basis(self) -> Floats:
        """(free degrees of freedom, count), orthonormal. Dense."""
        return np.asarray(np.linalg.svd(self._samples(self.count + 4), full_matrices=False)[0][:, : self.count])

    def reach(self) -> Floats:
        """How far each free degree of freedom moves in a few random mechanisms, the largest being 1."""
        reach = np.abs(self._samples(3)).max(axis=1)
        return np.asarray(reach / (reach.max(initial=0.0) or 1.0))

    def _samples(self, count: int) -> Floats:
        """Random mechanisms, by inverse iteration."""
        if self.count == 0:
            return np.zeros((self._size, count))
        factor = self._shifted(SLACK)
        motions = np.random.default_rng(0).standard_normal((self._size, count))
        for _ in range(PROJECTIONS):
            motions = SLACK * factor.solve(motions)
        return motions

    def _shifted(self, shift: float) -> SuperLU:
        return symmetric_factor(self._gram + shift * sp.eye_array(self._size))
