"""A design with no mechanism and a global buckling factor of at least 1, for the least added material."""

from dataclasses import replace
from itertools import product

import numpy as np

from trussopt._arrays import Floats
from trussopt._errors import NoDesignError
from trussopt.design.buildable.bracing import brace, mechanism_count, offers, worth
from trussopt.design.buildable.editing import on_candidates, straighten, with_ground_nodes, without
from trussopt.design.buildable.site import Site
from trussopt.design.buildable.stiffening import MANY_MODES, lighten, shortcomings, stiffen
from trussopt.design.resizing import DENSE_BUNDLES
from trussopt.design.run import objective
from trussopt.formulations.geometry_stability import BucklingModes
from trussopt.ground.structure import Structure
from trussopt.mechanics.analysis import Analysis, ElasticModel
from trussopt.mechanics.matrices import equilibrium_matrix
from trussopt.mechanics.stability import stability
from trussopt.mechanics.struts import LEAST_BRACE

LENGTH_EXPONENTS = (1.0, 3.0)  # the first favours firm braces, the second short ones
BRACING_EFFORT, FEWEST_TRIES, MOST_TRIES, MISSES = 800, 4, 24, 3  # the effort is in bundles times tries
BUNDLES_PER_BRACE = 15
ALL_CANDIDATES = 3000
OFF_CANDIDATES = 1.02  # the price of using bars that the user did not offer


def stabilise(site: Site, design: Analysis) -> Analysis:
    """Raises NoDesignError unless it finds a verified, stable design."""
    run = site.run
    if not shortcomings(run, design, stable=True):
        return design
    drafts = [(design.structure, design.areas)]
    # Under self-weight a straight chain keeps its joints, and each would need a brace.
    if site.ground.generated and len((straight := straighten(site, *drafts[0]))[1]) < len(design.areas):
        drafts.insert(0, straight)
    found: list[Analysis] = []
    for exponent, (structure, areas) in product(LENGTH_EXPONENTS, drafts):
        if found and (run.expired or structure.bundle_count > DENSE_BUNDLES):
            break
        braced = brace(site, with_least_area(structure, areas), exponent)
        if braced is not None and not any(np.array_equal(braced.bars, other.structure.bars) for other in found):
            found.append(_sized(site, braced, areas))
    if not found:
        raise NoDesignError(_why_loose(site, design))
    best = _braced_against_buckling(site, min(found, key=lambda option: _rank(site, option)))
    if shortcomings(run, best, stable=True):
        best = _from_all_candidates(site, best)
    if causes := shortcomings(run, best, stable=True):
        raise NoDesignError(
            f"No stable design was found. In the nearest attempt, {' and '.join(causes)}. "
            "Allow larger areas, or add supports or bars."
        )
    return _pruned(site, best)


def with_least_area(structure: Structure, areas: Floats) -> Structure:
    """Classes that have no least area get a part of the largest, so that no brace is a hair."""
    classes = tuple(
        own
        if own.min_if_present or own.area_min
        else replace(own, min_if_present=min(LEAST_BRACE * float(areas.max()), own.area_max))
        for own in structure.classes
    )
    return replace(structure, classes=classes)


def _sized(site: Site, structure: Structure, first_areas: Floats) -> Analysis:
    """``first_areas`` belong to the first bars; the rest start at their least."""
    areas = np.maximum(np.pad(first_areas, (0, structure.bar_count - len(first_areas))), structure.min_if_present)
    model, areas = ElasticModel(structure), structure.largest_per_bundle(areas)[structure.bundle]
    return lighten(site.run, stiffen(site.run, model, areas, stable=True), stable=True)


def _rank(site: Site, design: Analysis) -> tuple[float, float]:
    """Valid designs by weight, then the others by how soon they buckle."""
    if not shortcomings(site.run, design, stable=True):
        return 0.0, objective(design) * (1.0 if on_candidates(site, design.structure) else OFF_CANDIDATES)
    return max(1.0, BucklingModes(design, site.run.scale.strain).use.max()), objective(design)


def _braced_against_buckling(site: Site, design: Analysis) -> Analysis:
    """While global buckling governs, bars across its modes may be cheaper than thicker bars."""
    rank, misses = _rank(site, design), 0
    for _ in range(int(np.clip(BRACING_EFFORT // design.structure.bundle_count, FEWEST_TRIES, MOST_TRIES))):
        if misses == MISSES or (rank[0] == 0 and site.run.expired):
            break
        braced = _with_best_braces(site, design, misses)
        if braced is None:
            break
        start = np.pad(design.areas, (0, braced.bar_count - len(design.areas)), "median")
        trial = _sized(site, braced, start)
        if (found := _rank(site, trial)) < (rank[0], rank[1] * (1 - 1e-3)):
            design, rank, misses = trial, found, 0
        else:
            misses += 1
    return design


def _from_all_candidates(site: Site, design: Analysis) -> Analysis:
    """The last resort where the areas are capped: every candidate, starting at its largest."""
    if site.ground.candidates.count > ALL_CANDIDATES:
        return design
    whole = with_least_area(site.ground.whole().without_unused_nodes(), design.areas)
    if mechanism_count(whole) or not np.isfinite(whole.area_max).all():
        return design
    return min(design, _sized(site, whole, whole.area_max), key=lambda option: _rank(site, option))


def _pruned(site: Site, design: Analysis) -> Analysis:
    """Bars that ended at the least size go, but for those that a mechanism then calls for."""
    for _ in range(FEWEST_TRIES):
        structure = design.structure
        idle = (design.areas <= 1.01 * structure.min_if_present) & (structure.area_min == 0)
        if site.run.expired or idle.all() or not idle.any():
            break
        rest, areas = without(structure, design.areas, idle)
        braced = brace(site, rest) if len(areas) else None
        if braced is None or (braced.bar_ids < 0).sum() > (structure.bar_ids < 0).sum():
            break
        trial = _sized(site, braced, areas)
        if not _rank(site, trial) < (0.0, _rank(site, design)[1] * (1 - 1e-6)):
            break
        design = trial
    return design


def _with_best_braces(site: Site, design: Analysis, misses: int) -> Structure | None:
    """Those that stiffen the lowest modes most for their cost. Each miss passes over one batch of them."""
    structure, modes = design.structure, BucklingModes(design, site.run.scale.strain, MANY_MODES)
    if modes.use.max() < 0.99:
        return None
    widened = with_ground_nodes(site, structure, site.pinned)
    pool = offers(site, widened, listed=not site.ground.generated)
    present = np.arange(pool.bar_count) < structure.bar_count
    strains = equilibrium_matrix(pool).T @ modes.shapes[:, modes.use > 0.8 * modes.use.max()] / pool.lengths[:, None]
    stiffness = pool.young_modulus * pool.lengths * worth(site, pool, present) * ~present
    gains = pool.spread.T @ (strains**2 * stiffness[:, None]) / (pool.cost @ pool.spread)[:, None]
    chosen, batch = [], 1 + structure.bundle_count // BUNDLES_PER_BRACE
    for _ in range(batch * (misses + 1)):
        if gains.max(initial=0.0) == 0:
            break
        chosen.append(np.round(gains.sum(axis=1) / gains.max(), 7).argmax())
        # The modes that this brace holds count for less from now on.
        gains *= 1 - 0.8 * gains[chosen[-1]] / gains[chosen[-1]].max()
        gains[chosen[-1]] = 0.0
    if len(chosen) <= batch * misses:
        return None
    return pool.keep_bars(present | np.isin(pool.bundle, chosen[batch * misses :])).without_unused_nodes()


def _why_loose(site: Site, design: Analysis) -> str:
    structure, scale = design.structure, site.run.scale
    node = next(iter(stability(design).mechanism_nodes))
    factor, unit = site.run.problem.display("length")
    point = ", ".join(f"{value + 0.0:.6g}" for value in factor * (scale.origin + scale.length * structure.nodes[node]))
    return (
        f"No stable design was found: no bracing takes out every mechanism, such as one that moves the node at "
        f"({point}){unit and ' ' + unit}. Check that the supports stop every rigid motion, or allow more bars."
    )
