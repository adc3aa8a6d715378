"""Areas and node positions as the variables: each evaluation is an analysis, with analytic sensitivities."""

from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.linalg import qr
from scipy.optimize import NonlinearConstraint

from trussopt._arrays import Floats, Ints
from trussopt.formulations.geometry_rates import length_rates, response_rates
from trussopt.ground.structure import Structure
from trussopt.limits import Rates
from trussopt.mechanics.analysis import Analysis, ElasticModel
from trussopt.mechanics.mechanisms import Mechanisms
from trussopt.mechanics.stiffness_solver import StiffnessSolver
from trussopt.mechanics.struts import strut_labels

INDEPENDENT = 0.02  # slope of a spring's force beyond those of the others, where the loads are about 1
PENALTY = 300.0  # on the squared force in the other springs, in units of the whole cost


class _SprungModel(ElasticModel):
    """A truss with springs on given motions, and with struts that do not change as its nodes move."""

    def __init__(self, structure: Structure, springs: Floats, struts: Ints) -> None:
        super().__init__(structure)
        self._springs = springs
        self.strut_lengths = np.asarray(np.bincount(struts, structure.lengths)[struts], float)

    def solver(self, areas: Floats) -> StiffnessSolver:
        structure, equilibrium = self.structure, self.equilibrium.toarray()
        axial = structure.young_modulus * areas / structure.lengths
        return StiffnessSolver(equilibrium * axial @ equilibrium.T + self._springs)


class GeometryProgram:
    """min cost(x)·a with every limit on the response. Dense, so for small structures.

    The variables are the bundles' areas over ``unit``, then how far the nodes go along each of ``motions``
    (nodes, dim, count). A mechanism carries its loads in special shapes only, so each one is held by a spring, which
    keeps the response smooth, and an equality says that the spring carries nothing.
    """

    def __init__(self, structure: Structure, areas: Floats, motions: Floats | None = None) -> None:
        self._structure, self._bundles = structure, structure.bundle_count
        motions = np.zeros((*structure.nodes.shape, 0)) if motions is None else motions
        own = structure.largest_per_bundle(areas)
        self.unit = np.sqrt(own * own.max())
        self.start = np.concatenate([own / self.unit, np.zeros(motions.shape[2])])
        self.area_rates = np.pad(structure.spread.toarray() * self.unit, ((0, 0), (0, motions.shape[2])))
        self.node_rates = np.pad(motions, ((0, 0), (0, 0), (self._bundles, 0)))
        model = ElasticModel(structure)
        self._limits, self._struts = model.limits, strut_labels(structure)
        self._mechanisms = Mechanisms(model.equilibrium).basis()
        self._stiffness = float(np.mean(structure.young_modulus * areas / structure.lengths))
        self._springs = self._stiffness * self._mechanisms @ self._mechanisms.T
        self._typical_cost = float(structure.cost @ self.unit[structure.bundle]) / self._bundles
        self._x = np.empty(0)
        self._rates: Rates | None = None

    @property
    def constraints(self) -> list[NonlinearConstraint]:
        found = [NonlinearConstraint(self.excess, -np.inf, 0.0, jac=self.jacobian)] if self._limits else []
        if len(rows := self._independent_springs):
            value, jacobian = lambda x: self.spring_forces(x)[rows], lambda x: self.spring_jacobian(x)[rows]
            found.append(NonlinearConstraint(value, 0.0, 0.0, jac=jacobian))
        return found

    def analysis(self, x: Floats) -> Analysis:
        if not np.array_equal(x, self._x):
            structure = replace(self._structure, nodes=self._structure.nodes + self.node_rates @ x)
            self._analysis = _SprungModel(structure, self._springs, self._struts).analyse(self.area_rates @ x)
            self._x, self._rates = x.copy(), None
        return self._analysis

    def rates(self, x: Floats) -> Rates:
        analysis = self.analysis(x)
        self._rates = self._rates or response_rates(analysis, self.area_rates, self.node_rates, self._struts)
        return self._rates

    def cost(self, x: Floats) -> float:
        analysis = self.analysis(x)
        return float(analysis.structure.cost @ analysis.areas)

    def objective(self, x: Floats) -> float:
        """The cost in units of one bundle's, which suits a Hessian model that starts from the identity."""
        forces = self.spring_forces(x)
        return self.cost(x) / self._typical_cost + float(self._penalties @ forces**2)

    def gradient(self, x: Floats) -> Floats:
        structure, areas = self.analysis(x).structure, self.analysis(x).areas
        by_length = (structure.cost / structure.lengths * areas) @ length_rates(structure, self.node_rates)
        gradient = (structure.cost @ self.area_rates + by_length) / self._typical_cost
        if self._penalties.any():
            gradient += 2 * (self._penalties * self.spring_forces(x)) @ self.spring_jacobian(x)
        return np.asarray(gradient)

    def excess(self, x: Floats) -> Floats:
        """A bar's rows are multiplied by its area variable: as limits on force they stay tame while it vanishes."""
        response, bundle, limits = self.analysis(x).response, self._structure.bundle, self.analysis(x).model.limits
        return np.concatenate(
            [limit.excess(response) * (1 if limit.bar is None else x[bundle[limit.bar]]) for limit in limits]
        )

    def jacobian(self, x: Floats) -> Floats:
        response, blocks = self.analysis(x).response, []
        for limit in self.analysis(x).model.limits:
            rows = limit.derivative(response, self.rates(x))
            if limit.bar is not None:
                own = self._structure.bundle[limit.bar]
                rows *= x[own, None]
                rows[np.arange(len(own)), own] += limit.excess(response)
            blocks.append(rows)
        return np.vstack(blocks)

    def spring_forces(self, x: Floats) -> Floats:
        return np.asarray(self._stiffness * (self.analysis(x).displacements @ self._mechanisms).ravel())

    def spring_jacobian(self, x: Floats) -> Floats:
        displacements: Floats = np.reshape(self.rates(x).displacements, (self._structure.case_count, -1, len(x)))
        return np.asarray(self._stiffness * (self._mechanisms.T @ displacements).reshape(-1, len(x)))

    @cached_property
    def _independent_springs(self) -> Ints:
        """Symmetry and several load cases repeat a condition, or nearly, which troubles the QP."""
        if self._mechanisms.size == 0 or not self.node_rates.any():
            return np.empty(0, np.intp)
        triangle, order = qr(self.spring_jacobian(self.start).T, mode="r", pivoting=True)
        return np.asarray(order[: (np.abs(triangle.diagonal()) > INDEPENDENT).sum()], np.intp)

    @cached_property
    def _penalties(self) -> Floats:
        """The springs that have no equality are kept nearly idle by the objective."""
        penalties = np.full(self._structure.case_count * self._mechanisms.shape[1], PENALTY * self._bundles)
        penalties[self._independent_springs] = 0.0
        return penalties if self.node_rates.any() else 0 * penalties
