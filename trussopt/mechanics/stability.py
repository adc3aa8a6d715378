"""Whether a truss stands: its mechanisms, and the load at which it buckles as a whole."""

from __future__ import annotations

from contextlib import suppress
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import scipy.sparse as sp
from scipy.linalg import LinAlgError, eigh
from scipy.sparse.linalg import ArpackError, LinearOperator, eigsh

from trussopt._arrays import Floats, Mask
from trussopt.ground.structure import Structure
from trussopt.limits.base import Matrix, scale_rows
from trussopt.mechanics.factorisation import SparseFactor
from trussopt.mechanics.matrices import on_nodes, stiffness_matrix
from trussopt.mechanics.mixed_solver import MixedSolver

if TYPE_CHECKING:
    from trussopt.mechanics.analysis import Analysis

DENSE_FREEDOMS = 150
NO_FORCE = 1e-10  # of the largest force in the case
MOVES = 1e-6  # of the largest motion
# The search runs on the largest strain at buckling, which has no unit.
LEAST_STRAIN, LEAST_STRAIN_WITH_MECHANISMS, GREATEST_STRAIN = 1e-13, 1e-5, 1e6
BRACKET = 4.0  # how closely it is known before the eigenvalues are sought
GROUND_SPRING = 1e-12  # of a node's bars: holds a mechanism that the forces neither drive nor stiffen
IDLE, TIE_ROUNDS = 1e-8, 4  # the share of its stiffness that a tie keeps while a mode shortens it


class StabilityCheck(NamedTuple):
    mechanisms: int
    mechanism_nodes: tuple[int, ...]
    load_factors: tuple[float, ...]


def stability(analysis: Analysis, strain: float = 1.0) -> StabilityCheck:
    """The mechanisms, the nodes that they move, and each case's lowest load factor. ``strain`` is ``Scale.strain``."""
    structure, mechanisms = analysis.structure, analysis.model.mechanisms
    buckling = GlobalBuckling(analysis, strain, has_mechanisms=mechanisms.count > 0)
    factors = [buckling.modes(case)[0].min(initial=np.inf) for case in range(structure.case_count)]
    return StabilityCheck(mechanisms.count, mechanism_nodes(analysis), tuple(map(float, factors)))


def mechanism_nodes(analysis: Analysis) -> tuple[int, ...]:
    reach = on_nodes(analysis.structure, analysis.model.mechanisms.reach()[None])[0]
    return tuple(np.flatnonzero(np.abs(reach).max(axis=1) > MOVES).tolist())


def sway_matrix(structure: Structure) -> sp.csr_array:
    """(bars·dim, free degrees of freedom): how far each bar's second end moves across it, relative to its first."""
    count, dim = structure.bar_count, structure.dimension
    across = np.eye(dim) - structure.directions[:, :, None] * structure.directions[:, None, :]
    values = np.stack([-across, across], axis=2)
    columns = np.broadcast_to((dim * structure.bars[:, :, None] + np.arange(dim))[:, None], values.shape)
    starts = 2 * dim * np.arange(count * dim + 1)
    matrix = sp.csr_array((values.ravel(), columns.ravel(), starts), (count * dim, structure.nodes.size))
    return matrix[:, ~structure.fixed.ravel()] if structure.axes is None else matrix @ structure.freedoms


class GlobalBuckling:
    """The least λ ≥ 0 beyond which K + λG has a negative eigenvalue, where φᵀGφ = Σ force·sway²/length.

    A mechanism has no stiffness but G's. Compression that drives it gives λ = 0, while tension holds it, and then
    the truss buckles in some other way or not at all.
    """

    def __init__(
        self, analysis: Analysis, strain: float = 1.0, *, has_mechanisms: bool = False, idle: Mask | None = None
    ) -> None:
        """The ``idle`` bars are all but left out."""
        structure = analysis.structure
        self._analysis, self._strain, self._has_mechanisms = analysis, strain, has_mechanisms
        self._least = LEAST_STRAIN_WITH_MECHANISMS if has_mechanisms else LEAST_STRAIN
        stiffness = stiffness_matrix(structure, _acting(analysis.areas, idle), analysis.model.equilibrium)
        if has_mechanisms:
            axial = structure.young_modulus * analysis.areas / structure.lengths
            at_node = np.bincount(structure.bars.ravel(), np.repeat(axial, 2), len(structure.nodes))
            at_node[at_node == 0] = axial.max()
            stiffness = stiffness + sp.diags_array(GROUND_SPRING * at_node[np.nonzero(~structure.fixed)[0]])
        self._last: float | None = None
        self.sway = sway_matrix(structure)
        dense = stiffness.shape[0] <= DENSE_FREEDOMS
        self._direct = dense and not has_mechanisms
        # Where the analysis could not use the factors of K, nor can this.
        whole = idle is None and not has_mechanisms
        self._mixed = analysis.solver if isinstance(analysis.solver, MixedSolver) and whole else None
        self._stiffness: Matrix = stiffness.toarray() if dense else stiffness
        self._sway: Matrix = self.sway.toarray() if dense else self.sway

    def modes(self, case: int, count: int = 1) -> tuple[Floats, Floats]:
        """Up to ``count`` lowest load factors, rising, and their shapes as columns with φᵀKφ = 1."""
        ties = self._analysis.structure.tension_only & (self._analysis.stresses[case] <= 0)
        return self._one_way_modes(case, count, ties) if ties.any() else self._two_way_modes(case, count)

    def _one_way_modes(self, case: int, count: int, ties: Mask) -> tuple[Floats, Floats]:
        """A tie without force resists only a mode that stretches it. Modes and acting ties are found in turn."""
        analysis, bars = self._analysis, self._analysis.structure.bar_count
        equilibrium, axial = analysis.model.equilibrium, analysis.model.stiffnesses(analysis.areas)[:bars]
        best = self._two_way_modes(case, count)
        if not best[1].size:
            return best
        shortened = best[1][:, 0] @ equilibrium < 0
        for idle in (ties & shortened, ties & ~shortened):
            for _ in range(TIE_ROUNDS):
                other = GlobalBuckling(analysis, self._strain, has_mechanisms=self._has_mechanisms, idle=idle)
                factors, shapes = other._two_way_modes(case, count + TIE_ROUNDS)
                if not shapes.size:
                    return (factors, shapes) if len(factors) else best
                shapes = np.hstack([shapes, -shapes])
                stretch = shapes.T @ equilibrium
                energy = 1 + ((_acting(axial, ties & (stretch < 0)) - _acting(axial, idle)) * stretch**2).sum(axis=1)
                factors = np.tile(factors, 2) * (energy := np.maximum(energy, IDLE))
                one_way, other_way = np.arange(len(factors)).reshape(2, -1)
                softer = np.where(factors[one_way] <= factors[other_way], one_way, other_way)
                order = softer[np.argsort(factors[softer])[:count]]
                if factors[order[0]] < best[0][0]:
                    best = factors[order], shapes[:, order] / np.sqrt(energy[order])
                if np.array_equal(idle, idle := ties & (stretch[order[0]] < 0)):
                    break
        return best

    def _two_way_modes(self, case: int, count: int) -> tuple[Floats, Floats]:
        structure, forces = self._analysis.structure, self._analysis.forces[case]
        forces = np.where(np.abs(forces) > NO_FORCE * np.abs(forces).max(initial=0.0), forces, 0.0)
        none = np.empty((self._stiffness.shape[0], 0))
        if not (forces < 0).any():
            return np.empty(0), none
        largest = np.abs(forces / (structure.young_modulus * self._analysis.areas)).max()
        weights = np.repeat(forces / (largest * structure.lengths), structure.dimension)
        geometric = self._sway.T @ scale_rows(weights, self._sway)
        if self._mixed is not None:
            with suppress(ArpackError):
                inverse, shapes = self._eigenpairs_by_flexibility(self._mixed, geometric, count)
                order = np.argsort(-inverse)[: (inverse > 1 / GREATEST_STRAIN).sum()]
                return 1 / (inverse[order] * largest * self._strain), shapes[:, order]
        if (below := self._near_last(geometric)) is None:
            if self._stands(geometric, GREATEST_STRAIN):
                return np.empty(0), none
            if not self._stands(geometric, self._least):
                return np.zeros(1), none
            below = None if self._direct else self._bisect(geometric, within=BRACKET)
        # Just below the answer, mechanisms in tension are stiff and the wanted eigenvalues stand well apart.
        self._last, shift = below, self._least if below is None else 0.9 * below
        try:
            inverse, shapes = self._eigenpairs(geometric, shift, count)
        except (ArpackError, LinAlgError):
            return np.array([self._bisect(geometric, within=1 + 1e-9) / (largest * self._strain)]), none
        order = np.argsort(-inverse)[: (inverse > 1 / GREATEST_STRAIN).sum()]
        shapes = shapes[:, order]
        shapes /= np.sqrt(np.abs((shapes * (self._stiffness @ shapes)).sum(axis=0)))
        return (shift + 1 / inverse[order]) / (largest * self._strain), shapes

    def _near_last(self, geometric: Matrix) -> float | None:
        """The lower end of a bracket, if one lies close to that of the case before. Cases buckle at like strains."""
        if (strain := self._last) is None:
            return None
        stands = self._stands(geometric, strain)
        for _ in range(2):
            beyond = strain * BRACKET if stands else strain / BRACKET
            if not self._least <= beyond <= GREATEST_STRAIN:
                break
            if self._stands(geometric, beyond) != stands:
                return min(strain, beyond)
            strain = beyond
        return None

    def _bisect(self, geometric: Matrix, within: float) -> float:
        low, high = self._least, GREATEST_STRAIN
        while high > within * low:
            middle = float(np.sqrt(low * high))
            low, high = (middle, high) if self._stands(geometric, middle) else (low, middle)
        return low

    def _eigenpairs(self, geometric: Matrix, shift: float, count: int) -> tuple[Floats, Floats]:
        """The largest ν in −Gφ = ν(K + shift·G)φ."""
        shifted, size = self._stiffness + shift * geometric, geometric.shape[0]
        if isinstance(shifted, np.ndarray):
            return eigh(-geometric, shifted, subset_by_index=(max(size - count, 0), size - 1), check_finite=False)
        inverse = LinearOperator((size, size), SparseFactor(shifted).solve, dtype=float)
        return _largest_eigenpairs(-geometric, shifted, inverse, count)

    def _eigenpairs_by_flexibility(self, solver: MixedSolver, geometric: Matrix, count: int) -> tuple[Floats, Floats]:
        """The largest ν in −Gφ = νKφ, without adding up K."""
        equilibrium, axial = self._analysis.model.restraints, self._analysis.model.stiffnesses(self._analysis.areas)
        stiffness = LinearOperator(geometric.shape, lambda u: equilibrium @ (axial * (u @ equilibrium)), dtype=float)
        inverse = LinearOperator(geometric.shape, lambda f: solver.respond(f.reshape(-1, 1))[1], dtype=float)
        return _largest_eigenpairs(-geometric, stiffness, inverse, count)

    def _stands(self, geometric: Matrix, factor: float) -> bool:
        """Whether K + factor·G is positive definite."""
        matrix = self._stiffness + factor * geometric
        try:
            if isinstance(matrix, np.ndarray):
                np.linalg.cholesky(matrix)
                return True
            return SparseFactor(matrix).positive_definite
        except LinAlgError:
            return False


def _acting(sizes: Floats, idle: Mask | None) -> Floats:
    return sizes if idle is None else np.where(idle, IDLE, 1.0) * sizes


def _largest_eigenpairs(
    matrix: Matrix, metric: Matrix | LinearOperator, inverse: LinearOperator, count: int
) -> tuple[Floats, Floats]:
    size = matrix.shape[0]
    start = np.random.default_rng(0).standard_normal(size)
    return eigsh(matrix, min(count, size - 1), metric, Minv=inverse, which="LA", v0=start, tol=1e-9, maxiter=200)
