"""Fewer, longer bars: each is priced as if it were longer by the joint cost, as in Parkes's method."""

from collections import Counter
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np

from trussopt._arrays import Floats, Ints, Mask
from trussopt._errors import NoDesignError
from trussopt.design.buildable.editing import (
    clear_of,
    open_pairs,
    split_at_nodes,
    straighten,
    with_ground_nodes,
    with_new_bars,
)
from trussopt.design.buildable.site import Site, linked
from trussopt.design.resizing import resize
from trussopt.design.search import search
from trussopt.formulations.convex import Relaxation, UnbalancedLoad, relax_on
from trussopt.ground.candidates import ListedCandidates
from trussopt.ground.ground_structure import GroundStructure
from trussopt.ground.structure import Structure
from trussopt.mechanics.analysis import Analysis, ElasticModel, analyse
from trussopt.mechanics.verification import faults

ALL_NODES = 4000  # a finer grid offers only the joints of the raw optimum, and its supports
PAIRS_AT_ONCE, PAIR_ROUNDS = 1500, 12
REMOVALS = 150  # linear programs spent on taking joints out
SEARCHED_JOINTS = 60
GAIN = 1e-6


@dataclass(frozen=True, eq=False)
class _Priced(Structure):
    joint_length: float = 0.0

    @cached_property
    def cost(self) -> Floats:
        return np.asarray(self._per_bar("cost") * (self.lengths + self.joint_length))


def price(site: Site, design: Analysis) -> float:
    """The objective with the joint cost."""
    return float(_priced(site, design.structure).cost @ design.areas)


def simplify(site: Site, design: Analysis, virtual_displacements: Floats) -> Analysis:
    """The verified design of the lowest price that is found. The raw optimum's dual says which bars to try first."""
    if not site.ground.generated:
        whole = _priced(site, site.ground.whole())
        found = [_elastic(site, _relaxed(whole))] if (whole.area_min == 0).any() else []
    elif design.structure.classes[0].area_min > 0:
        found = []
    else:
        offered = site.frame.fixed.any(axis=1) | (len(site.frame.nodes) <= ALL_NODES)
        base = with_ground_nodes(site, design.structure, offered)
        everywhere = np.ones(len(base.nodes), bool)
        layout = _layout(site, base, everywhere, virtual_displacements[:, base.node_ids], overlapping=True)
        found = [_straightened(site, design), _elastic(site, _fewer_joints(site, layout))]
        if layout is not None and not layout.exact and len(design.structure.nodes) <= SEARCHED_JOINTS:
            found.append(rewire(site, design))
    return min([design, *filter(None, found)], key=lambda option: price(site, option))


def rewire(site: Site, design: Analysis) -> Analysis | None:
    """The best bars on the joints of a design, wherever those have moved."""
    structure = design.structure
    layout = _layout(site, structure, np.ones(len(structure.nodes), bool), None)
    return _elastic(site, _fewer_joints(site, layout) if layout is not None and layout.exact else layout)


def _layout(
    site: Site, base: Structure, joints: Mask, virtual: Floats | None, *, overlapping: bool = False
) -> Relaxation | None:
    """The convex optimum on all pairs of the joints, by member adding from the bars of ``base``."""
    whole_groups = np.array([own.shares_area or own.area_min > 0 for own in base.classes])
    fixed_bars, best = base.keep_bars(whole_groups[base.bar_class]), None
    pairs = base.bars[joints[base.bars].all(axis=1)]
    for _ in range(PAIR_ROUNDS):
        offers, complete = _promising_pairs(site, base, joints, virtual)
        pairs = open_pairs(site, base, np.vstack([pairs, offers]))
        pairs = pairs[~whole_groups[site.classes_of(base.nodes, pairs)]]
        pool = with_new_bars(site, fixed_bars, pairs if overlapping else clear_of(site, base.nodes, pairs, joints))
        found = _relaxed(_priced(site, pool))
        if found is None or (best is not None and found.objective > best.objective * (1 - GAIN)):
            break
        best, virtual, pairs = found, found.virtual_displacements, pool.bars
        if complete or site.run.expired:
            break
    return best


def _promising_pairs(site: Site, base: Structure, joints: Mask, virtual: Floats | None) -> tuple[Ints, bool]:
    """The pairs with the most virtual work for their price, and whether those are all the pairs there are."""
    nodes = np.flatnonzero(joints)
    if len(nodes) * (len(nodes) - 1) <= 2 * PAIRS_AT_ONCE:
        return nodes[np.column_stack(np.triu_indices(len(nodes), 1))], True
    if virtual is None:
        return np.empty((0, 2), np.intp), False
    own, joint_length = base.classes[0], site.run.problem.options.joint_cost / site.run.scale.length
    tension, compression = (np.where(np.isfinite(limit), limit, 1.0) for limit in (own.tension, own.compression))
    best, scores = np.empty((0, 2), np.intp), np.empty(0)
    for start in range(0, len(nodes), 64):
        first, second = np.nonzero(np.arange(start, min(start + 64, len(nodes)))[:, None] < np.arange(len(nodes)))
        pairs = nodes[np.column_stack([start + first, second])]
        spans = base.nodes[pairs[:, 1]] - base.nodes[pairs[:, 0]]
        lengths = np.linalg.norm(spans, axis=1).clip(min=site.near)
        stretch = ((virtual[:, pairs[:, 1]] - virtual[:, pairs[:, 0]]) * spans).sum(axis=2) / lengths
        score = (tension @ stretch.clip(min=0) - compression @ stretch.clip(max=0)) / (lengths + joint_length)
        rivals = np.flatnonzero(score > (scores.min() if len(scores) == PAIRS_AT_ONCE else 0.0))
        rivals = rivals[site.admits(base.nodes, pairs[rivals])]
        best, scores = np.vstack([best, pairs[rivals]]), np.concatenate([scores, score[rivals]])
        kept = np.argsort(-scores, kind="stable")[:PAIRS_AT_ONCE]
        best, scores = best[kept], scores[kept]
    return best, False


def _fewer_joints(site: Site, layout: Relaxation | None) -> Relaxation | None:
    """Bars may not overlap, so one that passes a joint counts twice. Joints go while that lowers the price."""
    if layout is None:
        return None
    best = _on_used_joints(site, layout, np.zeros(len(layout.structure.nodes), bool))
    orbit = linked(np.arange(len(layout.structure.nodes)), site.images(layout.structure.nodes))
    tried: list[int] = []
    for _ in range(REMOVALS):
        if best is None or site.run.expired:
            break
        structure = best.structure
        steel = np.bincount(structure.bars.ravel(), np.repeat(best.areas, 2), len(orbit))
        optional = np.flatnonzero((steel > 0) & ~np.isin(orbit, [*tried, *orbit[structure.loaded]]))
        if len(optional) == 0 or np.count_nonzero(steel) > SEARCHED_JOINTS:
            break
        tried.append(orbit[optional[steel[optional].argmin()]])
        found = _on_used_joints(site, best, orbit == tried[-1])
        if found is not None and found.objective < best.objective * (1 - GAIN):
            best, tried = found, []
    return best


def _on_used_joints(site: Site, layout: Relaxation, barred: Mask) -> Relaxation | None:
    used = layout.structure.keep_bars(layout.areas > 0)
    joints = used.loaded.copy()
    joints[used.bars] = True
    pieces, _ = split_at_nodes(site, used.without_unused_nodes(), layout.areas[layout.areas > 0], site.near)
    used = with_new_bars(site, used, np.flatnonzero(joints)[pieces.bars])
    return _layout(site, used, joints & ~barred, layout.virtual_displacements)


def _relaxed(pool: Structure) -> Relaxation | None:
    try:
        return relax_on(pool) if pool.bar_count else None
    except (UnbalancedLoad, NoDesignError):
        return None


def _elastic(site: Site, layout: Relaxation | None) -> Analysis | None:
    """What the ordinary search makes of the layout's bars at their price."""
    if layout is None:
        return None
    run, pool = site.run, layout.structure
    frame = replace(pool, node_ids=np.arange(len(pool.nodes)))
    own = replace(
        run,
        problem=run.problem.with_options(start="convex"),
        ground=GroundStructure(frame, ListedCandidates(frame.bars)),
        bound=layout.lower_bound,
        parent=run,
        best=None,
        stationarity=None,
        nearest_miss=None,
        on_progress=None,
        history=[],
        counts=Counter(),
        warnings=[],
    )
    search(own, replace(layout, structure=frame), None)
    if own.best is None:
        return None
    found = Structure(**_fields(own.best.structure) | {"node_ids": pool.node_ids[own.best.structure.node_ids]})
    design = analyse(found, own.best.areas)
    run.report("joint cost", len(run.history), float(found.cost @ design.areas))
    return None if faults(design) else _straightened(site, design)


def _straightened(site: Site, design: Analysis) -> Analysis:
    """Without needless joints. The cost has chosen the bars, so their areas are now for the least volume."""
    structure, areas = design.structure, design.areas
    if site.ground.generated:
        structure, areas = straighten(site, structure, areas)
    resized = resize(site.run, ElasticModel(structure), areas)
    return resized if resized is not None and price(site, resized) <= price(site, design) * 1.01 else design


def _priced(site: Site, structure: Structure) -> _Priced:
    return _Priced(**_fields(structure), joint_length=site.run.problem.options.joint_cost / site.run.scale.length)


def _fields(structure: Structure) -> dict[str, Any]:
    return {field.name: getattr(structure, field.name) for field in fields(Structure)}
