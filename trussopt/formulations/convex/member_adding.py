"""Solving over all candidates while holding only those that matter.

Bars join along the central path, not after each full solve: a rough, central dual shows which bars are needed as well
as an exact one does, calls for far fewer that are not, and is a good start for the next round.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from trussopt.formulations.convex.duality import lagrangian_bound, long_ray, without_stand_ins
from trussopt.formulations.convex.program import Program, Solution
from trussopt.formulations.convex.solvers import FULL_ACCURACY, GrowingSolver, solve
from trussopt.formulations.convex.working_set import WorkingSet
from trussopt.ground.candidates import GridCandidates
from trussopt.ground.ground_structure import GroundStructure

OnRound = Callable[[int, float, float], bool]

WHOLE_CANDIDATES = 1500
"""Up to this many candidates are solved all at once."""
IMPOSSIBLE = 1e4
"""A bound of this many ordinary volumes confirms a solver's verdict of infeasible."""
FIRST_TOLERANCE = 0.5
TOLERANCE_PER_VIOLATION = 0.3
FASTEST_TIGHTENING = 0.05
WIDEST_MARGIN = 0.005
"""Candidates this close to paying for themselves may join early, which saves rounds."""
DROPPING_ERRORS = 1e-4, 1e-2
"""Above this range the dual cannot yet tell which bars are idle. Below it, bringing one back costs too much."""


class Outcome(NamedTuple):
    program: Program
    solution: Solution
    bound: float
    rounds: int
    factorisations: int

    @property
    def proven_infeasible(self) -> bool:
        return not self.solution.feasible and self.bound > IMPOSSIBLE * self.program.ordinary_volume


def solve_whole(program: Program) -> Outcome:
    solution = solve(program)
    dual = solution.dual if solution.feasible else long_ray(program, solution.dual)
    bound = lagrangian_bound(program, without_stand_ins(program, dual))
    return Outcome(program, solution, bound, 1, solution.factorisations)


def solve_all(ground: GroundStructure, gap: float, on_round: OnRound) -> Outcome:
    """When ``on_round`` asks to stop, no more bars are added unless those at hand cannot meet the limits."""
    candidates, frame = ground.candidates, ground.frame
    if isinstance(candidates, GridCandidates) and candidates.count > WHOLE_CANDIDATES and not frame.classes[0].area_min:
        return _add_bundles(WorkingSet(ground), gap, on_round)
    outcome = solve_whole(Program.of(ground.whole()))
    if outcome.solution.feasible:
        on_round(1, float(outcome.program.cost @ outcome.solution.areas), outcome.bound)
    return outcome


def _add_bundles(bars: WorkingSet, gap: float, on_round: OnRound) -> Outcome:
    solver, kept, tolerance, stopping = GrowingSolver(), None, FIRST_TOLERANCE, False
    bound = target = 0.0  # the target is the bound as the solvers see it, with stand-ins for missing stress limits
    rounds = factorisations = 0
    while True:
        program = bars.program
        solution = solver.solve(program, tolerance, kept)
        dual = solution.dual if solution.feasible else long_ray(program, solution.dual)
        prices = bars.priced(dual, 1 - min(solution.error, WIDEST_MARGIN) if solution.feasible else 1.0)
        seen, proven = bars.bounds(dual, prices)
        bound, rounds, factorisations = max(bound, proven), rounds + 1, factorisations + solution.factorisations
        outcome, violation = Outcome(program, solution, bound, rounds, factorisations), prices.highest - 1
        if solution.feasible:
            objective, target = float(program.cost @ solution.areas), max(target, seen)
            stopping = on_round(rounds, max(objective, bound), bound) or stopping
            enough = stopping or (objective - target <= gap * objective and solution.error <= max(gap, FULL_ACCURACY))
            if (tolerance <= FULL_ACCURACY or not solution.error) and (enough or violation <= FULL_ACCURACY):
                return outcome
            if enough:  # only an accurate point shows which bars are present
                tolerance = FULL_ACCURACY
                continue
            tolerance = _tightened(tolerance, violation, gap)
        elif outcome.proven_infeasible or violation <= 0:
            return outcome
        else:
            tolerance = FIRST_TOLERANCE
        if violation > 0:
            may_drop = solution.feasible and DROPPING_ERRORS[0] < solution.error < DROPPING_ERRORS[1]
            kept = bars.revise(dual, prices, may_drop)


def _tightened(tolerance: float, violation: float, gap: float) -> float:
    """Solving much more finely than the worst candidate's violation is wasted, as is much more finely than the gap."""
    wanted = float(np.clip(TOLERANCE_PER_VIOLATION * violation, FASTEST_TIGHTENING * tolerance, tolerance))
    fine_enough = gap / 3 if max(tolerance, violation) > gap / 3 else 0.0
    return max(wanted, fine_enough, FULL_ACCURACY)
