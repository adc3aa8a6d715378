"""Between plastic and elastic design: forces balance the loads exactly, and pay for differing from a·σ(u)."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from trussopt._arrays import Floats
from trussopt.formulations.state_space import StateSpace
from trussopt.mechanics.limits.base import scale_rows
from trussopt.sqp._qp import QPSolver, QuadraticProgram

AREA_OFFSET = 0.02  # of the largest area, so that a vanished bar can grow


class PenaltyPoint(NamedTuple):
    x: Floats  # areas and displacements, as in StateSpace
    forces: Floats  # the cases end to end


class PenaltyStep(NamedTuple):
    point: PenaltyPoint
    predicted: float  # the merit, with a·σ linearised
    virtual_displacements: Floats  # (cases, free degrees of freedom)


@dataclass(frozen=True, eq=False)
class PenaltyProgram:
    """min cost·a + p Σ l|q − a·σ(u)| with Bq = f and −compression·a ≤ q ≤ tension·a.

    The limits on forces hold at a = 0 too, so no constraint vanishes and the topology can change freely.
    """

    space: StateSpace
    cost: Floats  # (bars,)
    tension: Floats  # (cases, bars), finite
    compression: Floats

    def mismatch(self, point: PenaltyPoint) -> float:
        return float(self._weights @ np.abs(point.forces - self.space.forces(point.x)))

    def merit(self, point: PenaltyPoint, penalty: float) -> float:
        return float(self.cost @ self.space.areas(point.x)) + penalty * self.mismatch(point)

    def step(self, qp: QPSolver, x: Floats, penalty: float, caution: float) -> PenaltyStep | None:
        """The proximal QP about x. With a caution of 1 its model lies above the merit, so the step cannot fail.

        The unknowns are Δx, q, and the positive and negative parts of the mismatch.
        """
        space, structure = self.space, self.space.model.structure
        count = len(self._weights)
        one, areas = sp.eye_array(count, format="csr"), space.case_areas
        size = areas @ x + AREA_OFFSET * space.areas(x).max()
        proximal = caution * penalty * self._weights
        hessian = areas.T @ scale_rows(proximal / size, areas)
        hessian += space.rates.stresses.T @ scale_rows(proximal * size, space.rates.stresses)
        hessian += 1e-9 * sp.eye_array(space.size)

        tension, compression = scale_rows(self.tension.ravel(), areas), scale_rows(self.compression.ravel(), areas)
        stiffness_rows, offset = space.linear_rows([limit for limit in space.model.limits if limit.bar is None], x)
        weight = None if space.rates.loads is None else -space.rates.loads
        rows = sp.block_array(
            [
                [weight, space.equilibrium, None, None],
                [-space.force_jacobian(x), one, -one, one],
                [-tension, one, None, None],
                [-compression, -one, None, None],
                [stiffness_rows, None, None, None],
            ],
            format="csc",
        )
        equal = np.concatenate([space.loads(x), space.forces(x)])
        at_most = np.concatenate([tension @ x, compression @ x, -offset - stiffness_rows @ x])
        members = structure.member_count
        lower, upper = np.full(rows.shape[1], -np.inf), np.full(rows.shape[1], np.inf)
        lower[:members] = structure.largest_per_member(structure.area_min) - x[:members]
        upper[:members] = structure.largest_per_member(structure.area_max) - x[:members]
        lower[space.size + count :] = 0.0
        gradient = np.concatenate([self.cost @ space.rates.areas, np.zeros(count), np.tile(penalty * self._weights, 2)])
        answer = qp.solve(
            QuadraticProgram(
                sp.block_diag([hessian, sp.csc_array((3 * count, 3 * count))], format="csc"),
                gradient,
                rows,
                np.concatenate([equal, np.full(len(at_most), -np.inf)]),
                np.concatenate([equal, at_most]),
                lower,
                upper,
            ),
            may_be_infeasible=True,
        )
        if answer is None:
            return None
        point = PenaltyPoint(x + answer.x[: space.size], answer.x[space.size : space.size + count])
        virtual = -answer.row_multipliers[: space.equilibrium.shape[0]].reshape(structure.case_count, -1)
        return PenaltyStep(point, float(self.cost @ space.areas(x) + gradient @ answer.x), virtual)

    @property
    def _weights(self) -> Floats:
        structure = self.space.model.structure
        return np.tile(structure.lengths, structure.case_count)
