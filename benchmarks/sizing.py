"""The classic sizing problems, one start each: the default smooth method against SciPy's SLSQP.

    python benchmarks/sizing.py

Both get the same scaled program, analytic gradients and uniform start. Each time is the best of several runs.
"""

import time
from collections.abc import Callable

import numpy as np
from scipy import optimize

import trussopt
from trussopt import sqp
from trussopt.design.scaling import Scale
from trussopt.design.sizing.rules import uniform_areas
from trussopt.formulations.sizing import SizingProgram
from trussopt.ground.build import build_ground
from trussopt.mechanics.analysis import ElasticModel

REPEATS = 15


def timed(run: Callable[[], object]) -> tuple[float, object]:
    best = np.inf
    for _ in range(REPEATS):
        started = time.perf_counter()
        result = run()
        best = min(best, time.perf_counter() - started)
    return best, result


def row(name: str) -> str:
    problem = trussopt.Problem(ground_structure={"use": name})
    ground = build_ground(problem)
    scale = Scale.of(ground)
    structure = scale.apply(ground).whole()
    model = ElasticModel(structure)
    unit = structure.largest_per_bundle(uniform_areas(model))
    program = SizingProgram(model, unit)
    limits = (structure.largest_per_bundle(limit) / unit for limit in (structure.area_min, structure.area_max))
    common = {"x0": np.ones(len(unit)), "jac": program.gradient, "bounds": optimize.Bounds(*limits)}
    for_slsqp = {"type": "ineq", "fun": lambda x: -program.excess(x), "jac": lambda x: -program.jacobian(x)}

    def mass(x: np.ndarray) -> float:
        return structure.lengths @ program.areas(x) * scale.volume * ground.frame.density[0]

    seconds, ours = timed(lambda: sqp.minimize(program.objective, constraints=program.constraints, **common))
    options = {"ftol": 1e-9, "maxiter": 500}
    peer_seconds, peer = timed(
        lambda: optimize.minimize(program.objective, method="SLSQP", constraints=for_slsqp, options=options, **common)
    )
    solve_seconds, design = timed(lambda: trussopt.solve(problem))
    return (
        f"| `{name}` | {mass(ours.x):.3f} | {1e3 * seconds:.1f} | {mass(peer.x):.3f} | {1e3 * peer_seconds:.1f} "
        f"| {peer_seconds / seconds:.2f} | {design.mass:.3f} | {1e3 * solve_seconds:.0f} |"
    )


if __name__ == "__main__":
    print("| Problem | Mass | ms | SLSQP's mass | ms | Speed ratio | Mass from `solve` | ms |\n" + "| --- " * 8 + "|")
    for bars in (10, 18, 25, 72):
        print(row(f"classic_{bars}_bar"), flush=True)
