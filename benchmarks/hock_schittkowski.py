"""The smooth SQP methods against SciPy's SLSQP, on the Hock-Schittkowski problems or on other CUTEst problems.

    python benchmarks/hock_schittkowski.py [--set hs | other] [--solvers NAME ...] [--problems NAME ...] [--verbose]

Prints a Markdown table. The problems come from the package optiprofiler (the extra `benchmark`).
"""

import argparse
import re
import statistics
import sys
import time
import warnings
from typing import NamedTuple

import numpy as np
from optiprofiler.problem_libs.s2mpj.s2mpj_tools import s2mpj_collect_info, s2mpj_load
from scipy import optimize

from trussopt import sqp

SOLVERS = ("SLSQP", "default", "least-squares", "lp-relaxed", "arc-search", "norm-relaxed")
SLOW_TO_EVALUATE = {f"HS{number}" for number in (67, 85, 88, 89, 90, 91, 92, 105)}
MAX_VIOLATION, MAX_KKT_RESIDUAL = 1e-6, 1e-4
MAX_ITERATIONS = 1000
OTHER_VARIABLES, OTHER_CONSTRAINTS = 20, 50


class Outcome(NamedTuple):
    solved: bool
    claimed: bool
    evaluations: int
    gradients: int


def problem_names(chosen_set):
    """Hock-Schittkowski, or every other small problem with an objective and a nonlinear constraint."""
    rows = s2mpj_collect_info()
    numbered = {row["problem_name"] for row in rows if re.fullmatch(r"HS\d{1,3}", row["problem_name"])}
    if chosen_set == "hs":
        return sorted(numbered - SLOW_TO_EVALUATE, key=lambda name: int(name[2:]))
    return [
        row["problem_name"]
        for row in rows
        if not row["problem_name"].startswith(("HS", "LUKV"))  # the second family is slow to evaluate
        and row["ptype"] == "n"
        and not row["isfeasibility"]
        and row["dim"] <= OTHER_VARIABLES
        and row["mcon"] <= OTHER_CONSTRAINTS
    ]


def constraints_of(problem):
    """(kind, function, Jacobian) with function = 0 or function >= 0, as SciPy's dicts want them."""
    parts = [
        (problem.m_linear_eq, "eq", lambda x: problem.aeq @ x - problem.beq, lambda x: problem.aeq),
        (problem.m_nonlinear_eq, "eq", problem.ceq, problem.jceq),
        (problem.m_linear_ub, "ineq", lambda x: problem.bub - problem.aub @ x, lambda x: -problem.aub),
        (problem.m_nonlinear_ub, "ineq", lambda x: -problem.cub(x), lambda x: -problem.jcub(x)),
    ]
    return [{"type": kind, "fun": fun, "jac": jac} for count, kind, fun, jac in parts if count]


def errors(problem, x):
    """The violation and the relative KKT residual at x, with multipliers fitted here and not by the solver."""
    identity = np.eye(len(x))
    slacks, normals = [x - problem.xl, problem.xu - x], [identity, -identity]
    for constraint in constraints_of(problem):
        for sign in (1, -1) if constraint["type"] == "eq" else (1,):
            slacks.append(sign * constraint["fun"](x))
            normals.append(sign * constraint["jac"](x))
    slack, normal, gradient = np.concatenate(slacks), np.vstack(normals), problem.grad(x)
    if np.isnan(slack).any() or not (np.isfinite(normal).all() and np.isfinite(gradient).all()):
        return np.inf, np.inf
    violation, limited = -slack.min(initial=0.0), np.isfinite(slack)
    # Multipliers >= 0 that best satisfy stationarity and complementarity together.
    system = np.vstack([normal[limited].T, np.diag(np.maximum(slack[limited], 0.0))])
    residual = np.concatenate([gradient, np.zeros(limited.sum())])
    if limited.any():
        system /= np.maximum(np.abs(system).max(axis=0), 1e-300)
        residual = residual - system @ optimize.nnls(system, residual, maxiter=100 * len(residual))[0]
    return violation, np.abs(residual).max() / max(1.0, np.abs(gradient).max())


def run(solver, problem, verbose):
    """The outcome, or None if the solver does not accept the problem."""
    if solver == "norm-relaxed" and problem.m_linear_eq + problem.m_nonlinear_eq:
        return None
    arguments = {
        "fun": problem.fun,
        "x0": np.clip(problem.x0, problem.xl, problem.xu),
        "jac": problem.grad,
        "bounds": optimize.Bounds(problem.xl, problem.xu),
        "constraints": constraints_of(problem),
    }
    started = time.process_time()
    if solver == "SLSQP":
        result = optimize.minimize(**arguments, method="SLSQP", options={"maxiter": MAX_ITERATIONS, "ftol": 1e-10})
    else:
        result = sqp.minimize(**arguments, method=None if solver == "default" else solver)
    violation, residual = errors(problem, result.x)
    solved = bool(violation <= MAX_VIOLATION and residual <= MAX_KKT_RESIDUAL)
    if verbose:
        print(
            f"{problem.name:10} {solver:13} {'solved' if solved else 'FAILED'} status {result.status} "
            f"f {result.fun:<14.8g} violation {violation:.0e} KKT {residual:.0e} "
            f"iterations {result.get('nit', 0)} evaluations {result.nfev} {time.process_time() - started:.1f} s",
            file=sys.stderr,
        )
    return Outcome(solved, bool(result.success), result.nfev, result.njev)


def print_table(outcomes):
    print("| Solver | Accepts | Solves | False successes | Median f | Median ∇f | Mean f | Mean ∇f | Not solved |")
    print("| --- | --- | --- | --- | --- | --- | --- | --- | --- |")
    for solver, by_name in outcomes.items():
        solved = [outcome for outcome in by_name.values() if outcome.solved]
        false = sum(outcome.claimed and not outcome.solved for outcome in by_name.values())
        counts = [outcome.evaluations for outcome in solved] or [0], [outcome.gradients for outcome in solved] or [0]
        costs = [f"{average(count):.0f}" for average in (statistics.median, statistics.mean) for count in counts]
        missed = ", ".join(name.removeprefix("HS") for name, outcome in by_name.items() if not outcome.solved)
        print(f"| {solver} | {len(by_name)} | {len(solved)} | {false} | {' | '.join(costs)} | {missed} |")


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--set", choices=("hs", "other"), default="hs")
    parser.add_argument("--solvers", nargs="+", choices=SOLVERS, default=SOLVERS)
    parser.add_argument("--problems", nargs="+")
    parser.add_argument("--verbose", action="store_true", help="one line a run, on stderr")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")  # the problems overflow at wild trial points
    outcomes = {solver: {} for solver in arguments.solvers}
    for name in arguments.problems or problem_names(arguments.set):
        problem = s2mpj_load(name)
        for solver in arguments.solvers:
            if outcome := run(solver, problem, arguments.verbose):
                outcomes[solver][name] = outcome
    print_table(outcomes)


if __name__ == "__main__":
    main()
