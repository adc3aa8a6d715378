"""Sizing by rule: a few analyses give nearly the best areas, where the smooth methods would take too long."""

import numpy as np
import scipy.sparse as sp

from trussopt._arrays import Floats
from trussopt.design.resizing import FLOOR
from trussopt.formulations.geometry_stability import BucklingModes
from trussopt.ground.structure import Structure
from trussopt.mechanics.analysis import Analysis
from trussopt.mechanics.limits import Rates
from trussopt.mechanics.struts import with_real_braces
from trussopt.mechanics.verification import needed_factor

SAFE = 1 - 1e-6  # of the buckling load, so that the factor is still 1 or more in the problem's own units
RULING_ROWS = 3  # of each limit on the whole truss
IN_SIGHT = 0.5  # a limit that is used less than this is left to a later step
DENSE_SIZE = 400
GROWTH = np.geomspace(1e-2, 1e2, 300)


def real_areas(structure: Structure, areas: Floats) -> Floats:
    """Under a buckling limit, a bar that shortens a strut must be more than a hair. A stock section always is."""
    if not np.isfinite(structure.buckling).any():
        return areas
    stocked = np.array([bool(own.sections) for own in structure.classes])[structure.bar_class]
    return np.where(stocked, areas, with_real_braces(structure, areas).clip(max=structure.area_max))


def worst_use(design: Analysis, modes: BucklingModes | None = None) -> float:
    """``needed_factor``, with global buckling as one more limit."""
    return float(max(needed_factor(design), 0.0 if modes is None else modes.use.max() / SAFE))


def proportion(design: Analysis, least: Floats, modes: BucklingModes | None = None) -> Floats:
    """The cheapest areas from ``least`` up that would meet each limit in turn, if the forces stayed as they are."""
    structure, response = design.structure, design.response
    areas = np.maximum(np.maximum(least, structure.min_if_present), FLOOR * design.areas.max())
    for limit in design.model.limits:
        if limit.bar is not None:
            needed = design.areas[limit.bar] * limit.utilisation(response).clip(min=0) ** limit.area_exponent
            np.maximum.at(areas, limit.bar, needed)
    areas = structure.largest_per_bundle(areas)[structure.bundle].clip(max=structure.area_max)
    return for_whole_truss(design, areas, modes)


def for_whole_truss(design: Analysis, areas: Floats, modes: BucklingModes | None) -> Floats:
    """The areas, raised for the limits that belong to no one bar."""
    for shares in _shares_of_limits(design, modes):
        areas = _spend(design, areas, shares)
    return areas


def _shares_of_limits(design: Analysis, modes: BucklingModes | None) -> list[Floats]:
    """For the most used limits on the whole truss, each bar's part of that use, by virtual work. Worst first."""
    structure, response, found = design.structure, design.response, []
    for limit in design.model.limits:
        if limit.bar is not None:
            continue
        used = limit.utilisation(response)
        rows = np.argsort(-np.round(used, 9), kind="stable")[: min(RULING_ROWS, (used > IN_SIGHT).sum())]
        if len(rows) == 0:
            continue
        size, cases = design.displacements.size, limit.case[rows]
        unit = np.eye(size) if size <= DENSE_SIZE else sp.eye_array(size, format="csr")
        slopes = limit.derivative(response, Rates(unit, unit, unit))
        slopes = slopes[rows] if isinstance(slopes, np.ndarray) else sp.csr_array(slopes)[rows].toarray()
        virtual_loads = slopes.reshape(len(rows), *design.loads.shape)[np.arange(len(rows)), cases]
        found += list(design.forces[cases] * (design.model.equilibrium.T @ design.solver.solve(virtual_loads.T)).T)
    if modes is not None:
        energy = structure.young_modulus * design.areas * structure.lengths * modes.strains**2
        found += list((energy * modes.use[:, None] / SAFE)[modes.use > IN_SIGHT])
    return sorted(found, key=lambda shares: -round(shares.sum(), 9))


def _spend(design: Analysis, areas: Floats, shares: Floats) -> Floats:
    """Raise areas until Σ share·(present area / area) ≤ 1. The cheapest way is in proportion to √(share·a/cost)."""
    structure = design.structure
    flexibility = shares * design.areas
    if (flexibility / areas).sum() <= 1:
        return areas
    pooled = (np.bincount(structure.bundle, flexibility) / np.bincount(structure.bundle, structure.cost)).clip(min=0)
    ideal = np.sqrt(pooled)[structure.bundle]
    ideal *= np.sqrt(pooled) @ np.bincount(structure.bundle, structure.cost)
    trials = np.maximum(areas, np.minimum(GROWTH[:, None] * ideal, structure.area_max))
    used = (flexibility / trials).sum(axis=1)
    if used[-1] > 1:
        return np.asarray(np.minimum(trials[-1], 10 * areas))
    first = int((used <= 1).argmax())
    before, used_before = (trials[first - 1], used[first - 1]) if first else (areas, (flexibility / areas).sum())
    return np.asarray(before + (trials[first] - before) * (used_before - 1) / (used_before - used[first]))
