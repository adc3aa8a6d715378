"""From a plastic design to an elastic one, by slowly raising the price of incompatible forces."""

import os

import numpy as np

from trussopt._arrays import Floats, Mask
from trussopt.design.run import Run
from trussopt.design.working_set import WorkingSet, elongations, present, stresses
from trussopt.formulations.penalty import PenaltyPoint, PenaltyProgram, PenaltyStep
from trussopt.formulations.state_space import StateSpace
from trussopt.ground.structure import Structure
from trussopt.mechanics.struts import strut_lengths
from trussopt.sqp._qp import QPSolver

LAST_PENALTY = 30.0
PENALTY_GROWTH = float(os.environ.get("PG", 2.5))
STEPS_PER_PENALTY = int(os.environ.get("SP", 4))
SETTLED = float(os.environ.get("ST", 3e-4))  # relative fall of the merit below which the penalty is raised
COMPATIBLE = 1e-5  # mismatch over the objective
STRESS_CAP = 3.0  # times the start's largest stress, for a case without a stress limit


class PenaltyPath:
    """Follows the minimiser of a PenaltyProgram on a working set, and prices the rest of the pool at each penalty.

    Buckling and least areas make a bar's cost concave in its force. They enter as secants through the current
    point, which favour few thick bars more at each penalty.
    """

    def __init__(self, run: Run, pool: Structure, chosen: Mask, areas: Floats, forces: Floats) -> None:
        self._run, self._pool, self._qp = run, pool, QPSolver(run.problem.options.qp)
        self.working = WorkingSet(pool, chosen)
        self.areas, self._forces = areas, forces
        padded = areas[self.working.chosen] + 1e-3 * areas.max()
        self.displacements = self.working.pool_vectors(self.working.model.analyse(padded).displacements)
        self._cap = STRESS_CAP * max(1.0, np.abs(forces[:, present(areas)] / areas[present(areas)]).max())
        self._caution, self._steps = 0.3, 0

    def follow(self, penalty: float, growth: float = PENALTY_GROWTH, steps: int = STEPS_PER_PENALTY) -> None:
        """Leaves the last point in ``areas`` and ``displacements``."""
        while penalty <= LAST_PENALTY and not self._run.expired:
            cost, tension, compression = self._secants()
            chosen = self.working.chosen
            space = StateSpace(self.working.model, self.working.structure.lengths)
            program = PenaltyProgram(space, cost[chosen], tension[:, chosen], compression[:, chosen])
            step = self._descend(program, penalty, steps)
            if step is None:
                return
            self.areas = self.working.pool_areas(space.areas(step.point.x))
            self.displacements = self.working.pool_vectors(space.displacements(step.point.x))
            self._forces = np.zeros_like(self._forces)
            self._forces[:, chosen] = step.point.forces.reshape(len(self._forces), -1)
            gains = self._gains(step, penalty, tension, compression) - cost
            existing = present(self.areas)
            entering = self.working.best_outsiders(gains, max(10, int(existing.sum()) // 3))
            if program.mismatch(step.point) < COMPATIBLE * (cost @ self.areas) and not entering.any():
                return
            self._renew(existing | entering, gains / cost)
            penalty *= growth

    def _descend(self, program: PenaltyProgram, penalty: float, steps: int) -> PenaltyStep | None:
        chosen = self.working.chosen
        x = program.space.point(self.areas[chosen], self.working.own_vectors(self.displacements))
        point = PenaltyPoint(x, self._forces[:, chosen].ravel())
        merit, accepted = program.merit(point, penalty), None
        for _ in range(steps):
            step = program.step(self._qp, point.x, penalty, self._caution)
            self._run.counts["qps"] += 1
            if step is None:
                break
            reached, hoped = program.merit(step.point, penalty), merit - step.predicted
            ratio = (merit - reached) / hoped if hoped > 0 else 1.0  # no hope means that the limits have moved
            self._caution = np.clip(self._caution * (4.0 if ratio < 0.25 else 0.25 if ratio > 0.6 else 1.0), 1e-3, 1.0)
            if ratio > 0 or accepted is None:
                point, merit, accepted = step.point, reached, step
            self._steps += 1
            value = float(program.space.model.structure.cost @ program.space.areas(point.x))
            stop = self._run.report("penalty", self._steps, value, program.mismatch(point) / value)
            if stop or abs(hoped) < SETTLED * merit:
                break
        return accepted

    def _secants(self) -> tuple[Floats, Floats, Floats]:
        """The cost, and the allowed tension and compression, of every bar of the pool."""
        pool, existing = self._pool, present(self.areas)
        typical = np.median(self.areas[existing])
        cost = pool.cost * np.maximum(1.0, pool.min_if_present / (self.areas + 0.2 * pool.min_if_present + 1e-12))
        cost = np.where(pool.area_min > 0, pool.cost, cost)
        compression = np.minimum(pool.compression, self._cap)
        if np.isfinite(pool.buckling).any():
            lengths = pool.lengths.copy()
            lengths[existing] = strut_lengths(pool.keep_bars(existing))
            load = np.where(existing, np.maximum(-self._forces, 0.0).max(axis=0), 0.0) + 0.02 * typical
            compression = np.minimum(compression, np.sqrt(pool.buckling * pool.young_modulus * load) / lengths)
        return cost, np.minimum(pool.tension, self._cap), compression

    def _gains(self, step: PenaltyStep, penalty: float, tension: Floats, compression: Floats) -> Floats:
        """The virtual work of a unit area of each bar at its best stress, less the penalty on that stress."""
        virtual = elongations(self._pool, self.working.pool_vectors(step.virtual_displacements))
        elastic = stresses(self._pool, self.displacements)
        choices = np.array([tension, -compression, np.clip(elastic, -compression, tension)])
        work = choices * virtual - penalty * self._pool.lengths * np.abs(choices - elastic)
        return np.asarray(work.max(axis=0).sum(axis=0))

    def _renew(self, needed: Mask, promise: Floats) -> None:
        """Keep the needed bars and the most promising of the vanished ones."""
        idle = np.flatnonzero(self.working.chosen & ~needed)
        chosen = needed.copy()
        chosen[idle[np.argsort(-promise[idle], kind="stable")[: max(30, int(float(os.environ.get("KEEP", 0.7)) * needed.sum()))]]] = True
        self.working = WorkingSet(self._pool, chosen)
