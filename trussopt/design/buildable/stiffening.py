"""Areas for a fixed topology that meet every limit and, if asked, do not let the truss buckle as a whole."""

from functools import lru_cache

import numpy as np
from scipy.optimize import Bounds, NonlinearConstraint

from trussopt._arrays import Floats, Mask
from trussopt.design.resizing import DENSE_MEMBERS, FLOOR
from trussopt.design.run import Run, objective
from trussopt.formulations.geometry import GeometryProgram
from trussopt.formulations.geometry_stability import BucklingModes
from trussopt.mechanics.analysis import Analysis, ElasticModel
from trussopt.mechanics.stability import stability
from trussopt.mechanics.verification import carries_loads, faults

SAFE = 1 - 1e-6  # of the buckling load, so that the factor is still 1 or more in the problem's own units
LOCAL_STEPS, STEPS = 25, 45


def shortcomings(run: Run, design: Analysis, stable: bool) -> list[str]:
    """``faults``, and those of stability if it is asked for."""
    found = faults(design)
    if not stable or not carries_loads(design):
        return found
    mechanisms, _, factors = stability(design, run.scale.strain)
    if mechanisms:
        found.append("the truss is a mechanism")
    elif min(factors) < 1 + (1 - SAFE) / 4:
        case = design.structure.case_names[int(np.argmin(factors))]
        found.append(f"the truss buckles as a whole at {min(factors):.6g} times load case {case!r}")
    return found


def stiffen(run: Run, model: ElasticModel, areas: Floats, stable: bool) -> Analysis:
    """The quick way: areas only rise, at first where they help most and then all together. It may fail."""
    structure = model.structure
    design = model.analyse(areas.clip(structure.min_if_present, structure.area_max))
    for step in range(STEPS):
        if not carries_loads(design):
            break
        wanted, worst = design.areas, 0.0
        for limit in model.limits:
            used = limit.utilisation(design.response).clip(min=1.0)
            factors = np.full(structure.bar_count, used.max() if limit.bar is None else 1.0)
            if limit.bar is not None:
                np.maximum.at(factors, limit.bar, used**limit.area_exponent)
            wanted, worst = np.maximum(wanted, design.areas * factors), max(worst, used.max())
        if stable:
            modes = BucklingModes(design, run.scale.strain)
            wanted, worst = np.maximum(wanted, against_buckling(design, modes)), max(worst, modes.use.max() / SAFE)
        if worst <= 1 + 1e-8:
            break
        if step >= LOCAL_STEPS or worst < 1 + 1e-4:
            wanted = np.maximum(design.areas * min(worst, 10.0), wanted if step % 2 else 0.0)
        design = model.analyse(structure.largest_per_member(wanted)[structure.member].clip(max=structure.area_max))
    return design


def against_buckling(design: Analysis, modes: BucklingModes) -> Floats:
    """Areas that would stop each mode if its forces n stayed as they are: the cheapest are max(a, c·|n|)."""
    structure, wanted = design.structure, design.areas
    for use, strains in zip(modes.use[modes.use > SAFE], modes.strains[modes.use > SAFE], strict=True):
        energy = structure.young_modulus * design.areas * structure.lengths * strains**2
        if energy.sum() == 0:
            continue
        demand, room = np.abs(strains) / np.abs(strains).max(), structure.area_max / design.areas
        trials = (np.geomspace(1, 10, 400)[:, None] * demand).clip(1, room.clip(min=1))
        enough = (energy / trials).sum(axis=1) <= energy.sum() * SAFE / use
        wanted = np.maximum(wanted, design.areas * trials[enough.argmax() if enough.any() else -1])
    return wanted


def lighten(run: Run, design: Analysis, stable: bool, frozen: Mask | None = None) -> Analysis:
    """The smooth method from this design, with the frozen bars as they are. The design itself if that is no gain."""
    structure = design.structure
    if run.expired or structure.member_count > DENSE_MEMBERS or not carries_loads(design):
        return design
    program = GeometryProgram(structure, design.areas)
    least = np.maximum(structure.min_if_present, FLOOR * design.areas.max()).clip(max=structure.area_max)
    lower, upper = (
        structure.largest_per_member(ends if frozen is None else np.where(frozen, design.areas, ends)) / program.unit
        for ends in (least, structure.area_max)
    )

    @lru_cache(maxsize=1)
    def modes(point: bytes) -> BucklingModes:
        return BucklingModes(program.analysis(np.frombuffer(point)), run.scale.strain)

    standing = NonlinearConstraint(
        lambda x: modes(x.tobytes()).use, -np.inf, SAFE, jac=lambda x: modes(x.tobytes()).derivative(program.rates(x))
    )
    result = run.minimize(
        "sizing",
        program.cost,
        fun=program.objective,
        x0=program.start.clip(lower, upper),
        jac=program.gradient,
        bounds=Bounds(lower, upper),
        constraints=[*program.constraints, *[standing][:stable]],
        method=run.problem.options.smooth_method,
        options={"maxiter": 80},
    )
    areas = program.area_rates @ result.x
    if frozen is None:
        found = stiffen(run, design.model, areas, stable)
    else:
        found = design.model.analyse(np.where(frozen, design.areas, areas))
    better = objective(found) < objective(design) or shortcomings(run, design, stable)
    return found if better and not shortcomings(run, found, stable) else design
