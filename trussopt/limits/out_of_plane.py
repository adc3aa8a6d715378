"""The joints of a plane truss that nothing holds out of its plane."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from math import pi
from typing import TYPE_CHECKING

import numpy as np
import scipy.sparse as sp

from trussopt._arrays import Floats, Mask, rounded
from trussopt.limits.base import Matrix, Rates, Response, WholeLimit
from trussopt.limits.runs import opposite_ends
from trussopt.limits.terms import NO_PUSH, Terms, Units

if TYPE_CHECKING:
    from trussopt.ground.structure import Structure


@dataclass(frozen=True, eq=False)
class LateralTerms(Terms):
    """``allowed`` is (cases, nodes), and finite at the nodes that are not held."""

    euler: float = pi**2  # in N_cr = euler·E·I/L², which scaling changes


class OutOfPlane(WholeLimit):
    """Σ k ≥ 0 over the bars at a joint, where k is the sideways stiffness that each gives it.

    A strut of length L that ends there is a link, with k = N/L. One that runs through is a beam-column, and each
    of its two bars, of length l, gives k = (N + N_cr)·4l/L², which is safe if all joints along it push at once.
    """

    name, label, quantity = "out of plane", "Joint out of the plane", "per_length"
    area_exponent = 0.0
    linear = False
    needs_bracing = needs_layout = by_node = True

    def __init__(self, structure: Structure) -> None:
        self._structure, held = structure, structure.held_laterally
        bound = np.zeros((0, 0), bool)
        if held is not None:
            joined = np.bincount(structure.bars.ravel(), minlength=len(held)) > 0
            bound = np.isfinite(structure.limits[OutOfPlane].allowed) & joined & ~held
        self.case, self.node = np.nonzero(bound)
        self._rows = np.flatnonzero(bound)

    @classmethod
    def scaled(cls, terms: Terms, units: Units) -> Terms:
        assert isinstance(terms, LateralTerms)
        return replace(terms, euler=float(rounded(terms.euler / units.strain)))

    def demand(self, response: Response) -> Floats:
        return np.asarray(self._sums @ np.maximum(-np.add(*self._stiffnesses(response)), 0.0).ravel())

    def capacity(self, response: Response) -> Floats:
        by_force, by_bending = self._stiffnesses(response)
        noise = np.maximum(NO_PUSH * np.abs(by_force).max(axis=1), 1e-100)
        return np.asarray(self._sums @ np.maximum(by_force + by_bending, 0.0).ravel() + noise[self.case])

    def excess(self, response: Response) -> Floats:
        return np.asarray(-self._sums @ np.add(*self._stiffnesses(response)).ravel())

    def derivative(self, response: Response, rates: Rates) -> Matrix:
        structure, (by_force, by_bending) = self._structure, self._stiffnesses(response)
        bar = self._bar

        def chained(slopes: Floats, columns: np.ndarray, jacobian: Matrix) -> Matrix:
            values, indices = (np.broadcast_to(own, by_force.shape).ravel() for own in (slopes, columns))
            by_end = sp.csr_array((values, indices, np.arange(len(values) + 1)), (len(values), jacobian.shape[0]))
            return -(self._sums @ by_end) @ jacobian

        own = structure.bar_count * np.arange(structure.case_count)[:, None] + bar
        rows = chained(self._weights(response) * response.areas[bar], own, rates.stresses)
        rows = rows + chained((by_force + 2 * by_bending) / response.areas[bar], bar, rates.areas)
        if rates.strut_lengths is not None and rates.nodes is not None:
            by_strut = -((1 + self._passes) * by_force + 4 * by_bending) / response.strut_lengths[bar]
            spans = rates.nodes[structure.bars[:, 1]] - rates.nodes[structure.bars[:, 0]]
            stretch = np.einsum("bd,bdv->bv", structure.directions, spans)
            rows = rows + chained(by_strut, bar, rates.strut_lengths)
            rows = rows + chained(self._passes * (by_force + by_bending) / structure.lengths[bar], bar, stretch)
        return rows

    def _stiffnesses(self, response: Response) -> tuple[Floats, Floats]:
        """From the force (cases, ends), and from bending (ends,)."""
        structure, terms, weights = self._structure, self._structure.limits[OutOfPlane], self._weights(response)
        assert isinstance(terms, LateralTerms)
        forces = response.stresses.reshape(structure.case_count, -1) * response.areas
        critical = (
            terms.euler * structure.young_modulus * structure.gyration * (response.areas / response.strut_lengths) ** 2
        )
        return weights * forces[:, self._bar], weights * self._passes * critical[self._bar]

    def _weights(self, response: Response) -> Floats:
        own, whole = self._structure.lengths[self._bar], response.strut_lengths[self._bar]
        return np.where(self._passes, 4 * own / whole**2, 1 / whole)

    @cached_property
    def _bar(self) -> np.ndarray:
        return np.repeat(np.arange(self._structure.bar_count), 2)

    @cached_property
    def _passes(self) -> Mask:
        """Per end, whether the strut goes on beyond it."""
        held = self._structure.held_laterally
        assert held is not None
        return np.isin(np.arange(len(self._bar)), opposite_ends(self._structure, ~held)[0])

    @cached_property
    def _sums(self) -> sp.csr_array:
        """(rows, cases·ends)"""
        structure, ends = self._structure, len(self._bar)
        at_node = sp.csr_array((np.ones(ends), (structure.bars.ravel(), np.arange(ends))), (len(structure.nodes), ends))
        return sp.csr_array(sp.block_diag([at_node] * structure.case_count, format="csr"))[self._rows]
