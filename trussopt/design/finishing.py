"""From an optimiser's areas to a clean, verified design."""

from collections.abc import Iterator

import numpy as np

from trussopt._arrays import Floats
from trussopt.design.cleaning import merge_chains, useful_bars
from trussopt.design.resizing import FLOOR, optimal_areas, strengthen
from trussopt.design.run import Run, objective
from trussopt.ground.structure import Structure
from trussopt.mechanics.analysis import Analysis, ElasticModel
from trussopt.mechanics.verification import carries_loads

FEW_LOST = 0.98  # a design that keeps this share of its bars is not sized again
THRESHOLDS = (100 * FLOOR, 10 * FLOOR, FLOOR / 10, FLOOR / 1000, 0.0)  # of the largest area


def clean(run: Run, structure: Structure, areas: Floats) -> Analysis | None:
    """The bars that exist, tidied and analysed; None if they cannot carry the loads. Limits are not checked."""
    return next(cleanings(run, structure, areas), None)


def cleanings(run: Run, structure: Structure, areas: Floats) -> Iterator[Analysis]:
    """Those that carry the loads, with ever fewer thin bars dropped: one may be all that balances a node."""
    tried = 0
    for threshold in THRESHOLDS:
        present = (areas > threshold * areas.max()) | (structure.area_min > 0)
        if present.sum() == tried:
            continue
        tried = present.sum()
        kept = np.flatnonzero(present)[useful_bars(structure.keep_bars(present))]
        if len(kept) == 0:
            continue
        tidy, tidy_areas = merge_chains(run.ground, structure.keep_bars(kept).without_unused_nodes(), areas[kept])
        analysis = ElasticModel(tidy).analyse(np.maximum(tidy_areas, tidy.area_min))
        if carries_loads(analysis):
            yield analysis


def finish(run: Run, structure: Structure, areas: Floats) -> Analysis | None:
    """The lightest verified design that cleaning and sizing make of these areas, or None.

    Bars that the sizing shrinks to nothing are removed, which frees their limits, and the rest is sized again.
    """
    best, bar_count = None, np.inf
    while (cleaned := clean(run, structure, areas)) is not None and cleaned.structure.bar_count < bar_count:
        if best is not None and cleaned.structure.bar_count > FEW_LOST * bar_count:
            return _preferred(best, strengthen(cleaned.model, cleaned.areas))
        structure, areas, bar_count = cleaned.structure, cleaned.areas, cleaned.structure.bar_count
        best = _preferred(best, strengthen(cleaned.model, areas))
        if run.expired:
            break
        areas = optimal_areas(run, cleaned.model, areas)
        best = _preferred(best, strengthen(cleaned.model, areas))
        if best is None:
            run.note_miss(cleaned.model.analyse(areas))
    return best


def _preferred(earlier: Analysis | None, later: Analysis | None) -> Analysis | None:
    """The lighter of two designs, or the one with fewer bars when they weigh the same."""
    if earlier is None or later is None:
        return earlier or later
    allowance = 1e-7 if later.structure.bar_count < earlier.structure.bar_count else 0.0
    return later if objective(later) <= objective(earlier) * (1 + allowance) else earlier
