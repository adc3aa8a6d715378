"""How steady the optimisation of a given truss is, on drawn girders and towers in m, N and kg.

    python -m benchmarks.given_effort [--first 0] [--count 12] [--restarts 200]

Each is solved with the default settings and two seeds, and once with many starts and more effort.
"""

import argparse
import time
from itertools import pairwise

import numpy as np

import trussopt

STOCK = [round(2e-4 * 1.2**step, 6) for step in range(26)]
KINDS = ("frequency", "stock", "ties", "heat")


def girder(random: np.random.Generator) -> dict:
    """Crossed diagonals in every bay, and a variable height for each post."""
    bays = int(random.integers(3, 7))
    low, high = (list(range(start, 2 * bays + 2, 2)) for start in (0, 1))
    frame = [*pairwise(low), *pairwise(high), *zip(low, high, strict=True)]
    crosses = [*zip(low, high[1:], strict=False), *zip(high, low[1:], strict=False)]
    loads = [
        [{"nodes": low[1:-1], "force": [0, -6e4]}],
        [{"node": int(random.choice(low[1:-1])), "force": [2e4, -2e5]}],
    ]
    return {
        "nodes": [[3 * post, y] for post in range(bays + 1) for y in (0, 2)],
        "frame": frame,
        "crosses": crosses,
        "supports": [{"node": 0, "fix": ["x", "y"]}, {"node": low[-1], "fix": ["x", "y"][random.integers(2) :]}],
        "loads": loads,
        "heavy": low[1:-1],
        "hertz": 60 / bays,
        "shape": [{"name": f"h{node}", "min": 0.5, "max": 5, "sets": [{"node": node, "axis": "y"}]} for node in high],
    }


def tower(random: np.random.Generator) -> dict:
    """Three legs, and a variable width for each level below the top."""
    levels, turns = int(random.integers(2, 4)), [(np.cos(angle), np.sin(angle)) for angle in np.radians([15, 135, 255])]
    corners = [(3 * level + leg, 3 * level + (leg + 1) % 3) for level in range(levels) for leg in range(3)]
    top = [3 * levels + leg for leg in range(3)]

    def sets(level: int) -> list[dict]:
        return [
            {"node": 3 * level + leg, "axis": axis, "factor": float(turns[leg][index])}
            for leg in range(3)
            for index, axis in enumerate("xy")
        ]

    return {
        "nodes": [[1.5 * float(x), 1.5 * float(y), 4 * level] for level in range(levels + 1) for x, y in turns],
        "frame": [bar for one, other in corners for bar in ((one, one + 3), (one + 3, other + 3))],
        "crosses": [bar for one, other in corners for bar in ((one, other + 3), (other, one + 3))],
        "supports": [{"nodes": [0, 1, 2], "fix": ["x", "y", "z"]}],
        "loads": [[{"nodes": top, "force": [*random.normal(0, 3e4, 2).round().tolist(), -5e4]}] for _ in range(2)],
        "heavy": top,
        "hertz": 14 / levels,
        "shape": [{"name": f"r{level}", "min": 0.5, "max": 4, "sets": sets(level)} for level in range(levels)],
    }


def drawn_problem(seed: int) -> trussopt.Problem:
    random, kind = np.random.default_rng(seed), KINDS[seed % len(KINDS)]
    truss = (tower if seed % 3 == 2 else girder)(random)
    bars = [list(bar) for bar in (*truss["frame"], *truss["crosses"])]
    limits = {"stress": 2e8, "buckling": {"coefficient": 4}, "area": {"min": STOCK[0]}}
    keys = {"load_cases": [{"loads": loads} for loads in truss["loads"]]}
    if kind == "frequency" or (kind == "stock" and random.random() < 0.5):
        limits["frequency"] = [{"mode": 1, "min": truss["hertz"]}, {"mode": 3, "min": 2.5 * truss["hertz"]}]
        keys["masses"] = [{"nodes": truss["heavy"], "mass": 1500}]
    if kind == "stock":
        limits["area"] |= {"choices": STOCK, "max_distinct": 4 if random.random() < 0.5 else None}
    if kind == "ties":
        keys["groups"] = [
            {"bars": list(range(len(truss["frame"]), len(bars))), "tension_only": True, "share_area": False}
        ]
    if kind == "heat":
        keys["load_cases"][0]["loads"].append({"bars": list(range(0, len(bars), 3)), "temperature": 40})
    return trussopt.Problem(
        name=f"{'tower' if seed % 3 == 2 else 'girder'} {seed}, {kind}",
        ground_structure={"nodes": truss["nodes"], "bars": bars},
        material={"young_modulus": 2.1e11, "density": 7850, "thermal_expansion": 1.2e-5},
        gravity=[0] * (len(truss["nodes"][0]) - 1) + [-9.81],
        supports=truss["supports"],
        shape=truss["shape"],
        limits=limits,
        **keys,
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--count", type=int, default=12)
    parser.add_argument("--restarts", type=int, default=200)
    arguments = parser.parse_args()
    print("| Problem | Bars | Mass | Starts | Seconds | Another seed, % | The long run, % |\n" + "| --- " * 7 + "|")
    for number in range(arguments.first, arguments.first + arguments.count):
        problem, started = drawn_problem(number), time.process_time()
        design = trussopt.solve(problem)
        cells = [problem.spec.name, len(design.bars), f"{design.mass:.1f}", 1 + design.solver.get("restarts", 0)]
        cells.append(f"{time.process_time() - started:.1f}")
        for options in ({"seed": 1}, {"seed": 2, "restarts": arguments.restarts, "effort": 4}):
            cells.append(f"{100 * (trussopt.solve(problem, **options).mass / design.mass - 1):.2f}")
        print(f"| {' | '.join(map(str, cells))} |", flush=True)
