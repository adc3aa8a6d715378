"""The best areas for a fixed topology."""

import numpy as np
from scipy.optimize import Bounds

from trussopt._arrays import Floats
from trussopt.design.penalty_path import tighten
from trussopt.design.run import Run, objective
from trussopt.formulations.mpvc import TrussProgram
from trussopt.formulations.sizing import SizingProgram
from trussopt.ground.structure import Structure
from trussopt.mechanics.analysis import Analysis, ElasticModel
from trussopt.mechanics.struts import with_real_braces
from trussopt.mechanics.verification import carries_loads, faults, needed_factor

FLOOR = 1e-6  # of the largest area: where a bar that wants to vanish waits for its removal
DENSE_BUNDLES = 120  # above this, sizing in the areas alone needs too large a dense matrix
DENSE_ITERATIONS, SPARSE_ITERATIONS = 120, 40
SQP_SIZE = 2500  # beyond it one QP costs as much as a whole penalty path
SIZING_SQP_SIZE = 15_000  # with no topology to search, the time is there
AT_LIMIT = 1 + 1e-9


def strengthen(model: ElasticModel, areas: Floats) -> Analysis | None:
    """The design with all areas raised together until every limit holds, verified; None if that fails."""
    structure = model.structure
    if np.isfinite(structure.buckling).any():
        areas = with_real_braces(structure, areas)
    design = model.analyse(np.clip(areas, structure.min_if_present, structure.area_max))
    before = np.inf
    for _ in range(30):
        worst = needed_factor(design)
        # Under self-weight, more area can make things worse.
        if not (AT_LIMIT < worst < before and carries_loads(design)):
            break
        design, before = model.analyse(np.minimum(design.areas * worst, structure.area_max)), worst
    return None if faults(design) else design


def uniform_areas(model: ElasticModel) -> Floats:
    """Equal areas that just meet the limits, as far as the limits on areas allow."""
    structure = model.structure
    needed = needed_factor(model.analyse(np.ones(structure.bar_count)))
    return np.clip(needed, structure.min_if_present, structure.area_max)


def fully_stress(model: ElasticModel, areas: Floats, steps: int = 15) -> Floats:
    """Scale each bundle by its own use of its limits, a few times. Cheap, and a fair start for sizing."""
    structure = model.structure
    for _ in range(steps):
        response = model.analyse(areas).response
        factors = np.zeros(structure.bar_count)
        for limit in model.limits:
            used = np.maximum(limit.utilisation(response), 0.0)
            if limit.bar is None:
                factors = np.maximum(factors, min(used.max(), 1.0))
            else:
                np.maximum.at(factors, limit.bar, used**limit.area_exponent)
        wanted = structure.largest_per_bundle(areas * np.clip(factors, 0.5, 10.0))[structure.bundle]
        areas = np.clip(wanted, structure.min_if_present, structure.area_max)
    return areas


def resize(run: Run, model: ElasticModel, areas: Floats) -> Analysis | None:
    """A verified design on these very bars, optimised from these areas; None if none is found."""
    designs = [strengthen(model, areas)]
    if not run.expired:
        areas = optimal_areas(run, model, areas)
        designs.append(strengthen(model, areas))
    if (
        not run.expired
        and model.structure.bundle_count > DENSE_BUNDLES
        and sqp_size(model.structure) <= SIZING_SQP_SIZE
    ):
        designs.append(strengthen(model, _size_with_displacements(run, model, areas)))
    return min(filter(None, designs), key=objective, default=None)


def sqp_size(structure: Structure, bars: int | None = None) -> int:
    """What a sparse QP in areas and displacements costs, roughly: areas couple the cases, and 3D fills in more."""
    return (structure.bar_count if bars is None else bars) * structure.case_count**2 * (2 * structure.dimension - 3)


def optimal_areas(run: Run, model: ElasticModel, areas: Floats) -> Floats:
    """Where the sizing ends, which need not be a valid design."""
    structure = model.structure
    lower, upper = _area_range(structure, areas)
    start = np.clip(structure.largest_per_bundle(areas), lower, upper)
    if structure.bundle_count > DENSE_BUNDLES:
        return np.maximum(tighten(run, model, start[structure.bundle]), lower[structure.bundle])
    unit = np.sqrt(start * start.max())
    sizing = SizingProgram(model, unit)
    result = run.minimize(
        "sizing",
        lambda x: float(structure.cost @ sizing.areas(x)),
        fun=sizing.objective,
        x0=start / unit,
        jac=sizing.gradient,
        bounds=Bounds(lower / unit, upper / unit),
        constraints=sizing.constraints,
        method=run.problem.options.smooth_method,
        options={"maxiter": DENSE_ITERATIONS},
    )
    return sizing.areas(result.x)


def _size_with_displacements(run: Run, model: ElasticModel, areas: Floats) -> Floats:
    program = TrussProgram(model, model.strut_lengths)
    result = run.minimize(
        "sizing",
        program.objective,
        **program.fixed_topology_arguments(_area_range(model.structure, areas)[0]),
        x0=program.space.point(areas, model.analyse(areas).displacements),
        method=run.method_for_equalities,
        options={"maxiter": SPARSE_ITERATIONS},
    )
    return program.space.areas(result.x)


def _area_range(structure: Structure, areas: Floats) -> tuple[Floats, Floats]:
    """Per bundle."""
    lower = np.where(structure.min_if_present > 0, structure.min_if_present, FLOOR * areas.max())
    upper = structure.largest_per_bundle(structure.area_max)
    return np.minimum(structure.largest_per_bundle(lower), upper), upper
