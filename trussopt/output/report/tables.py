"""The tables and statements that only the report has room for."""

import math

import numpy as np

from trussopt._arrays import Floats
from trussopt.design.result import Result
from trussopt.output.bill import bill_of_materials
from trussopt.output.findings import Table, place
from trussopt.output.forces import load_table, without_noise
from trussopt.output.quantities import heading, number, percent, quantity, typeset
from trussopt.output.text import counted


def bound_words(result: Result) -> str:
    problem, by_mass = result.problem, result.objective == "mass"
    bound = result.mass_lower_bound if by_mass else result.lower_bound
    if bound is not None and result.gap is not None:
        return (
            f"No truss on these candidate bars can meet the limits with a {result.objective} below "
            f"{quantity(problem, result.objective, bound)}. The gap, the most that another design could save, "
            f"is {percent(result.gap)}."
        )
    if result.grid_bound is not None:
        grid = quantity(problem, "volume", result.grid_bound)
        return f"No truss on the candidate bars has a volume below {grid}, but this design is not tied to them."
    return "This result has no lower bound, so it does not say how much lighter a truss could be."


def problem_facts(result: Result) -> list[tuple[str, str]]:
    problem = result.problem
    ground = problem.spec.ground_structure
    if ground.grid is None:
        bars = f"{counted(len(ground.bars), 'bar')} given on" if ground.bars else "candidates between"
        space = f"{bars} {counted(len(ground.nodes or ()), 'node')}"
    else:
        size = " × ".join(quantity(problem, "length", side) for side in ground.grid.size)
        space = f"a grid of {' × '.join(map(str, ground.grid.divisions))} cells over {size}"
    return [
        ("structure", f"{ground.dimension}D, {space}"),
        ("supports", f"{counted(int(result.fixed.any(axis=1).sum()), 'node')} of this truss"),
        ("self-weight", "included in every case" if any(problem.spec.gravity or ()) else "not included"),
    ]


def case_table(result: Result) -> Table:
    problem = result.problem
    loads = load_table(problem, result.loads, result.mass)
    if not result.has_displacements:
        return loads
    moved = np.linalg.norm(result.displacements, axis=2).max(axis=1) * problem.display("displacement")[0]
    rows: list[tuple[str, ...]] = []
    for row, most, factor in zip(loads.rows, moved, result.stability.load_factors, strict=False):
        buckling = "none" if math.isinf(factor) else number(factor, 4)
        rows.append((*row, number(most, 5), "mechanism" if result.stability.mechanisms else buckling))
    titles = heading(problem, "displacement", "largest displacement"), "global buckling factor"
    return Table((*loads.header, *titles), rows, (1, 3, 4))


def nodal_table(result: Result, forces: Floats) -> Table:
    """A row for each case and node that has a force."""
    problem, axes = result.problem, "xyz"[: forces.shape[2]]
    shown = without_noise(forces) * problem.display("force")[0]
    rows = [
        (result.case_names[case], str(node), place(result, node), *(number(part, 5) for part in shown[case, node]))
        for case, node in np.argwhere(shown.any(axis=2))
    ]
    header = "case", "node", heading(problem, "length", "at"), *(heading(problem, "force", axis) for axis in axes)
    return Table(header, rows, tuple(range(3, len(header))))


def bill_table(result: Result) -> Table:
    columns = [(title, values) for title, values in bill_of_materials(result) if any(v is not None for v in values)]
    cells = [
        [f"{value:.1%}" for value in values]
        if title == "utilisation"
        else [number(value, 5) if isinstance(value, float) else "" if value is None else str(value) for value in values]
        for title, values in columns
    ]
    numeric = tuple(index for index, (_, values) in enumerate(columns) if isinstance(values[0], float))
    return Table(tuple(typeset(title) for title, _ in columns), list(zip(*cells, strict=True)), numeric)
