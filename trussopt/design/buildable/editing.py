"""Changes to a topology that keep its groups and mirrors. The results are yet to be verified."""

from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from trussopt._arrays import Floats, Ints, Mask
from trussopt.design.buildable.site import Site, linked, pair_keys
from trussopt.design.cleaning import useful_bars
from trussopt.ground.structure import Structure
from trussopt.mechanics.crossings import nearby_pairs, nearest_on_segments

Draft = tuple[Structure, Floats]
"""A structure and its bars' areas."""
IN_LINE = 1e-3  # radians


def nodes_on_bars(nodes: Floats, bars: Ints, near: float) -> tuple[Ints, Ints]:
    """Matching bar and node indices, for each node that lies on a bar between its ends."""
    segments, found = nodes[bars], [np.empty((0, 2), np.intp)]
    for pairs in nearby_pairs(segments, np.stack([nodes, nodes], axis=1), near):
        points, lines = nodes[pairs[:, 1]], segments[pairs[:, 0]]
        on_line = np.linalg.norm(nearest_on_segments(points, lines) - points, axis=1) <= near
        found.append(pairs[on_line & (np.linalg.norm(lines - points[:, None], axis=2).min(axis=1) > 2 * near)])
    bar, node = np.concatenate(found).T
    return bar, node


def rebuilt(site: Site, structure: Structure, areas: Floats, source: Ints, bars: Ints) -> Draft:
    """New ``bars``, each like its ``source`` bar. Those on one node pair become one, and those of no length go."""
    real = bars[:, 0] != bars[:, 1]
    order = np.argsort(-areas[source[real]], kind="stable")
    source, bars = source[real][order], bars[real][order]
    _, thickest, pair = np.unique(pair_keys(bars, len(structure.nodes)), return_index=True, return_inverse=True)
    summed, in_order = np.bincount(pair, areas[source]), np.argsort(source[thickest], kind="stable")
    kept = thickest[in_order]
    changed = site.regroup(replace(structure.keep_bars(source[kept]), bars=bars[kept]).without_unused_nodes())
    shared = changed.largest_per_bundle(np.asarray(summed[in_order], float))[changed.bundle]
    return changed, shared.clip(changed.min_if_present, changed.area_max)


def split_at_nodes(site: Site, structure: Structure, areas: Floats, near: float) -> Draft:
    """Every bar is cut at the nodes that lie on it, so that bars that overlapped become one."""
    bar, node = nodes_on_bars(structure.nodes, structure.bars, near)
    if len(bar) == 0:
        return structure, areas
    bar = np.concatenate([bar, np.repeat(np.arange(structure.bar_count), 2)])
    node = np.concatenate([node, structure.bars.ravel()])
    order = np.lexsort([(structure.nodes[node] * structure.directions[bar]).sum(axis=1), bar])
    bar, node = bar[order], node[order]
    piece = bar[:-1] == bar[1:]
    return rebuilt(site, structure, areas, bar[:-1][piece], np.column_stack([node[:-1], node[1:]])[piece])


def without(structure: Structure, areas: Floats, dropped: Mask) -> Draft:
    """Less some bars, and the ones that then lead nowhere."""
    kept = np.flatnonzero(~dropped)
    kept = kept[useful_bars(structure.keep_bars(kept))]
    return structure.keep_bars(kept).without_unused_nodes(), areas[kept]


def straighten(site: Site, structure: Structure, areas: Floats) -> Draft:
    """Two like bars in line become one where their joint does nothing else."""
    if site.keeps_to_candidates and structure.has_self_weight:
        return structure, areas
    while True:
        ends, nodes = structure.bars.ravel(), np.arange(len(structure.nodes))
        idle = (np.bincount(ends, minlength=len(nodes)) == 2) & ~structure.loaded & ~structure.fixed.any(axis=1)
        by_joint = np.argsort(ends, kind="stable")
        slots = by_joint[idle[ends[by_joint]]].reshape(-1, 2)
        bars, joint, far = slots // 2, ends[slots[:, 0]], ends[slots ^ 1]
        outward = (structure.nodes[far] - structure.nodes[joint, None]) / structure.lengths[bars, None]
        passed = (np.linalg.norm(outward.sum(axis=1), axis=1) < IN_LINE) & site.admits(structure.nodes, far)
        passed &= (np.ptp(structure.bar_class[bars], axis=1) == 0) & ~structure.area_min[bars].any(axis=1)
        if passed.any():
            orbit = linked(nodes, site.images(structure.nodes))
            passed &= ~np.isin(orbit[joint], orbit[np.setdiff1d(nodes, joint[passed])])
        if not passed.any():
            return structure, areas
        target = nodes.copy()
        # Sliding the joint onto a neighbour leaves one bar, with the area of the other.
        for slot in np.flatnonzero(orbit[joint] == orbit[joint[passed][0]]):
            target[joint[slot]] = far[slot, np.argmax(orbit[far[slot]] != orbit[joint[slot]])]
        count = structure.bar_count
        draft = rebuilt(site, structure, areas, np.arange(count), target[structure.bars])
        if draft[0].bar_count == count or not site.admits(draft[0].nodes, draft[0].bars).all():
            return structure, areas
        structure, areas = draft


def merge_joints(site: Site, structure: Structure, areas: Floats, near: float) -> Draft:
    """Joints within ``near`` of each other become one, where the most tied-down of them lies."""
    close = KDTree(structure.nodes).query_pairs(near, output_type="ndarray")
    if len(close) == 0:
        return structure, areas
    nodes, index = structure.nodes.copy(), np.arange(len(structure.nodes))
    limited = np.isfinite(structure.max_displacement).any(axis=0)
    ties = np.column_stack([site.membership(nodes), structure.loaded, structure.fixed, limited])
    for mirror in site.images(nodes):
        ties = np.hstack([ties, ties[mirror]])
    cluster, target = linked(index, [np.where(index == first, second, -1) for first, second in close]), index.copy()
    for label in np.unique(cluster[close]):
        group = np.flatnonzero(cluster == label)
        anchors = group[(ties[group] == ties[group].any(axis=0)).all(axis=1)]
        if len(anchors) and structure.loaded[group].sum() < 2:
            target[group], nodes[anchors[0]] = anchors[0], nodes[anchors].mean(axis=0)
    if (target == index).all():
        return structure, areas
    merged = rebuilt(site, replace(structure, nodes=nodes), areas, np.arange(len(areas)), target[structure.bars])
    keeps_required_bars = np.count_nonzero(merged[0].area_min) == np.count_nonzero(structure.area_min)
    return merged if keeps_required_bars else (structure, areas)


def is_lawful(site: Site, structure: Structure) -> bool:
    """Whether the bars keep to the domain, the longest length, the mirrors and, if they must, the candidates."""
    symmetric = all((image >= 0).all() for image in site.bar_images(structure.nodes, structure.bars))
    admitted = symmetric and bool(site.admits(structure.nodes, structure.bars).all())
    return admitted and (not site.keeps_to_candidates or on_candidates(site, structure))


def with_new_bars(site: Site, structure: Structure, pairs: Ints) -> Structure:
    """With a bar after its own on each pair that has none yet, and on the mirror images of the pair."""
    count = len(structure.nodes)
    for mirror in site.images(structure.nodes):
        pairs = np.vstack([pairs, mirror[pairs]])
    keys = np.setdiff1d(pair_keys(pairs[(pairs >= 0).all(axis=1)], count), pair_keys(structure.bars, count))
    pairs, unset = np.column_stack(np.divmod(keys, count)), np.full(len(keys), -1)
    grown = replace(
        structure,
        bars=np.vstack([structure.bars, pairs]),
        bar_class=np.concatenate([structure.bar_class, site.classes_of(structure.nodes, pairs)]),
        bar_ids=np.concatenate([structure.bar_ids, unset]),
        section=np.concatenate([structure.section, unset]),
    )
    return site.regroup(grown)


def open_pairs(site: Site, structure: Structure, pairs: Ints) -> Ints:
    """Those of the node pairs on which a new bar may lie. A group that shares an area takes no new bars."""
    pairs = pairs[~structure.fixed[pairs].all(axis=(1, 2))]
    pairs = pairs[np.abs(np.diff(structure.nodes[pairs], axis=1)).max(axis=(1, 2), initial=0.0) > site.near]
    pairs = pairs[site.admits(structure.nodes, pairs)]
    shares = np.array([own.shares_area for own in structure.classes])
    return pairs[~shares[site.classes_of(structure.nodes, pairs)]]


def clear_of(site: Site, nodes: Floats, pairs: Ints, joints: Mask) -> Ints:
    """The pairs that pass through none of the joints."""
    bar, node = nodes_on_bars(nodes, pairs, site.near)
    return np.delete(pairs, bar[joints[node]], axis=0)


def with_ground_nodes(site: Site, structure: Structure, wanted: Mask) -> Structure:
    """With the wanted nodes of the ground structure and their mirror images, where it has no node yet."""
    for mirror in site.ground.mirrors:
        wanted = wanted | wanted[mirror]
    points = site.frame.nodes[wanted]
    return site.with_nodes(structure, points[KDTree(structure.nodes).query(points)[0] > site.near])


def on_candidates(site: Site, structure: Structure) -> bool:
    """Whether each bar is a candidate, or a chain of them that would carry the same forces for the same cost."""
    frame, ids = site.frame, structure.node_ids
    if (ids < 0).any() or np.abs(structure.nodes - frame.nodes[ids]).max() > 1e-11:
        return False
    if not site.ground.generated:
        listed = np.sort(frame.bars[structure.bar_ids], axis=1)
        return bool((structure.bar_ids >= 0).all() and (listed == np.sort(ids[structure.bars], axis=1)).all())
    return not beyond_candidates(site, structure).any()


def beyond_candidates(site: Site, structure: Structure) -> Mask:
    """The bars through a grid node where a chain would differ: self-weight loads it, or it is in a group."""
    beyond = np.zeros(structure.bar_count, bool)
    if structure.has_self_weight or len(structure.classes) > 1:
        grid = site.frame.nodes
        bar, node = nodes_on_bars(np.vstack([grid, structure.nodes]), len(grid) + structure.bars, site.near)
        bar, node = bar[node < len(grid)], node[node < len(grid)]
        grouped = (site.classes_of(grid, np.column_stack([node, node])) > 0) & (structure.bar_class[bar] == 0)
        beyond[bar[grouped | structure.has_self_weight]] = True
    return beyond
