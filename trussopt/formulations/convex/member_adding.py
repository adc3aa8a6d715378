"""Solving over all candidates while holding only those that matter."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from trussopt._arrays import Ints
from trussopt.formulations.convex.duality import gains, lagrangian_bound, load_work, without_stand_ins
from trussopt.formulations.convex.pricing import price
from trussopt.formulations.convex.program import Dual, Program, Solution
from trussopt.formulations.convex.solvers import solve
from trussopt.ground.candidates import GridCandidates
from trussopt.ground.ground_structure import GroundStructure

OnRound = Callable[[int, float, float], bool]

WHOLE_CANDIDATES = 3000
RAY_LENGTH = 1e7
"""A ray is scaled until it claims this many times an ordinary volume."""
IMPOSSIBLE = 1e4
"""A bound of this many times an ordinary volume confirms a solver's verdict of infeasible."""


class Outcome(NamedTuple):
    program: Program
    solution: Solution
    bound: float
    rounds: int
    factorisations: int

    @property
    def proven_infeasible(self) -> bool:
        return not self.solution.feasible and self.bound > IMPOSSIBLE * ordinary_volume(self.program)


def ordinary_volume(program: Program) -> float:
    """About what it takes to carry the loads across the structure at unit stress, with the least areas."""
    structure = program.structure
    span = np.linalg.norm(np.ptp(structure.nodes, axis=0))
    return float(np.abs(program.loads).sum() * span + program.cost @ program.lower) or 1.0


def long_ray(program: Program, ray: Dual) -> Dual:
    """Far along a ray the costs no longer count, so ordinary pricing finds the bars that could restore feasibility."""
    gain = gains(program, ray)
    areas = np.where((gain > 0) & np.isfinite(program.upper), program.upper, program.lower)
    margin = load_work(program, ray) - np.nan_to_num(gain, posinf=0.0) @ areas
    return ray.scaled(RAY_LENGTH * ordinary_volume(program) / margin) if margin > 0 else ray


def solve_whole(program: Program) -> Outcome:
    solution = solve(program)
    dual = solution.dual if solution.feasible else long_ray(program, solution.dual)
    bound = lagrangian_bound(program, without_stand_ins(program, dual))
    return Outcome(program, solution, bound, 1, solution.factorisations)


def solve_all(ground: GroundStructure, gap: float, on_round: OnRound) -> Outcome:
    """``on_round`` is called only once there is a feasible point, so stopping always leaves one."""
    candidates, frame = ground.candidates, ground.frame
    if not isinstance(candidates, GridCandidates) or candidates.count <= WHOLE_CANDIDATES or frame.classes[0].area_min:
        outcome = solve_whole(Program.of(ground.whole()))
        if outcome.solution.feasible:
            on_round(1, float(outcome.program.cost @ outcome.solution.areas), outcome.bound)
        return outcome
    bars: Ints = np.concatenate([frame.bars, candidates.shortest()])
    bound, rounds, factorisations = 0.0, 0, 0
    while True:
        program = Program.of(ground.structure(bars))
        bars = program.structure.bars
        solution = solve(program)
        rounds, factorisations = rounds + 1, factorisations + solution.factorisations
        dual = solution.dual if solution.feasible else long_ray(program, solution.dual)
        most = max(len(bars) // 3, 100)
        prices = price(ground, dual, bars, 1 + gap / 4, most)
        wider = Program.of(ground.structure(np.concatenate([bars, prices.pairs])))
        provable = without_stand_ins(wider, dual)
        ceiling = (
            prices.ceiling
            if provable is dual
            else price(ground, provable, wider.structure.bars, 1, 1).ratios.max(initial=1)
        )
        bound = max(bound, lagrangian_bound(wider, provable, ceiling))
        outcome = Outcome(program, solution, bound, rounds, factorisations)
        objective = float(program.cost @ solution.areas)
        done = solution.feasible and (on_round(rounds, objective, bound) or objective - bound <= gap * objective)
        if done or outcome.proven_infeasible or not len(prices.pairs):
            return outcome
        bars = wider.structure.bars
