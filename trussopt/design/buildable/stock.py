"""From continuous areas to stock sections."""

import numpy as np

from trussopt._errors import NoDesignError
from trussopt.design.buildable.bracing import mechanism_count
from trussopt.design.buildable.catalogue import Catalogue
from trussopt.design.buildable.editing import without
from trussopt.design.buildable.section_neighbours import search_neighbours
from trussopt.design.buildable.section_search import search_sections
from trussopt.design.buildable.stiffening import lighten, shortcomings
from trussopt.design.resizing import DENSE_BUNDLES
from trussopt.design.run import Run, objective
from trussopt.mechanics.analysis import Analysis, analyse
from trussopt.mechanics.verification import carries_loads

SHARES = (1.0, 0.9, 0.0)
DROPS = 40
SEARCHED_ENTRIES = 40_000  # cases·bars·bundles, beyond which the programs are too slow


def needs_sections(design: Analysis) -> bool:
    return any(design.structure.classes[index].sections for index in design.structure.bar_class)


def choose_sections(run: Run, design: Analysis) -> Analysis:
    """A verified design with a stock section wherever its class has any. Raises NoDesignError if none is found."""
    stable = run.problem.options.stable
    found = [_stocked(run, design)]
    if not run.expired and (thinned := _without_idle_bars(run, design)) is not design:
        found.append(_stocked(run, lighten(run, thinned, stable)))
    valid = [option for option in found if not shortcomings(run, option, stable)]
    if not valid:
        causes = " and ".join(shortcomings(run, found[0], stable))
        raise NoDesignError(
            f"No choice of stock sections was found that meets the limits. In the nearest attempt, {causes}. "
            "Add larger sections, or ease that limit."
        )
    return min(valid, key=objective)


def _stocked(run: Run, design: Analysis) -> Analysis:
    catalogue, structure = Catalogue(run, design), design.structure
    choice, found = catalogue.round(design, SHARES)
    if design.forces.size * structure.bundle_count <= SEARCHED_ENTRIES and carries_loads(found):
        choice, found = search_sections(catalogue, choice, found)
        choice, found = search_neighbours(catalogue, choice, found)
    return found if catalogue.stocked.all() else lighten(run, found, catalogue.stable, frozen=catalogue.stocked)


def _without_idle_bars(run: Run, design: Analysis) -> Analysis:
    """A bundle that needs less than the smallest section may be cheaper left out. Rounding is the judge."""
    if design.structure.bundle_count > 2 * DENSE_BUNDLES:
        return design
    weight, passed_over = _rounded_weight(run, design), 0
    for _ in range(DROPS):
        structure = design.structure
        thin = (design.areas <= 1.5 * structure.min_if_present) & (structure.area_min == 0)
        bundles = np.unique(structure.bundle[thin])
        if passed_over >= len(bundles) or run.expired:
            break
        force = structure.largest_per_bundle(np.abs(design.forces).max(axis=0))[bundles]
        bundle = bundles[np.argsort(np.round(force, 7), kind="stable")[passed_over]]
        rest, areas = without(structure, design.areas, structure.bundle == bundle)
        passed_over += 1
        if rest.bar_count == 0 or (run.problem.options.stable and mechanism_count(rest)):
            continue
        trial = analyse(rest, areas)
        if carries_loads(trial) and (found := _rounded_weight(run, trial)) < weight:
            design, weight, passed_over = trial, found, passed_over - 1
    return design


def _rounded_weight(run: Run, design: Analysis) -> float:
    catalogue = Catalogue(run, design)
    _, rounded = catalogue.round(design, SHARES[1:])
    return objective(rounded) if catalogue.holds(rounded) else np.inf
