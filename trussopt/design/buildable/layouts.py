"""The convex optimum when every bar is priced as if it were longer by a joint cost, as in Parkes's method."""

import numpy as np

from trussopt._arrays import Floats, Ints, Mask
from trussopt._errors import NoDesignError
from trussopt.design.buildable.editing import clear_of, open_pairs, split_at_nodes, with_new_bars
from trussopt.design.buildable.site import Site, linked
from trussopt.formulations.convex import Relaxation, UnbalancedLoad, relax_on
from trussopt.ground.structure import Structure

PAIRS_AT_ONCE, PAIR_ROUNDS = 1500, 12
REMOVALS = 80  # linear programs spent on taking joints out
SEARCHED_JOINTS = 60
GAIN = 1e-6


def priced(structure: Structure, joint_length: float) -> Floats:
    """Each bar's cost per unit area."""
    return np.asarray(structure.cost * (1 + joint_length / structure.lengths))


class Layouts:
    """A bar may join any two nodes here, also through others, and counts once."""

    def __init__(self, site: Site, joint_length: float) -> None:
        self._site, self._joint_length = site, joint_length

    def on_bars(self, pool: Structure) -> Relaxation | None:
        try:
            return relax_on(pool, priced(pool, self._joint_length)) if pool.bar_count else None
        except (UnbalancedLoad, NoDesignError):
            return None

    def on_nodes(self, base: Structure, virtual: Floats | None = None) -> Relaxation | None:
        """With no bars that overlap. The bars of ``base`` and the virtual displacements say what to try first."""
        layout = self._on_pairs(base, np.ones(len(base.nodes), bool), virtual, overlapping=True)
        layout = layout and self._on_used_joints(layout, np.zeros(len(base.nodes), bool))
        return self._with_fewer_joints(layout) if layout and layout.exact and self._joint_length else layout

    def _on_pairs(
        self, base: Structure, joints: Mask, virtual: Floats | None, *, overlapping: bool
    ) -> Relaxation | None:
        """By member adding."""
        site = self._site
        whole_groups = np.array([own.shares_area or own.area_min > 0 for own in base.classes])
        fixed_bars, best = base.keep_bars(whole_groups[base.bar_class]), None
        pairs = base.bars[joints[base.bars].all(axis=1)]
        for _ in range(PAIR_ROUNDS):
            offers, complete = self._promising_pairs(base, joints, virtual)
            pairs = open_pairs(site, base, np.vstack([pairs, offers]))
            pairs = pairs[~whole_groups[site.classes_of(base.nodes, pairs)]]
            pool = with_new_bars(site, fixed_bars, pairs if overlapping else clear_of(site, base.nodes, pairs, joints))
            found = self.on_bars(pool)
            if found is None or (best is not None and found.objective > best.objective * (1 - GAIN)):
                break
            best, virtual, pairs = found, found.virtual_displacements, pool.bars
            if complete or site.run.expired:
                break
        return best

    def _promising_pairs(self, base: Structure, joints: Mask, virtual: Floats | None) -> tuple[Ints, bool]:
        """The pairs with the most virtual work for their price, and whether those are all the pairs there are."""
        nodes = np.flatnonzero(joints)
        if len(nodes) * (len(nodes) - 1) <= 2 * PAIRS_AT_ONCE:
            return nodes[np.column_stack(np.triu_indices(len(nodes), 1))], True
        if virtual is None:
            return np.empty((0, 2), np.intp), False
        site, own = self._site, base.classes[0]
        tension, compression = (np.where(np.isfinite(limit), limit, 1.0) for limit in (own.tension, own.compression))
        best, scores = np.empty((0, 2), np.intp), np.empty(0)
        for start in range(0, len(nodes), 64):
            first, second = np.nonzero(np.arange(start, min(start + 64, len(nodes)))[:, None] < np.arange(len(nodes)))
            pairs = nodes[np.column_stack([start + first, second])]
            spans = base.nodes[pairs[:, 1]] - base.nodes[pairs[:, 0]]
            lengths = np.linalg.norm(spans, axis=1).clip(min=site.near)
            stretch = ((virtual[:, pairs[:, 1]] - virtual[:, pairs[:, 0]]) * spans).sum(axis=2) / lengths
            score = (tension @ stretch.clip(min=0) - compression @ stretch.clip(max=0)) / (lengths + self._joint_length)
            rivals = np.flatnonzero(score > (scores.min() if len(scores) == PAIRS_AT_ONCE else 0.0))
            rivals = rivals[site.admits(base.nodes, pairs[rivals])]
            best, scores = np.vstack([best, pairs[rivals]]), np.concatenate([scores, score[rivals]])
            kept = np.argsort(-scores, kind="stable")[:PAIRS_AT_ONCE]
            best, scores = best[kept], scores[kept]
        return best, False

    def _with_fewer_joints(self, best: Relaxation) -> Relaxation:
        """A bar that passes a joint counts twice, which the programs cannot see. Joints go while that pays."""
        orbit = linked(np.arange(len(best.structure.nodes)), self._site.images(best.structure.nodes))
        tried: list[int] = []
        for _ in range(REMOVALS):
            structure = best.structure
            steel = np.bincount(structure.bars.ravel(), np.repeat(best.areas, 2), len(orbit)).round(9)
            optional = np.flatnonzero((steel > 0) & ~np.isin(orbit, [*tried, *orbit[structure.loaded]]))
            if len(optional) == 0 or np.count_nonzero(steel) > SEARCHED_JOINTS or self._site.run.expired:
                break
            tried.append(orbit[optional[steel[optional].argmin()]])
            found = self._on_used_joints(best, orbit == tried[-1])
            if found is not None and found.objective < best.objective * (1 - GAIN):
                best = found
        return best

    def _on_used_joints(self, layout: Relaxation, barred: Mask) -> Relaxation | None:
        used, site = layout.structure.keep_bars(layout.areas > 0), self._site
        joints = used.loaded.copy()
        joints[used.bars] = True
        pieces, _ = split_at_nodes(site, used.without_unused_nodes(), layout.areas[layout.areas > 0], site.near)
        used = with_new_bars(site, used, np.flatnonzero(joints)[pieces.bars])
        return self._on_pairs(used, joints & ~barred, layout.virtual_displacements, overlapping=False)
