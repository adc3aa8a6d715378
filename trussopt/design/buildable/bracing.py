"""Choosing the bars that take the mechanisms out of a truss."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from trussopt._arrays import Floats, Ints, Mask
from trussopt.design.buildable.editing import beyond_candidates, clear_of, open_pairs, with_ground_nodes, with_new_bars
from trussopt.design.buildable.site import Site, linked
from trussopt.ground.structure import Structure
from trussopt.mechanics.crossings import clashes, nearby_pairs
from trussopt.mechanics.matrices import equilibrium_matrix, on_nodes
from trussopt.mechanics.mechanisms import Mechanisms

NEIGHBOURS, OFFERS = 16, 3000  # each node is offered its nearest ones: at least the first, and the second in all
HOLDS = 1e-5  # elongation in a mechanism of unit size
CROSSING, FORBIDDEN_CROSSING = 0.3, 1e-3  # what a brace is worth if it crosses a bar, and if that takes a joint
BEYOND_CANDIDATES = 0.1
MOST_NEW_NODES = 256


def mechanism_count(structure: Structure) -> int:
    return Mechanisms(equilibrium_matrix(structure)).count


def brace(site: Site, structure: Structure, length_exponent: float = 1.0) -> Structure | None:
    """The structure, then new bars that leave it no mechanism; None if there are none.

    Its own nodes and the supports are tried first, then more and more nodes nearby. An explicit structure gets a
    bar that it does not list only if the listed ones cannot do it.
    """
    if mechanism_count(structure) == 0:
        return structure
    for listed in (False,) if site.ground.generated else (True, False):
        for widened in _wider_and_wider(site, structure):
            pool = offers(site, widened, listed=listed)
            chosen = _choose(site, pool, structure.bar_count, length_exponent)
            braced = _without_needless_nodes(site, pool, chosen, len(structure.nodes))
            if braced is not None:
                return braced
    return None


def offers(site: Site, structure: Structure, *, listed: bool) -> Structure:
    """The structure, then the bars that could be added between its nodes."""
    if listed:
        return _with_listed_bars(site, structure)
    nodes = structure.nodes
    count = min(len(nodes), max(NEIGHBOURS * (structure.dimension - 1), OFFERS // len(nodes)))
    nearest = KDTree(nodes).query(nodes, range(1, count + 1))[1]
    pairs = np.column_stack([np.repeat(np.arange(len(nodes)), count), nearest.ravel()])
    pairs = open_pairs(site, structure, np.unique(np.sort(pairs, axis=1), axis=0))
    return with_new_bars(site, structure, clear_of(site, nodes, pairs, np.ones(len(nodes), bool)))


def worth(site: Site, pool: Structure, present: Mask) -> Floats:
    """Per bar of the pool: 1, or less if it would cross one that is present or would cost the design its bound."""
    ends, existing = pool.nodes[pool.bars], np.flatnonzero(present)
    crossed = np.zeros(pool.bar_count, bool)
    for pairs in nearby_pairs(ends[existing], ends, site.near):
        pairs[:, 0] = existing[pairs[:, 0]]
        crossed[pairs[clashes(pool, pairs, site.near), 1]] = True
    beyond = site.ground.generated & beyond_candidates(site, pool)
    return np.where(crossed, _crossing_worth(site), 1.0) * np.where(beyond, BEYOND_CANDIDATES, 1.0)


def _wider_and_wider(site: Site, structure: Structure) -> Iterator[Structure]:
    frame = site.frame
    yield with_ground_nodes(site, structure, _nearest(frame.nodes, site.pinned, structure.nodes, MOST_NEW_NODES))
    reach = on_nodes(structure, Mechanisms(equilibrium_matrix(structure)).reach()[None])[0].max(axis=1)
    loose, held = structure.nodes[reach > 1e-6], site.supported
    for count in (0, 4, 16, 64, MOST_NEW_NODES):
        near = _nearest(frame.nodes, ~held & ~np.isin(frame.node_ids, structure.node_ids), loose, count)
        yield with_ground_nodes(site, structure, near | _nearest(frame.nodes, held, loose, MOST_NEW_NODES))
        if near.sum() < count:
            return


def _nearest(points: Floats, among: Mask, to: Floats, count: int) -> Mask:
    order = np.flatnonzero(among)[np.argsort(KDTree(to).query(points[among])[0], kind="stable")]
    return np.isin(np.arange(len(points)), order[:count])


def _with_listed_bars(site: Site, structure: Structure) -> Structure:
    """A group that shares an area is offered whole or not at all."""
    frame, known = site.frame, np.flatnonzero(structure.node_ids >= 0)
    own_node = np.full(len(frame.nodes), -1)
    own_node[structure.node_ids[known]] = known
    whole = site.regroup(frame)
    barred = (own_node[frame.bars] < 0).any(axis=1) | np.isin(frame.bar_ids, structure.bar_ids)
    extra = frame.keep_bars(~np.isin(whole.bundle, whole.bundle[barred]))
    bars, classes = np.vstack([structure.bars, own_node[extra.bars]]), np.r_[structure.bar_class, extra.bar_class]
    return site.regroup(replace(structure.with_bars(bars, classes), bar_ids=np.r_[structure.bar_ids, extra.bar_ids]))


def _choose(site: Site, pool: Structure, count: int, length_exponent: float) -> Mask:
    """Again and again, the bundle that holds the remaining mechanisms best for its length."""
    chosen = np.arange(pool.bar_count) < count
    basis = Mechanisms(equilibrium_matrix(pool.keep_bars(chosen))).basis()
    stretch = equilibrium_matrix(pool).T @ basis
    weight, allowance = pool.lengths ** (1 - length_exponent) / pool.cost, worth(site, pool, chosen)
    offered = np.flatnonzero(~chosen)
    stretch = stretch[offered]
    while len(offered):
        hold = np.sqrt(np.einsum("bm,bm->b", stretch, stretch))
        if hold.max() <= HOLDS:
            break
        # Rounding settles ties between like bars in the same way in any units.
        best = offered[np.round(np.log((hold > HOLDS) * hold * (weight * allowance)[offered] + 1e-300), 7).argmax()]
        entering = pool.bundle == pool.bundle[best]
        chosen |= entering
        allowance = np.minimum(allowance, _worth_beside(site, pool, np.flatnonzero(entering), offered))
        for row in np.flatnonzero(entering[offered]):
            if (size := np.linalg.norm(stretch[row])) > HOLDS:
                stretch -= np.outer(stretch @ (stretch[row] / size), stretch[row] / size)
        if 2 * (useful := hold > HOLDS).sum() < len(offered):
            offered, stretch = offered[useful], stretch[useful]
    return chosen


def _worth_beside(site: Site, pool: Structure, entering: Ints, offered: Ints) -> Floats:
    pairs = np.column_stack([np.repeat(entering, len(offered)), np.tile(offered, len(entering))])
    allowance = np.ones(pool.bar_count)
    allowance[pairs[clashes(pool, pairs, site.near), 1]] = _crossing_worth(site)
    return allowance


def _crossing_worth(site: Site) -> float:
    return FORBIDDEN_CROSSING if site.run.problem.options.join_crossings else CROSSING


def _without_needless_nodes(site: Site, pool: Structure, chosen: Mask, own_nodes: int) -> Structure | None:
    """The chosen bars, less those that only hold new nodes; None if a mechanism is left."""

    def less(bars: Mask, nodes: Mask) -> Mask:
        return bars & ~np.isin(pool.bundle, pool.bundle[bars & nodes[pool.bars].any(axis=1)])

    def made(bars: Mask) -> Structure:
        return pool.keep_bars(bars).without_unused_nodes()

    index = np.arange(len(pool.nodes))
    loose = on_nodes(pool, Mechanisms(equilibrium_matrix(pool.keep_bars(chosen))).reach()[None])[0].max(axis=1) > 1e-6
    if loose[:own_nodes].any() or mechanism_count(made(chosen := less(chosen, loose))):
        return None
    orbit, changed = linked(index, site.images(pool.nodes)), True
    while changed:
        changed, used = False, np.unique(pool.bars[chosen])
        for label in dict.fromkeys(orbit[used[(used >= own_nodes) & ~pool.fixed[used].all(axis=1)]][::-1]):
            if mechanism_count(made(fewer := less(chosen, orbit == label))) == 0:
                changed, chosen = changed or bool((fewer != chosen).any()), fewer
    return made(chosen)
