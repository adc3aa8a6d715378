"""The offers of one search as the kernel's arrays, and the way between its layouts and trusses."""

from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.linalg import qr
from scipy.spatial import KDTree

from trussopt._arrays import Floats, Ints
from trussopt.design.best import priced
from trussopt.design.layout.offers import node_order, passed_nodes
from trussopt.design.site import Site, pair_keys
from trussopt.ground.structure import Structure
from trussopt.kernel import data
from trussopt.kernel.data import Arena, Records
from trussopt.mechanics.analysis import Analysis, analyse
from trussopt.mechanics.limits import bar_strengths

LADDER_STEP, LADDER_REACH = 1.05, 100.0  # of continuous areas, up to this multiple of the start's largest
MOST_TABLES = 1000
TABLE_BLOCK = 1_000_000  # entries that are worked out at once


class Layout(NamedTuple):
    price: float
    key: int
    parts: Records  # of type data.SAVED


class Board:
    def __init__(
        self, site: Site, pool: Structure, area_range: tuple[float, float], joint_length: float, *, splits: bool
    ) -> None:
        """Continuous areas lie in ``area_range`` or above. Bars that pass a joint are cut there if ``splits``."""
        self.pool, self._order = pool, node_order(pool.nodes)
        rank = np.argsort(self._order)
        ends = np.sort(rank[pool.bars], axis=1)
        self._bars = by_pair = np.lexsort(ends.T[::-1])
        ends, points = ends[by_pair], pool.nodes[self._order]
        inner_start, inner_stop, inner = passed_nodes(points, ends)
        bundles, sizes = _bundles(pool, area_range, joint_length)
        tables, table_lengths, strength, groups = _strength_tables(pool, sizes)
        pairs = _records(
            data.PAIR,
            first=ends[:, 0],
            second=ends[:, 1],
            bundle=pool.bundle[by_pair],
            table=tables[by_pair],
            inner_start=inner_start if splits else inner_stop,
            inner_stop=inner_stop,
            length=pool.lengths[by_pair],
            axial=(pool.young_modulus / pool.lengths)[by_pair],
            half_mass=(pool.density * pool.lengths / 2)[by_pair],
            direction=_in_space(np.diff(points[ends], axis=1)[:, 0] / pool.lengths[by_pair, None]),
        )
        images = [np.arange(len(points))]
        for mirror in site.images(points):
            images += [np.where(image < 0, -1, mirror[image]) for image in images]
        cells, lattice = _lattice(site, points)
        fixed, loaded = pool.fixed[self._order], pool.loaded[self._order]
        degrees, leading = (np.bincount(own.ravel(), minlength=len(points)) for own in (ends, ends[:, 0]))
        nodes = _records(
            data.NODE,
            loaded=loaded,
            anchored=(loaded | fixed.any(axis=1))[np.array(images)].any(axis=0),
            pinned=fixed.all(axis=1),
            near_start=degrees.cumsum() - degrees,
            near_stop=degrees.cumsum(),
            pair_start=leading.cumsum() - leading,
            pair_stop=leading.cumsum(),
            point=_in_space(points),
            free=_in_space(~fixed),
            cell=cells,
        )
        per_displacement = (~pool.fixed / pool.max_displacement)[:, self._order]
        limited = per_displacement.any(axis=(1, 2))
        rules = _records(
            data.RULES,
            dimension=[pool.dimension],
            stable=pool.least_load_factor > 0,
            limits_movement=limited.any(),
            buckling_factor=pool.least_load_factor,
        )
        near = np.lexsort([np.repeat(pairs["length"].round(9), 2), ends.ravel()])
        arrays = Arena(
            rules,
            nodes,
            pairs,
            bundles,
            np.argsort(pairs["bundle"], kind="stable"),
            np.column_stack([near // 2, ends.ravel()[near ^ 1]]),
            inner,
            _nearby(site.cells(points)),
            np.array(images),
            lattice,
            *_load_patterns(pool, self._order),
            _records(data.CASE, group=groups, limits_movement=limited, per_compliance=1 / pool.max_compliance),
            _in_space(per_displacement),
            sizes,
            strength,
            table_lengths,
        )
        self.arena = Arena._make(map(np.ascontiguousarray, arrays))

    def layout_of(self, structure: Structure, areas: Floats) -> Layout:
        """Those of the bars that are on offer, with all that must stay."""
        pool, count = self.pool, len(self.pool.nodes)
        if (structure.bar_ids >= 0).all() and len(np.unique(pool.bar_ids)) == pool.bar_count:
            offered, given = pool.bar_ids, structure.bar_ids  # which tell repeated bars apart
        else:
            ends = KDTree(pool.nodes).query(structure.nodes)[1][structure.bars]
            offered, given = pair_keys(pool.bars, count), pair_keys(ends, count)
        _, bar, own = np.intersect1d(offered, given, return_indices=True)
        on_pool = np.zeros(pool.bar_count)
        on_pool[bar] = areas[own]
        return self.layout_with(on_pool)

    def layout_with(self, areas: Floats) -> Layout:
        """From an area, or 0, for each bar of the pool."""
        bundles, wanted = self.arena.bundles, self.pool.largest_per_bundle(areas)
        chosen = np.flatnonzero((wanted > 0) | (bundles["required"] > 0))
        areas = wanted.clip(bundles["least"], bundles["most"])[chosen]
        return Layout(np.inf, 0, _records(data.SAVED, bundle=chosen, option=-1, area=areas))

    def areas_of(self, layout: Layout) -> Floats:
        areas = np.zeros(self.pool.bundle_count)
        areas[layout.parts["bundle"]] = layout.parts["area"]
        return areas[self.pool.bundle]

    def free_joints(self, layout: Layout) -> set[int]:
        """The nodes that the layout uses although no load or support calls for them."""
        ends = self.pool.bars[self.areas_of(layout) > 0].ravel()
        return set(ends[~self.pool.loaded[ends] & ~self.pool.fixed[ends].all(axis=1)].tolist())

    def design_of(self, layout: Layout) -> Analysis:
        pool, areas, options = self.pool, self.areas_of(layout), np.zeros(self.pool.bundle_count, np.intp)
        options[layout.parts["bundle"]] = layout.parts["option"]
        sections = np.where(pool.stocked, options[pool.bundle], -1)
        return analyse(replace(pool, section=sections).keep_bars(areas > 0).without_unused_nodes(), areas[areas > 0])


def _records(kind: np.dtype, /, **fields: object) -> Records:
    records = np.zeros(len(np.asarray(next(iter(fields.values())))), kind)
    for name, values in fields.items():
        records[name] = values
    return records


def _in_space(vectors: np.ndarray) -> np.ndarray:
    return np.pad(vectors, [*[(0, 0)] * (vectors.ndim - 1), (0, 3 - vectors.shape[-1])])


def _lattice(site: Site, points: Floats) -> tuple[Ints, Ints]:
    """Each node's cell, or -1 off the grid, and each cell's node."""
    if site.ground.domain is None:
        return np.full((len(points), 3), -1), np.empty((0, 0, 0), np.intp)
    cells = np.rint(site.cells(points)).astype(np.intp)
    on_grid = np.abs(site.cells(points) - cells).max(axis=1) < 1e-6
    lattice = np.full(_in_space(np.rint(site.cells(site.box[1:])).astype(np.intp))[0] + 1, -1)
    lattice[tuple(_in_space(cells[on_grid]).T)] = np.flatnonzero(on_grid)
    return np.where(on_grid[:, None], _in_space(cells), -1), lattice


def _nearby(cells: Floats) -> Ints:
    """The nodes within about two steps in the plane, or one in space. Ties fall the same way in any units."""
    count = min(len(cells), 13 if cells.shape[1] == 2 else 19)
    jitter = 1e-4 * np.random.default_rng(0).random(cells.shape)
    return KDTree(cells + jitter).query(cells, range(2, count + 1))[1]


def _load_patterns(pool: Structure, order: Ints) -> tuple[Floats, Floats]:
    """As few of the cases as will do, and each case as a sum of those."""
    loads = np.hstack([(pool.loads * ~pool.fixed)[:, order], pool.gravity[:, None]])
    flat = loads.reshape(len(loads), -1)
    flat = flat[:, flat.any(axis=0)]
    triangle, pivots = qr(flat.T, mode="r", pivoting=True)
    chosen = np.sort(pivots[: (np.abs(triangle.diagonal()) > 1e-10 * np.abs(triangle[0, 0])).sum()])
    return _in_space(loads[chosen]), np.linalg.lstsq(flat[chosen].T, flat.T)[0].T


def _bundles(pool: Structure, area_range: tuple[float, float], joint_length: float) -> tuple[Records, Floats]:
    """The bundles, and the sizes of each class."""
    low = min(area_range[0], pool.min_if_present[pool.min_if_present > 0].min(initial=np.inf), pool.area_max.min())
    high = LADDER_REACH * max(area_range[1], pool.min_if_present.max())
    ladder = low * LADDER_STEP ** np.arange(np.log(high / low) // np.log(LADDER_STEP))
    lists = [np.array([section.area for section in own.sections]) if own.sections else ladder for own in pool.classes]
    width, first = max(map(len, lists)), np.unique(pool.bundle, return_index=True)[1]
    counts, kind = np.bincount(pool.bundle), pool.bar_class[first]
    most = np.minimum(pool.area_max[first], [own[-1] for own in lists] @ np.eye(len(lists))[:, kind])
    bundles = _records(
        data.BUNDLE,
        start=counts.cumsum() - counts,
        stop=counts.cumsum(),
        kind=kind,
        options=np.array([len(own) for own in lists])[kind],
        stocked=pool.stocked[first],
        required=pool.area_min[first] > 0,
        shared=pool.largest_per_bundle(np.array([own.shares_area for own in pool.classes], float)[pool.bar_class]),
        key=np.random.default_rng(0).integers(1, 2**62, len(first)),
        cost=np.bincount(pool.bundle, priced(pool, joint_length)),
        least=np.where(pool.min_if_present > 0, pool.min_if_present, area_range[0])[first].clip(max=most),
        most=most,
    )
    return bundles, np.array([np.pad(own, (0, width - len(own)), "edge") for own in lists])


def _strength_tables(pool: Structure, sizes: Floats) -> tuple[Ints, Floats, Floats, Ints]:
    """Each bar's table; the tables' lengths and entries; and the group of each case, in which the limits agree.

    The bar limits are asked once for every class, length and size. That is all that the kernel knows of them.
    """
    longest, lengths = float(np.linalg.norm(np.ptp(pool.nodes, axis=0))), pool.lengths.round(9)
    if len(np.unique(lengths)) > MOST_TABLES:
        steps = np.geomspace(lengths.min(), lengths.max(), MOST_TABLES)
        lengths = steps[np.searchsorted(steps, lengths).clip(max=MOST_TABLES - 1)]
    # Where mechanisms are allowed, a strut may be longer than any bar.
    struts = np.geomspace(lengths.min(), 1.01 * longest, 100)[-1 if pool.least_load_factor else 0 :]
    wanted = np.vstack([np.column_stack([pool.bar_class, lengths]), list(product(np.unique(pool.bar_class), struts))])
    _, first, table = np.unique(wanted @ [4 * longest, 1], return_index=True, return_inverse=True)
    kinds, lengths = wanted[first, 0].astype(np.intp), wanted[first, 1]
    last = np.array([len(own.sections) - 1 for own in pool.classes])

    def strengths(tables: Ints, options: Ints) -> Floats:
        table, option = (own.ravel() for own in np.meshgrid(tables, options, indexing="ij"))
        probe = pool.with_bars(np.tile([0, 1], (len(table), 1)), kinds[table])
        probe = replace(probe, section=np.minimum(option, last[kinds[table]]))
        found = bar_strengths(probe, sizes[kinds[table], option], lengths[table])
        return found.reshape(pool.case_count, len(tables), len(options), 2)

    ends = np.flatnonzero(np.diff(kinds, prepend=-1) | np.diff(kinds, append=-1))
    samples = strengths(ends, np.array([0, sizes.shape[1] // 2, sizes.shape[1] - 1])).reshape(pool.case_count, -1)
    _, cases, groups = np.unique(samples, axis=0, return_index=True, return_inverse=True)
    blocks = np.array_split(np.arange(len(kinds)), 1 + len(kinds) * sizes.shape[1] * pool.case_count // TABLE_BLOCK)
    found = np.hstack([strengths(block, np.arange(sizes.shape[1]))[cases] for block in blocks if len(block)])
    strength = np.concatenate([found, np.maximum.accumulate(found, axis=2)], axis=3).swapaxes(0, 1)
    return table[: pool.bar_count], np.where(np.diff(kinds, append=-1), np.inf, lengths), strength, groups.ravel()
