"""Linear elastic analysis of one structure, for any areas."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from trussopt._arrays import Floats
from trussopt.ground.structure import Structure
from trussopt.mechanics import matrices
from trussopt.mechanics.limits import Limit, Response, limits_of
from trussopt.mechanics.stiffness_solver import StiffnessSolver
from trussopt.mechanics.struts import strut_lengths

DENSE_ENTRIES = 40_000  # below this size of B, dense algebra is quicker than sparse


class ElasticModel:
    """What does not change with the areas, kept so that repeated analyses are cheap."""

    def __init__(self, structure: Structure) -> None:
        self.structure = structure
        self.equilibrium = matrices.equilibrium_matrix(structure)
        small = np.prod(self.equilibrium.shape) <= DENSE_ENTRIES
        self._operator = self.equilibrium.toarray() if small else self.equilibrium

    @cached_property
    def limits(self) -> list[Limit]:
        return limits_of(self.structure)

    @cached_property
    def strut_lengths(self) -> Floats:
        needed = np.isfinite(self.structure.buckling).any()
        return strut_lengths(self.structure) if needed else self.structure.lengths

    def solver(self, areas: Floats) -> StiffnessSolver:
        structure, operator = self.structure, self._operator
        if isinstance(operator, np.ndarray):
            return StiffnessSolver(operator * (structure.young_modulus * areas / structure.lengths) @ operator.T)
        return StiffnessSolver(matrices.stiffness_matrix(structure, areas, operator))

    def analyse(self, areas: Floats) -> "Analysis":
        structure = self.structure
        loads = matrices.free_part(structure, matrices.total_loads(structure, areas))
        solver = self.solver(areas)
        displacements = solver.solve(loads.T).T
        stresses = displacements @ self._operator * (structure.young_modulus / structure.lengths)
        return Analysis(self, areas, loads, displacements, stresses, solver)


@dataclass(frozen=True, eq=False)
class Analysis:
    """The response to every load case. It means nothing unless ``residuals`` are small."""

    model: ElasticModel
    areas: Floats  # (bars,)
    loads: Floats  # (cases, free degrees of freedom), with self-weight
    displacements: Floats  # like loads
    stresses: Floats  # (cases, bars)
    solver: StiffnessSolver

    def __reduce__(self) -> tuple[Any, ...]:
        return analyse, (self.structure, self.areas)  # a factorisation cannot be pickled

    @property
    def structure(self) -> Structure:
        return self.model.structure

    @property
    def forces(self) -> Floats:
        return self.stresses * self.areas

    @property
    def unbalanced(self) -> Floats:
        """The part of the loads that the bars do not carry."""
        return np.asarray(self.loads - (self.model.equilibrium @ self.forces.T).T)

    @property
    def residuals(self) -> Floats:
        """Per case, the largest unbalanced force over the largest load."""
        largest = np.abs(self.loads).max(axis=1, initial=0.0)
        return np.asarray(np.abs(self.unbalanced).max(axis=1, initial=0.0) / np.where(largest > 0, largest, 1.0))

    @property
    def reactions(self) -> Floats:
        """(cases, nodes, dim): the forces of the supports on the truss."""
        structure = self.structure
        internal = (matrices.nodal_force_matrix(structure) @ self.forces.T).T.reshape(structure.loads.shape)
        return np.where(structure.fixed, internal - matrices.total_loads(structure, self.areas), 0.0)

    @cached_property
    def response(self) -> Response:
        flat = self.stresses.ravel(), self.displacements.ravel(), self.loads.ravel()
        return Response(self.areas, *flat, self.model.strut_lengths)


def analyse(structure: Structure, areas: Floats) -> Analysis:
    return ElasticModel(structure).analyse(areas)
