"""Linear elastic analysis of one structure, for any areas."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from trussopt._arrays import Floats, Ints
from trussopt.ground.structure import Structure
from trussopt.limits import Limit, Response
from trussopt.mechanics import matrices
from trussopt.mechanics.drawing_tolerance import DrawingTolerance
from trussopt.mechanics.limits import limits_of
from trussopt.mechanics.mechanisms import Mechanisms
from trussopt.mechanics.mixed_solver import MixedSolver
from trussopt.mechanics.stability import GlobalBuckling
from trussopt.mechanics.stiffness_solver import SHIFT, ShiftedSolver, StiffnessSolver
from trussopt.mechanics.struts import strut_lengths

DENSE_ENTRIES = 40_000  # below this size of B, dense algebra is quicker than sparse
BALANCED, STILL, ROUND_OFF = 1e-9, 1e-7, 1e-14  # of a case's largest load, elongation and displacement
# The mixed solver's shifts, in bar stiffnesses. A shift that is smaller than need be makes stiffness of round-off.
FIRST_SHIFT, BELOW_SOFTEST, SHIFT_STEP, LAST_SHIFT = 1e-16, 1e-4, 1e-3, 1e-26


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
        needed = any(limit.needs_bracing for limit in self.limits)
        return strut_lengths(self.structure) if needed else self.structure.lengths

    @cached_property
    def mechanisms(self) -> Mechanisms:
        return Mechanisms(self.equilibrium, self.structure)

    @cached_property
    def _tolerance(self) -> DrawingTolerance:
        return DrawingTolerance(self.structure)

    def solver(self, areas: Floats) -> StiffnessSolver:
        structure, operator = self.structure, self._operator
        if isinstance(operator, np.ndarray):
            stiffness = operator * (structure.young_modulus * areas / structure.lengths) @ operator.T
            return StiffnessSolver(stiffness, bars_only=True)
        return StiffnessSolver(matrices.stiffness_matrix(structure, areas, operator), bars_only=True)

    def analyse(self, areas: Floats) -> "Analysis":
        structure = self.structure
        loads = matrices.free_part(structure, matrices.total_loads(structure, areas))
        solver = self.solver(areas)
        displacements, settled = solver.attempt(loads.T)
        stresses = displacements.T @ self._operator * (structure.young_modulus / structure.lengths)
        analysis = Analysis(self, areas, loads, displacements.T, stresses, solver)
        return analysis if settled or not solver.bars_only else self._made_accurate(analysis)

    def _made_accurate(self, first: "Analysis") -> "Analysis":
        """Smaller and smaller shifts, until the answer no longer feels them or a load is seen to drive a mechanism."""
        structure, areas, loads = self.structure, first.areas, first.loads
        axial = structure.young_modulus * areas / structure.lengths
        if not (len(axial) and (axial > 0).all() and np.isfinite(axial).all()):
            return first
        latest, shift = first, min(FIRST_SHIFT * axial.max(), BELOW_SOFTEST * axial.min())
        while len(doubted := self._doubted_cases(latest, axial)):
            if shift < LAST_SHIFT * axial.min() or self._gives_way(latest, axial, doubted):
                return first if latest is first else min(latest, first, key=lambda a: (a.residuals > BALANCED).sum())
            solver = MixedSolver(self.equilibrium, axial, shift)
            forces, displacements = solver.respond(loads.T)
            latest = Analysis(self, areas, loads, solver.without_mechanisms(displacements).T, forces.T / areas, solver)
            shift *= SHIFT_STEP
        return latest

    def _doubted_cases(self, analysis: "Analysis", axial: Floats) -> Ints:
        """Those that are out of balance, or whose elongations do not fit the forces or would still change."""
        forces, elongations = analysis.forces, analysis.displacements @ self._operator
        unbalanced = analysis.loads - forces @ self._operator.T
        further = analysis.solver.sprung(unbalanced.T).T @ self._operator
        error = _largest(np.abs(further) + np.abs(elongations - forces / axial))
        doubted = error > STILL * _largest(elongations) + ROUND_OFF * _largest(analysis.displacements)
        return np.flatnonzero(doubted | (_largest(unbalanced) > BALANCED * _largest(analysis.loads)))

    def _gives_way(self, analysis: "Analysis", axial: Floats, cases: Ints) -> bool:
        """Whether the loads of all these cases drive mechanisms, in which case more precision is of no use."""
        solver, loads = analysis.solver, analysis.loads[cases].T
        if isinstance(solver, MixedSolver):  # a very stiff bar's force cannot be had from the displacements
            forces, motions = (part.T for part in solver.step(loads))
        elif BELOW_SOFTEST * axial.min() < SHIFT * axial.max():
            return False  # the shift hides the softest bars, so what they hold only seems to be free
        else:
            motions = solver.sprung(loads).T
            forces = axial * (motions @ self._operator)
        return bool(self._tolerance.frees(motions, forces / axial, forces).all())


def _largest(by_case: Floats) -> Floats:
    return np.asarray(np.abs(by_case).max(axis=1, initial=0.0))


@dataclass(frozen=True, eq=False)
class Analysis:
    """The response to every load case. It means nothing unless ``residuals`` are small."""

    model: ElasticModel
    areas: Floats  # (bars,)
    loads: Floats  # (cases, free degrees of freedom), with self-weight
    displacements: Floats  # like loads
    stresses: Floats  # (cases, bars)
    solver: ShiftedSolver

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
        largest = _largest(self.loads)
        return np.asarray(_largest(self.unbalanced) / np.where(largest > 0, largest, 1.0))

    @property
    def force_noise(self) -> Floats:
        """(cases, bars): how far round-off may have moved each force, beyond what ``residuals`` show.

        Very stiff bars that brace each other share their load by elongations that are lost in the displacements.
        """
        if not isinstance(self.solver, MixedSolver):
            return np.zeros_like(self.stresses)
        misfit = np.outer(np.random.default_rng(0).standard_normal(len(self.areas)), _largest(self.displacements))
        return np.abs(self.solver.step(np.zeros_like(self.loads.T), np.finfo(float).eps * misfit)[0].T)

    @property
    def reactions(self) -> Floats:
        """(cases, nodes, dim): the forces of the supports on the truss."""
        structure = self.structure
        internal = (matrices.nodal_force_matrix(structure) @ self.forces.T).T.reshape(structure.loads.shape)
        return np.where(structure.fixed, internal - matrices.total_loads(structure, self.areas), 0.0)

    @cached_property
    def response(self) -> Response:
        flat = self.stresses.ravel(), self.displacements.ravel(), self.loads.ravel()
        twin = replace(self)  # with no response of its own, so that no cycle keeps the factors alive
        return Response(self.areas, *flat, self.model.strut_lengths, lambda *which: twin._buckling.modes(*which))

    @cached_property
    def _buckling(self) -> GlobalBuckling:
        return GlobalBuckling(self)


def analyse(structure: Structure, areas: Floats) -> Analysis:
    return ElasticModel(structure).analyse(areas)
