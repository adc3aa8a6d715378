"""trussopt.solve against Ipopt on Scholtes's relaxation, and the SQP alone against its paper.

python benchmarks/topology.py
"""

import time
from pathlib import Path

from ipopt_peer import solve_with_ipopt

import trussopt

UNIT = Path(__file__).parents[1] / "examples" / "unit"
CA2 = trussopt.load(UNIT / "cantilever_arm_stressed.yaml")
PAPER = {  # Benko and Gfrerer (2017): volume and iterations
    "ten-bar": (trussopt.Problem(ground_structure={"use": "ten_bar"}), 8, 14),
    "CA1": (trussopt.Problem(ground_structure={"use": "cantilever_arm"}), 23.4407, 401),
    "CA2": (CA2, 23.6982, 1850),
}


def against_paper() -> None:
    print("| Problem | Paper | Algorithm 4.1 | Algorithm 5.1 | Default pipeline | Bound |\n" + "| --- " * 6 + "|")
    for name, (problem, volume, iterations) in PAPER.items():
        alone = [trussopt.solve(problem, start="uniform", method=f"benko-gfrerer{kind}") for kind in ("", "-extended")]
        cells = " | ".join(f"{design.volume:.4f} ({design.solver['iterations']})" for design in alone)
        design = trussopt.solve(problem)
        print(f"| {name} | {volume} ({iterations}) | {cells} | {design.volume:.4f} | {design.lower_bound:.4f} |")


def against_ipopt() -> None:
    print("| Problem | Bound | trussopt | Seconds | Ipopt | Seconds | Speed ratio |\n" + "| --- " * 7 + "|")
    for problem in [
        CA2,
        *(trussopt.load(UNIT / f"{name}.yaml") for name in ("two_loads", "box_two_loads", "three_loads")),
    ]:
        started = time.perf_counter()
        design = trussopt.solve(problem)
        seconds = time.perf_counter() - started
        volume, valid, peer_seconds = solve_with_ipopt(problem)
        verdict = "" if valid else ", fails re-analysis"
        print(
            f"| `{problem.name}` | {design.lower_bound:.4f} | {design.volume:.4f} | {seconds:.2f} "
            f"| {volume:.4f}{verdict} | {peer_seconds:.1f} | {peer_seconds / seconds:.0f} |",
            flush=True,
        )


if __name__ == "__main__":
    against_paper()
    print()
    against_ipopt()
