"""Allowed displacement per node and axis."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from trussopt._arrays import Floats
from trussopt.limits.base import Matrix, Rates, Response, WholeLimit, scale_rows
from trussopt.limits.terms import Nodes, Outline, Terms, Units, bound_cases
from trussopt.problem.schema.fields import AXES
from trussopt.problem.schema.geometry import Selection
from trussopt.problem.schema.spec import Spec

if TYPE_CHECKING:
    from trussopt.ground.structure import Structure


class Displacement(WholeLimit):
    """±u ≤ ū."""

    name, label, quantity = "displacement", "Displacement", "displacement"
    by_node = True

    def __init__(self, structure: Structure) -> None:
        allowed = structure.max_displacement[:, ~structure.fixed]
        self._rows = np.repeat(np.flatnonzero(np.isfinite(allowed)), 2)
        self._sign = np.resize([1.0, -1.0], len(self._rows))
        self._allowed = allowed.ravel()[self._rows]
        self.case, freedom = np.divmod(self._rows, max(allowed.shape[1], 1))
        self.node = np.nonzero(~structure.fixed)[0][freedom]

    @classmethod
    def read(cls, spec: Spec, nodes: Nodes) -> Terms:
        allowed, axes = np.full((len(spec.case_names), *nodes.shape), np.inf), list(AXES[: nodes.shape[1]])
        for index, limit in enumerate(spec.limits.displacement):
            chosen = nodes.select(limit, ("limits", "displacement", index))
            bound = np.ix_(
                np.flatnonzero(bound_cases(spec, limit)), chosen, np.flatnonzero(np.isin(axes, limit.axes or axes))
            )
            allowed[bound] = np.minimum(allowed[bound], limit.max)
        return Terms(allowed)

    @classmethod
    def selections(cls, spec: Spec) -> Sequence[Selection]:
        return spec.limits.displacement

    @classmethod
    def unit(cls, units: Units) -> float:
        return units.displacement

    @classmethod
    def working_stress(cls, frame: Structure, outline: Outline) -> float:
        return float(frame.max_displacement[:, ~frame.fixed].min(initial=np.inf) * outline.modulus / outline.path)

    def demand(self, response: Response) -> Floats:
        return self._sign * response.displacements[self._rows]

    def capacity(self, response: Response) -> Floats:
        return self._allowed

    def derivative(self, response: Response, rates: Rates) -> Matrix:
        return scale_rows(self._sign / self._allowed, rates.displacements[self._rows])
