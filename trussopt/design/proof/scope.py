"""What a proof covers: which layouts, which load cases, and what it can take from a limit on frequency."""

from dataclasses import replace
from math import tau

import numpy as np

from trussopt._arrays import Floats, Ints, Mask
from trussopt.design.job import Job
from trussopt.design.layout.tidy import with_chords
from trussopt.design.proof.model import Model
from trussopt.ground.structure import Structure
from trussopt.limits.frequency import Frequency, FrequencyTerms, ModeParts
from trussopt.mechanics import matrices
from trussopt.mechanics.analysis import Analysis, ElasticModel, analyse
from trussopt.mechanics.vibration import lowest_modes

MOST_LAYOUTS, MOST_OPTIONAL_BARS = 48, 150
FEW_CASES = 4
NEAR_LIMIT = 0.5
CUT_MODES = 4


def every_layout(job: Job) -> list[Structure] | None:
    """All that the listed bars allow, if they are few. A bundle may be left out where the rest can carry the loads."""
    options = job.options
    if job.ground.generated or job.ground.shape is not None or options.move_joints or options.join_crossings:
        return None
    whole = job.as_asked(job.ground.whole())
    optional = np.flatnonzero(whole.largest_per_bundle(whole.area_min) == 0)
    if len(optional) and whole.bar_count > MOST_OPTIONAL_BARS:
        return None
    found = [(np.ones(whole.bar_count, bool), 0)]
    for kept, first in found:  # which grows. A part of a layout that fails would fail too
        for position, bundle in enumerate(optional[first:], first + 1):
            if (fewer := kept & (whole.bundle != bundle)).any() and _may_carry(whole, fewer):
                found.append((fewer, position))
        if len(found) > MOST_LAYOUTS:
            return None
    layouts = [_with_chords(whole.keep_bars(kept).without_unused_nodes()) for kept, _ in found]
    return [own for own in layouts if not (own.must_be_rigid and ElasticModel(own).mechanisms.count)]


def own_layout(job: Job, design: Analysis) -> Structure:
    """Under the problem's own limits, without the least size that the search gives to braces."""
    return _with_chords(replace(design.structure, classes=job.ground.frame.classes))


def _with_chords(structure: Structure) -> Structure:
    return with_chords(structure, np.ones(structure.bar_count))[0]


def _may_carry(whole: Structure, kept: Mask) -> bool:
    """A bar's own weight might balance a load that its force cannot."""
    part = whole.keep_bars(kept)
    columns, loads = ElasticModel(part).restraints.toarray(), matrices.free_part(part, part.loads)
    for case, load in enumerate(loads[: None if part.has_self_weight else 1]):
        own = np.hstack([columns, matrices.weight_matrix(part, case).toarray()]) if part.has_self_weight else columns
        wanted = load[:, None] if part.has_self_weight else loads.T
        if np.abs(own @ np.linalg.lstsq(own, wanted)[0] - wanted).max() > 1e-7 * np.abs(wanted).max():
            return False
    return True


def governing_cases(design: Analysis) -> Ints:
    """Of many cases, those that use some bundle most or come near another limit. Idle ones say nothing."""
    structure = design.structure
    active = design.loads.any(axis=1) | structure.misfits.any(axis=1) | structure.gravity.any(axis=1)
    if active.sum() <= FEW_CASES:
        return np.flatnonzero(active)
    chosen = np.zeros(structure.case_count, bool)
    for limit in design.model.limits:
        if not limit.needs_layout:
            use = limit.utilisation(design.response)
            worst = np.argsort(-use, kind="stable")
            if limit.bar is None:
                near = limit.case[worst[use[worst] > NEAR_LIMIT]]
                chosen[near[np.sort(np.unique(near, return_index=True)[1])[:FEW_CASES]]] = True
            else:
                first = worst[np.unique(structure.bundle[limit.bar[worst]], return_index=True)[1]]
                chosen[limit.case[first[use[first] > 0]]] = True
    return np.flatnonzero(chosen & active)


def least_frequency(structure: Structure) -> float:
    terms = structure.limits.get(Frequency)
    return float(terms.least[0]) if isinstance(terms, FrequencyTerms) else 0.0


def with_frequency_rows(model: Model, areas: Floats) -> Model:
    """φᵀKφ ≥ ω²·φᵀMφ holds for any φ at all, and is linear in the areas. The φ are the modes at the given areas."""
    whole = model.whole
    square = (tau * least_frequency(whole) / model.leeway) ** 2
    squares, shapes = lowest_modes(analyse(whole, areas[whole.bundle].clip(min=1e-6 * areas[:-1].max())), CUT_MODES)
    shapes = shapes[:, squares < 2 * max(square, squares[0])]
    # Where modes coincide, it is a blend of them that binds.
    first, second = np.triu_indices(shapes.shape[1], 1)
    shapes = np.hstack([shapes, *((shapes[:, first] + sign * shapes[:, second]) / np.sqrt(2) for sign in (1, -1))])
    parts, moved = ModeParts(whole, shapes), matrices.on_nodes(whole, shapes.T)
    carried = 0.0 if whole.masses is None else (moved**2).sum(axis=2) @ whole.masses
    rows = (parts.stiffness_per_area / (whole.inertia * square) - parts.mass_per_area) @ whole.spread
    return model.with_area_rows(rows, carried - parts.spring_stiffness / (whole.inertia * square))
