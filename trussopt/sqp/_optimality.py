"""The KKT test. Each row and each entry of grad L is judged against its own size, never against another's."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from trussopt._arrays import Floats, Ints, Mask
from trussopt.sqp._matrices import combined_rows, entries, largest
from trussopt.sqp._options import Options
from trussopt.sqp._problem import ALWAYS_DENSE_VARIABLES, Duals, Point, Problem

NEAR, FAR = 1e-6, 0.1  # parts of each variable's size, over which the gradient's change is measured
CURVATURE_SHARE = 1e-3  # an x that is right to this part of the tolerance is right, whatever the objective's value
ROUNDING, TINY = 1e-12, np.finfo(float).tiny
DIFFERENCE_NOISE = 1e-10  # of the objective, over a variable's size


class Optimality:
    """What holds at one point. Without `may_evaluate`, no function is called and the test is stricter."""

    def __init__(self, problem: Problem, point: Point, options: Options, may_evaluate: bool = True) -> None:
        self.problem, self.point, self.tol = problem, point, options.tol
        self._may_evaluate = may_evaluate
        self._slopes = abs(point.jacobian)
        self.lengths = np.maximum(np.abs(point.x), 1.0)
        terms = self._slopes.dot(self.lengths)
        self.values = point.values / np.maximum(terms, problem.row_weights)
        self.feasible = largest(problem.violations(self.values)) <= options.feasibility_tol
        self.nearness = max(options.tol, options.feasibility_tol)
        self.active = np.abs(self.values) <= self.nearness
        self.at_lower = point.x - problem.lower <= self.nearness * self.lengths
        self.at_upper = problem.upper - point.x <= self.nearness * self.lengths
        # A bound that the objective presses against takes that force alone.
        self._free_sizes = np.abs(point.x) * ~np.where(point.gradient > 0, self.at_lower, self.at_upper)
        self._scales = np.abs(point.gradient)
        if problem.objective_differenced:
            self._scales += DIFFERENCE_NOISE / self.tol * abs(point.f) / self.lengths
        self._distances = [FAR, NEAR]
        self._passed: tuple[Duals, float] | None = None

    def judge(self, rows: Floats) -> tuple[Duals, float]:
        """The multipliers that count, with the best ones for the bounds, and their KKT residual."""
        if self._passed is not None and rows is self._passed[0].rows:
            return self._passed
        duals, residual = self._judge(rows)
        while residual > self.tol and self._measure_curvature():
            duals, residual = self._judge(rows)
        if residual <= self.tol:
            self._passed = duals, residual
        return duals, residual

    def _judge(self, rows: Floats) -> tuple[Duals, float]:
        point, size = self.point, self.problem.size
        rows = rows * self.active
        groups = self._groups(rows != 0)
        totals = self._total(groups, self.lengths)
        ties, worth = totals[:size], totals[size:]
        rows = rows * (worth > 0)  # the others have nothing to balance, and are noise
        gradient = point.lagrangian_gradient(rows)
        bounds = np.where(np.where(gradient > 0, self.at_lower, self.at_upper), -gradient, 0.0)
        # Multipliers are only as exact as the terms that they balance, but excuse no more than they add.
        stakes = self._total(groups, self._free_sizes)[:size] / self.lengths
        reactions = combined_rows(np.abs(rows), self._slopes)
        rounding = np.minimum(ROUNDING * reactions / self.tol, ties / self.lengths)
        scales = self._scales + np.minimum(np.maximum(stakes, rounding), 2 * reactions / self.tol)
        stationarity = largest((gradient + bounds) / np.maximum(scales, TINY))
        complementarity = largest((rows * point.values / np.maximum(worth, TINY))[self.problem.equality_count :])
        return Duals(rows, bounds), max(stationarity, complementarity)

    def scales(self, rows: Mask) -> Floats:
        """About what each entry of grad L is judged against if these rows have multipliers; 0 if they need none."""
        groups, size = self._groups(rows), self.problem.size
        scales = self._scales + self._total(groups, self._free_sizes)[:size] / self.lengths
        return np.where(scales > 0, scales, self._total(groups, self.lengths)[:size] / self.lengths)

    def _groups(self, rows: Mask) -> Ints:
        """A label for each variable and then each row, which is shared by those that these rows tie together."""
        size = self.problem.size
        count = size + len(rows)
        if not np.count_nonzero(rows):
            return np.arange(count)
        if size <= ALWAYS_DENSE_VARIABLES:
            return _dense_groups(self.point.jacobian, rows)
        row, column, _ = entries(self._slopes)
        tied = rows[row]
        links = sparse.coo_array((tied[tied], (column[tied], size + row[tied])), shape=(count, count))
        return connected_components(links, directed=False)[1]

    def _total(self, groups: Ints, lengths: Floats) -> Floats:
        """For each variable and row, the size of the objective's terms in its group over these lengths."""
        terms = np.abs(self.point.gradient) * lengths
        return np.asarray(np.bincount(groups[: len(terms)], terms, len(groups)), float)[groups]

    def _measure_curvature(self) -> bool:
        """Where no row holds a variable, its slope vanishes, and only the slopes nearby give it a size."""
        if not (self._may_evaluate and self._distances):
            return False
        distance, point = self._distances.pop(), self.point
        near = self.problem.neighbour(point, distance * self.lengths)
        if near is None:
            return True
        curvatures = np.abs(near.gradient - point.gradient) / distance
        # In a narrow valley a point near the floor may be far from the minimum, so the objective must be right too,
        size = max(abs(point.f), min(1.0, abs(self.problem.start.f - point.f)))
        scales = np.minimum(curvatures, size / self.lengths)
        if distance == NEAR:  # unless it is zero within the tolerance of x.
            vanishes = abs(point.f) <= self.tol * (np.abs(point.gradient) @ self.lengths)
            scales = np.maximum(scales, curvatures if vanishes else CURVATURE_SHARE * curvatures)
        self._scales = np.maximum(self._scales, scales)
        return True


def _dense_groups(jacobian: Floats, rows: Mask) -> Ints:
    """Each group is labelled by its first variable. For a few variables, setting up a sparse graph costs far more."""
    size, ties = jacobian.shape[1], jacobian[rows] != 0
    labels, linked = np.arange(size + len(rows)), ties.T.dot(ties)
    linked.flat[:: size + 1] = True
    while (wider := linked.dot(linked)).tobytes() != linked.tobytes():
        linked = wider
    labels[:size] = linked.argmax(axis=1)
    labels[size:][rows] = np.where(ties.any(axis=1), labels[ties.argmax(axis=1)], labels[size:][rows])
    return labels
