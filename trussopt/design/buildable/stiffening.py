"""Areas for a fixed topology that meet every limit and, if asked, do not let the truss buckle as a whole."""

from functools import lru_cache

import numpy as np
from scipy.optimize import Bounds, NonlinearConstraint

from trussopt._arrays import Floats, Mask
from trussopt.design.buildable.proportioning import SAFE, proportion, real_areas, worst_use
from trussopt.design.resizing import FLOOR
from trussopt.design.run import Run, objective
from trussopt.formulations.geometry import GeometryProgram
from trussopt.formulations.geometry_stability import BucklingModes
from trussopt.mechanics.analysis import Analysis, ElasticModel
from trussopt.mechanics.stability import stability
from trussopt.mechanics.verification import carries_loads, faults

LOCAL_STEPS, STEPS, RULE_STEPS = 20, 45, 25
MANY_MODES = 12
HAIR_TOLERANCE = 1e-6
SMOOTH_BUNDLES = 160


def shortcomings(run: Run, design: Analysis, stable: bool) -> list[str]:
    """``faults``, braces that are mere hairs, and instability if stability is asked for."""
    found = faults(design)
    if (real_areas(design.structure, design.areas) > design.areas * (1 + HAIR_TOLERANCE)).any():
        found.append("a strut is braced by a bar that is too thin")
    return found + instability(run, design) if stable and carries_loads(design) else found


def instability(run: Run, design: Analysis) -> list[str]:
    """Why the truss does not stand; empty if it does."""
    found = []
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
    design = model.analyse(real_areas(structure, areas.clip(structure.min_if_present, structure.area_max)))
    for step in range(STEPS):
        if not carries_loads(design):
            break
        modes = BucklingModes(design, run.scale.strain, MANY_MODES) if stable else None
        if (worst := worst_use(design, modes)) <= 1 + 1e-8:
            break
        together = (step >= LOCAL_STEPS or worst < 1 + 1e-4) and step % 4 != 3
        areas = design.areas * min(worst, 10.0) if together else proportion(design, design.areas, modes)
        design = model.analyse(real_areas(structure, areas.clip(max=structure.area_max)))
    return design


def _by_rule(run: Run, design: Analysis, stable: bool) -> Floats:
    """For large designs: areas may now fall too, by less at each step."""
    best, least_cost = design.areas, np.inf
    for keep in np.linspace(0.6, 0.99, RULE_STEPS):
        modes = BucklingModes(design, run.scale.strain, MANY_MODES) if stable else None
        if (cost := objective(design) * max(worst_use(design, modes), 1.0)) < least_cost:
            best, least_cost = design.areas, cost
        design = design.model.analyse(proportion(design, keep * design.areas, modes))
        if run.expired:
            break
    return best


def lighten(run: Run, design: Analysis, stable: bool, frozen: Mask | None = None) -> Analysis:
    """Better areas, with the frozen bars as they are. The design itself if none are found that hold."""
    small = design.structure.bundle_count <= SMOOTH_BUNDLES
    if run.expired or not carries_loads(design) or not (small or frozen is None):
        return design
    areas = _by_smooth_method(run, design, stable, frozen) if small else _by_rule(run, design, stable)
    if frozen is None:
        found = stiffen(run, design.model, areas, stable)
    else:
        found = design.model.analyse(np.where(frozen, design.areas, areas))
    better = objective(found) < objective(design) or shortcomings(run, design, stable)
    return found if better and not shortcomings(run, found, stable) else design


def _by_smooth_method(run: Run, design: Analysis, stable: bool, frozen: Mask | None) -> Floats:
    structure = design.structure
    program = GeometryProgram(structure, design.areas)
    least = np.maximum(structure.min_if_present, FLOOR * design.areas.max()).clip(max=structure.area_max)
    lower, upper = (
        structure.largest_per_bundle(ends if frozen is None else np.where(frozen, design.areas, ends)) / program.unit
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
        options={"maxiter": 60, "tol": 1e-5},
    )
    return program.area_rates @ result.x
