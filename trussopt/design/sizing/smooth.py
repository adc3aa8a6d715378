"""The best continuous areas for a fixed layout. Bars that have a stock section keep it."""

from dataclasses import replace

import numpy as np
from scipy.optimize import Bounds

from trussopt._arrays import Floats
from trussopt._budget import Budget
from trussopt.design.best import objective
from trussopt.design.job import Job
from trussopt.design.layout.penalty_path import tighten
from trussopt.design.sizing.rules import strengthen
from trussopt.formulations.mpvc import TrussProgram
from trussopt.formulations.sizing import SizingProgram
from trussopt.ground.structure import Structure
from trussopt.limits.frequency import Frequency
from trussopt.mechanics.analysis import ElasticModel

FLOOR = 1e-6  # of the largest area: where a bar that wants to vanish waits for its removal
DENSE_BUNDLES = 120  # above this, sizing in the areas alone needs too large a dense matrix
SQP_SIZE = 2500  # beyond it one QP costs as much as a whole penalty path


def sqp_size(structure: Structure, bars: int | None = None) -> int:
    """What a sparse QP in areas and displacements costs, roughly: areas couple the cases, and 3D fills in more."""
    return (structure.bar_count if bars is None else bars) * structure.case_count**2 * (2 * structure.dimension - 3)


def optimal_areas(job: Job, budget: Budget, model: ElasticModel, areas: Floats) -> Floats:
    """Where the sizing ends, which need not be a valid design."""
    structure = model.structure
    lower, upper = _area_range(structure, areas)
    start = np.clip(structure.largest_per_bundle(areas), lower, upper)
    if structure.bundle_count > DENSE_BUNDLES and Frequency not in structure.limits:  # which the sparse way cannot see
        return _on_sparse_matrices(job, budget, structure, start[structure.bundle], lower, upper)
    unit = np.sqrt(start * start.max())
    sizing = SizingProgram(model, unit)
    result = job.minimize(
        budget,
        "sizing",
        lambda x: float(structure.cost @ sizing.areas(x)),
        fun=sizing.objective,
        x0=start / unit,
        jac=sizing.gradient,
        bounds=Bounds(lower / unit, upper / unit),
        constraints=sizing.constraints,
        method=job.options.smooth_method,
        options={"maxiter": 120},
    )
    return np.clip(sizing.areas(result.x), lower[structure.bundle], upper[structure.bundle])


def _on_sparse_matrices(
    job: Job, budget: Budget, structure: Structure, areas: Floats, lower: Floats, upper: Floats
) -> Floats:
    """The end of the penalty path. Where every bar stays, there is time to go on in areas and displacements."""
    model = ElasticModel(replace(structure, least_load_factor=0.0))
    areas = np.clip(tighten(job, budget, model, areas), lower[structure.bundle], upper[structure.bundle])
    if budget.expired or not structure.area_min.all() or sqp_size(structure) > 6 * SQP_SIZE:
        return areas
    program = TrussProgram(model, model.strut_lengths)
    result = job.minimize(
        budget,
        "sizing",
        program.objective,
        **program.fixed_topology_arguments(lower),
        x0=program.space.point(areas, model.analyse(areas).displacements),
        method=job.method_for_equalities,
        options={"maxiter": 40},
    )
    better = np.clip(program.space.areas(result.x), lower[structure.bundle], upper[structure.bundle])
    return min(areas, better, key=lambda own: objective(strengthen(model, own)))


def _area_range(structure: Structure, areas: Floats) -> tuple[Floats, Floats]:
    """Per bundle."""
    stocked = structure.section >= 0
    lower = np.where(structure.min_if_present > 0, structure.min_if_present, FLOOR * areas.max())
    upper = structure.largest_per_bundle(np.where(stocked, areas, structure.area_max))
    return np.minimum(structure.largest_per_bundle(np.where(stocked, areas, lower)), upper), upper
