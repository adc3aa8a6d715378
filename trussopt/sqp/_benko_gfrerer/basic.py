"""Algorithm 4.1: penalties, and the search along the polygonal line."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from trussopt._arrays import Floats, Mask
from trussopt.sqp._benko_gfrerer.auxiliary import AuxiliaryProblem, Vertex
from trussopt.sqp._benko_gfrerer.pieces import nearest_piece, piece_limits, piece_violations
from trussopt.sqp._matrices import Matrix
from trussopt.sqp._method import Method
from trussopt.sqp._options import Options
from trussopt.sqp._problem import Duals, Point, Problem
from trussopt.sqp._qp import QPSolver
from trussopt.sqp._qp.warm_start import WarmStart
from trussopt.sqp._status import Breakdown, Status

FIRST_SIGMA, FIRST_RHO = 1.0, 100.0
XI_1, XI_2 = 1.2, 2.0  # of (42)
XI = 1e-4  # of (57)
BACKTRACK = 0.5
MAX_BACKTRACKS = 35


class Polygon(NamedTuple):
    auxiliary: AuxiliaryProblem
    vertices: list[Vertex]

    @property
    def duals(self) -> Duals:
        return self.vertices[-1].duals


class BenkoGfrerer(Method[Polygon]):
    name = "benko-gfrerer"

    def __init__(self, problem: Problem, options: Options, qp: QPSolver) -> None:
        super().__init__(problem, options, qp)
        self.rho, self._pieces = options.rho or FIRST_RHO, WarmStart(qp)
        self.sigma = np.full(problem.switches.stop, float(options.sigma or FIRST_SIGMA))  # one a constraint or pair

    def direction(self, point: Point, hessian: Matrix) -> Polygon:
        auxiliary = AuxiliaryProblem(self.problem, self._pieces, point, hessian, self.rho, self.options.full_walk)
        vertices = auxiliary.solve()
        self.rho = auxiliary.rho
        return Polygon(auxiliary, vertices)

    def search(self, point: Point, direction: Polygon) -> Point:
        vertices = direction.vertices
        self._raise_penalties(vertices)
        corners = np.array([np.zeros(self.problem.size), *(vertex.step for vertex in vertices)])
        arc = np.concatenate([[0.0], np.cumsum(np.linalg.norm(np.diff(corners, axis=0), axis=1))])
        if arc[-1] == 0:
            raise Breakdown(Status.STALLED)
        start = self.merit(point, vertices[0].vanished)
        for backtracks in range(MAX_BACKTRACKS):
            length = BACKTRACK**backtracks * arc[-1]
            end = min(int(np.searchsorted(arc, length, side="right")), len(vertices))
            alpha = (length - arc[end - 1]) / (arc[end] - arc[end - 1]) if backtracks else 1.0
            piece = vertices[end - 1].vanished
            before, after = (self._model(direction.auxiliary, corners[at], piece) for at in (end - 1, end))
            required = start + XI * min((1 - alpha) * before + alpha * after - start, 0.0)  # (56) and (57)
            trial = self.problem.evaluate(point.x + (1 - alpha) * corners[end - 1] + alpha * corners[end])
            if self.accepts(trial, self.merit(trial, piece), required):
                return trial
            if not backtracks and (corrected := self._second_order_point(direction, trial, required)):
                return corrected
        raise Breakdown(Status.STALLED)

    def _second_order_point(self, polygon: Polygon, trial: Point, required: float) -> Point | None:
        """Against the Maratos effect: solve the last piece again, with the rows' curvature seen at `trial`."""
        point, last = polygon.auxiliary.point, polygon.vertices[-1]
        if (
            not trial.defined
            or trial.f + self.sigma @ self._linear_violations(point, last.step, last.vanished) > required
        ):
            return None  # the curvature of the rows is not what spoilt the step
        values = trial.values - point.jacobian @ last.step
        vertex = polygon.auxiliary.solve_piece(last.vanished, values, may_be_infeasible=True)
        if vertex is None:
            return None
        corrected = self.problem.evaluate(point.x + vertex.step)
        return corrected if self.accepts(corrected, self.merit(corrected, last.vanished), required) else None

    def _raise_penalties(self, vertices: list[Vertex]) -> None:
        """(42) and (43)."""
        problem = self.problem
        sizes = np.abs([vertex.duals.rows for vertex in vertices]).max(axis=0)
        sizes[problem.switches] = np.maximum(sizes[problem.switches], sizes[problem.limits])
        sizes = sizes[: problem.switches.stop]
        self.sigma = np.where(self.sigma < XI_1 * sizes, XI_2 * sizes, self.sigma)

    def merit(self, point: Point, vanished: Mask) -> float:
        """The l1 merit function of a piece."""
        if not point.defined:
            return np.inf
        return point.f + float(self.sigma @ piece_violations(self.problem, point.values, vanished))

    def _model(self, auxiliary: AuxiliaryProblem, step: Floats, vanished: Mask) -> float:
        """The convex model of `merit`."""
        point = auxiliary.point
        objective = point.f + step @ (point.gradient + auxiliary.hessian @ step / 2)
        return float(objective + self.sigma @ self._linear_violations(point, step, vanished))

    def _linear_violations(self, point: Point, step: Floats, vanished: Mask) -> Floats:
        return piece_violations(self.problem, point.values + point.jacobian @ step, vanished)

    def restoration_targets(self, point: Point) -> Iterator[tuple[Floats, Floats]]:
        """The nearest piece, then every pair present, then every pair vanished."""
        nearest = nearest_piece(self.problem, point.values)
        pieces = (nearest, np.zeros_like(nearest), np.ones_like(nearest))
        for piece in {piece.tobytes(): piece for piece in pieces}.values():
            yield piece_limits(self.problem, piece)
