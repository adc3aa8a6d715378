"""What can be said of a problem without optimising: the analysis of given areas, and whether loads are carried."""

from dataclasses import replace

import numpy as np

from trussopt.design.free_motion import require_equilibrium
from trussopt.design.reporting import describe
from trussopt.design.result import Result
from trussopt.ground.build import build_ground
from trussopt.ground.ground_structure import GroundStructure
from trussopt.mechanics.analysis import analyse
from trussopt.mechanics.verification import carries_loads, faults
from trussopt.problem import Problem

CHECKED_CANDIDATES = 200_000


def analyze(problem: Problem) -> Result:
    """Linear analysis of the given areas, with nodes and bars in input order."""
    ground = build_ground(problem)
    if ground.given_areas is None:
        raise problem.error(("ground_structure",), "an analysis needs nodes, bars and areas, but there are no areas")
    # The areas are facts here, so bars of one group need not agree.
    analysis = analyse(replace(ground.frame, bundle=np.arange(ground.frame.bar_count)), ground.given_areas)
    require_equilibrium(problem, analysis)
    return describe(problem, analysis, "exceeds_limits" if faults(analysis) else "analysed")


def check(problem: Problem) -> GroundStructure:
    """The ground structure, once it is seen that its candidates can carry the loads."""
    ground = build_ground(problem)
    short = ground.structure(ground.candidates.shortest())
    if not carries_loads(analyse(short, np.ones(short.bar_count))):
        widest = ground.whole() if ground.candidates.count <= CHECKED_CANDIDATES else short
        require_equilibrium(problem, analyse(widest, np.ones(widest.bar_count)))
    return ground
