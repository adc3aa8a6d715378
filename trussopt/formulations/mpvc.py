"""The truss in areas and displacements together: a mathematical program with vanishing constraints."""

from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.optimize import Bounds, NonlinearConstraint

from trussopt._arrays import Floats
from trussopt.formulations.curvature import Curvature
from trussopt.formulations.state_space import StateSpace
from trussopt.mechanics.analysis import ElasticModel
from trussopt.sqp import VanishingConstraint


class TrussProgram:
    """min cost·a with K(a)uₖ = fₖ, where a limit binds only while its bar or node exists.

    This is (93) of Benko and Gfrerer, with each stress limit written as two linear rows. The methods that
    end in ``arguments`` give the keywords of ``trussopt.sqp.minimize``.
    """

    def __init__(self, model: ElasticModel, strut_lengths: Floats | None = None) -> None:
        self.space = StateSpace(model, model.structure.lengths if strut_lengths is None else strut_lengths)
        structure = model.structure
        self._gradient = np.zeros(self.space.size)
        self._gradient[: structure.member_count] = structure.cost @ structure.spread
        self._lower = structure.largest_per_member(structure.area_min)
        self._smallest = structure.largest_per_member(structure.min_if_present)
        self._upper = structure.largest_per_member(structure.area_max)
        presences = [(limit, limit.presence(structure)) for limit in model.limits]
        self._ordinary = [limit for limit, presence in presences if presence is None]
        self._vanishing = [(limit, presence) for limit, presence in presences if presence is not None]

    def vanishing_arguments(self) -> dict[str, Any]:
        """The MPVC itself."""
        presence, rows, offset = self._pairs
        pairs = VanishingConstraint(
            H=lambda x: presence @ x, G=lambda x: rows @ x + offset, jac_H=lambda x: presence, jac_G=lambda x: rows
        )
        return self._arguments(self._lower, []) | {"vanishing": [pairs] if len(offset) else []}

    def fixed_topology_arguments(self, floor: Floats) -> dict[str, Any]:
        """The smooth program in which every member stays at or above ``floor``, and so every limit binds."""
        _, rows, offset = self._pairs
        limits = NonlinearConstraint(lambda x: rows @ x + offset, -np.inf, 0.0, jac=lambda x: rows)
        return self._arguments(floor, [limits] if len(offset) else [])

    def relaxed_arguments(self, slack: float) -> dict[str, Any]:
        """Scholtes's smooth relaxation, G·H ≤ slack."""
        presence, rows, offset = self._pairs

        def jacobian(x: Floats) -> sp.csr_array:
            return sp.csr_array(sp.diags_array(presence @ x) @ rows + sp.diags_array(rows @ x + offset) @ presence)

        products = NonlinearConstraint(lambda x: (presence @ x) * (rows @ x + offset), -np.inf, slack, jac=jacobian)
        return self._arguments(self._lower, [products] if len(offset) else [])

    def objective(self, x: Floats) -> float:
        return float(self._gradient @ x)

    @cached_property
    def _pairs(self) -> tuple[sp.csr_array, sp.csr_array, Floats]:
        """H = presence·x and G = rows·x + offset."""
        space = self.space
        optional = np.flatnonzero(self._smallest > self._lower)
        own_area = sp.eye_array(len(self._lower), space.size, format="csr")[optional]
        rows, offset = space.linear_rows([limit for limit, _ in self._vanishing])
        presences = [presence @ space.rates.areas for _, presence in self._vanishing]
        return (
            sp.vstack([*presences, own_area], format="csr"),
            sp.vstack([rows, -own_area], format="csr"),
            np.concatenate([offset, self._smallest[optional]]),
        )

    def _arguments(self, lower: Floats, more: list[NonlinearConstraint]) -> dict[str, Any]:
        space = self.space
        free = np.full(space.size - len(lower), np.inf)
        constraints = [NonlinearConstraint(space.imbalance, 0.0, 0.0, jac=space.imbalance_jacobian), *more]
        if self._ordinary:
            constraints.append(NonlinearConstraint(self._excess, -np.inf, 0.0, jac=self._excess_jacobian))
        curvature = Curvature(space)
        return {
            "fun": self.objective,
            "jac": lambda x: self._gradient,
            "hess": lambda x, multipliers: curvature.model(x, multipliers.constraints[0]),
            "bounds": Bounds(np.concatenate([lower, -free]), np.concatenate([self._upper, free])),
            "constraints": constraints,
        }

    def _excess(self, x: Floats) -> Floats:
        response = self.space.response(x)
        return np.concatenate([limit.excess(response) for limit in self._ordinary])

    def _excess_jacobian(self, x: Floats) -> sp.csr_array:
        response = self.space.response(x)
        return sp.vstack([limit.derivative(response, self.space.rates) for limit in self._ordinary], format="csr")
