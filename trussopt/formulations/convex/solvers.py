"""Choosing the solver for a program, and falling back when it breaks down."""

import numpy as np

from trussopt._errors import NoDesignError
from trussopt.formulations.convex.general_solver import solve_generally
from trussopt.formulations.convex.program import Breakdown, Program, Solution


def solve(program: Program) -> Solution:
    """A central solution, or a ray that shows there is none."""
    structure = program.structure
    if structure.bar_count == 0 or not program.loads.size:
        dual = program.dual(program.loads, np.zeros(len(program.capped)))
        return Solution(program.lower, np.zeros(structure.tension.shape), dual, not program.loads.any(), 0)
    try:
        return solve_generally(program)
    except Breakdown as failure:
        raise NoDesignError(
            f"The convex solvers broke down ({failure}). Check the sizes of loads and limits."
        ) from None
