"""The small changes to a topology that a search for a simpler design tries. Each is made in every mirror image."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import combinations

import numpy as np

from trussopt._arrays import Floats, Ints
from trussopt.design.buildable.editing import Draft, open_pairs, rebuilt, split_at_nodes, straighten, without
from trussopt.design.buildable.site import Site, linked
from trussopt.ground.structure import Structure


def edits(site: Site, structure: Structure, areas: Floats, *, on_grid: bool) -> list[Callable[[], Draft | None]]:
    """Dropping a bundle; on a grid also folding a joint into a neighbour, swapping a bar, and stepping a joint."""
    editor, rank = _Editor(site, structure, areas), np.argsort(areas.round(9), kind="stable")
    firsts = rank[np.sort(np.unique(structure.bundle[rank], return_index=True)[1])]
    optional = firsts[structure.area_min[firsts] == 0].tolist()
    found: list[Callable[[], Draft | None]] = [partial(editor.drop, bar) for bar in optional]
    if not site.ground.generated:
        return found
    bound = np.array([own.shares_area or own.area_min > 0 for own in structure.classes])[structure.bar_class]
    loose = ~structure.loaded
    loose[structure.bars[bound]] = False
    neighbours: list[set[int]] = [set() for _ in loose]
    for first, second in structure.bars.tolist():
        neighbours[first].add(second)
        neighbours[second].add(first)
    steel = np.bincount(structure.bars.ravel(), np.repeat(areas, 2), len(loose)).round(9)
    leaders = np.unique(linked(np.arange(len(loose)), site.images(structure.nodes)), return_index=True)[1]
    joints = sorted(leaders[loose[leaders]].tolist(), key=lambda node: steel[node])
    found += [partial(editor.fold, node, other) for node in joints for other in sorted(neighbours[node])]
    for bar in firsts[~bound[firsts]].tolist():
        first, second = structure.bars[bar].tolist()
        pairs = list(combinations(sorted(neighbours[first] & neighbours[second]), 2))
        for held, freed in ((first, second), (second, first)):
            pairs += [(held, other) for other in sorted(neighbours[freed] - neighbours[held] - {held})]
        found += [partial(editor.swap, bar, pair) for pair in pairs]
    if on_grid:
        found += [partial(editor.step, node, step) for node in joints for step in (*site.grid_steps, *-site.grid_steps)]
    return found


class _Editor:
    def __init__(self, site: Site, structure: Structure, areas: Floats) -> None:
        self._site, self._structure, self._areas = site, structure, areas
        self._images = [np.arange(len(structure.nodes))]
        self._signs = [np.ones(structure.dimension)]
        for (axis, _), mirror in zip(site.planes, site.images(structure.nodes), strict=True):
            self._images += [mirror[image] for image in self._images]
            self._signs += [sign * np.where(np.arange(len(sign)) == axis, -1, 1) for sign in self._signs]

    def drop(self, bar: int) -> Draft | None:
        structure = self._structure
        draft = without(structure, self._areas, structure.bundle == structure.bundle[bar])
        return straighten(self._site, *draft) if self._site.ground.generated and draft[0].bar_count else draft

    def fold(self, node: int, other: int) -> Draft | None:
        return self._rejoined(self._structure, {(int(image[node]), int(image[other])) for image in self._images})

    def step(self, node: int, step: Floats) -> Draft | None:
        structure, site = self._structure, self._site
        moves = {
            (int(image[node]), tuple((structure.nodes[image[node]] + sign * step).round(9)))
            for image, sign in zip(self._images, self._signs, strict=True)
        }
        nodes, points = zip(*sorted(moves), strict=True)
        grown = site.with_nodes(structure, np.array(points))
        fresh = np.arange(len(structure.nodes), len(grown.nodes))
        if (grown.node_ids[fresh] < 0).any() or len(set(points)) < len(points):
            return None
        return self._rejoined(grown, set(zip(nodes, fresh.tolist(), strict=True)))

    def swap(self, bar: int, pair: tuple[int, int]) -> Draft | None:
        structure, bars = self._structure, self._structure.bars.copy()
        source = np.flatnonzero(structure.bundle != structure.bundle[bar])
        added = np.unique(np.sort([image[list(pair)] for image in self._images], axis=1), axis=0)
        return self._tidy(structure, np.r_[source, np.full(len(added), bar)], np.vstack([bars[source], added]))

    def _rejoined(self, structure: Structure, moves: set[tuple[int, int]]) -> Draft | None:
        """With the bars of each first node taken to the second."""
        old, new = np.array(sorted(moves)).T
        if len(set(old)) < len(old) or structure.loaded[old].any() or np.isin(new, old).any():
            return None
        target = np.arange(len(structure.nodes))
        target[old] = new
        return self._tidy(structure, np.arange(structure.bar_count), target[structure.bars])

    def _tidy(self, structure: Structure, source: Ints, bars: Ints) -> Draft | None:
        site = self._site
        real = (bars[:, 0] != bars[:, 1]) & ~structure.fixed[bars].all(axis=(1, 2))
        changed = bars[real & (bars != structure.bars[source]).any(axis=1)]
        if not real.any() or len(open_pairs(site, structure, changed)) < len(changed):
            return None
        structure, areas = split_at_nodes(
            site, *rebuilt(site, structure, self._areas, source[real], bars[real]), site.near
        )
        structure = site.regroup(replace(structure, bar_class=site.classes_of(structure.nodes, structure.bars)))
        areas = structure.largest_per_bundle(areas)[structure.bundle].clip(structure.min_if_present, structure.area_max)
        return straighten(site, structure, areas)
