"""Loads spread along an edge or over a face. Each node takes the part that is nearer to it than to any other."""

from itertools import pairwise

import numpy as np
import shapely

from trussopt._arrays import Floats, Ints
from trussopt.ground.borders import parts_in_domain, plane_section
from trussopt.ground.layout import Layout, along_segment, region_corners
from trussopt.problem.schema.geometry import Region
from trussopt.problem.schema.spec import Load
from trussopt.problem.source import KeyPath


class _Unclear(ValueError):
    """The chosen nodes do not make the edge or face that the load needs."""


def load_shares(layout: Layout, load: Load, path: KeyPath) -> tuple[Ints, Floats]:
    """The loaded nodes, and the multiple of the load's vector that acts on each."""
    chosen = layout.select(load, path)
    if load.kind == "force":
        return chosen, np.ones(len(chosen))
    if load.kind == "total" and _rank(layout, load, chosen) == 0:
        return chosen, np.full(len(chosen), 1 / len(chosen))
    try:
        shares = (
            _face_shares(layout, load, chosen) if _is_face(layout, load, chosen) else _edge_shares(layout, load, chosen)
        )
        if shares.sum() <= 0:
            raise _Unclear("the chosen edge or face has no extent within the structure")
    except _Unclear as fault:
        raise layout.problem.error((*path, load.kind), str(fault)) from None
    loaded = np.flatnonzero(shares)
    return loaded, shares[loaded] / (shares.sum() if load.kind == "total" else 1.0)


def _free_axes(layout: Layout, load: Load) -> Ints:
    """The axes along which a region has an extent; none for other selections."""
    if not isinstance(load.at, Region):
        return np.empty(0, np.intp)
    return np.flatnonzero(np.diff(region_corners(load.at, layout.dimension), axis=0)[0] > layout.tolerance)


def _principal_axes(layout: Layout, chosen: Ints) -> Floats:
    """Orthonormal rows that span the chosen nodes."""
    offsets = layout.nodes[chosen] - layout.nodes[chosen].mean(axis=0)
    axes = np.linalg.svd(offsets, full_matrices=False)[2]
    return axes[np.abs(offsets @ axes.T).max(axis=0) > layout.tolerance]


def _rank(layout: Layout, load: Load, chosen: Ints) -> int:
    return 1 if load.along or len(_free_axes(layout, load)) == 1 else len(_principal_axes(layout, chosen))


def _is_face(layout: Layout, load: Load, chosen: Ints) -> bool:
    if load.kind != "total":
        return load.kind == "per_area"
    if _rank(layout, load, chosen) == 1 or (load.nodes and layout.dimension == 2):
        return False
    if load.nodes:
        raise _Unclear("these nodes could be an edge or a face; use along for an edge, or at for a face")
    return True


def _edge_shares(layout: Layout, load: Load, chosen: Ints) -> Floats:
    nodes = layout.nodes
    if load.along:
        return _shares_along(layout, np.array(load.along))
    free = _free_axes(layout, load)
    if len(free) == 1:
        assert isinstance(load.at, Region)
        ends = np.tile(nodes[chosen[0]], (2, 1))
        ends[:, free] = _reach(layout, chosen[0], free)[:, free]
        low, high = region_corners(load.at, layout.dimension)[:, free[0]] - ends[0, free[0]]
        return _shares_along(layout, ends, low, high)
    axes = _principal_axes(layout, chosen)
    if len(axes) == 1:
        chosen = chosen[np.argsort(nodes[chosen] @ axes[0])]
    elif not load.nodes or len(axes) == 0:
        raise _Unclear("needs an edge: nodes on one straight line, a list of nodes in order, or a line given by along")
    if len(axes) == 1 and not load.nodes:  # a region's nodes may lie on both sides of a hole
        return _shares_along(layout, nodes[chosen[[0, -1]]])
    shares, halves = np.zeros(len(nodes)), np.linalg.norm(np.diff(nodes[chosen], axis=0), axis=1) / 2
    shares[chosen[:-1]] += halves
    shares[chosen[1:]] += halves
    return shares


def _in_line_with(layout: Layout, node: int, free: Ints) -> Ints:
    """The nodes that differ from one node along the free axes only."""
    offsets = np.delete(layout.nodes - layout.nodes[node], free, axis=1)
    return np.flatnonzero((np.abs(offsets) <= layout.tolerance).all(axis=1))


def _reach(layout: Layout, node: int, free: Ints) -> Floats:
    """(2, dim): the corners of the grid, or of the explicit nodes in line with a node."""
    if grid := layout.problem.spec.ground_structure.grid:
        return np.array([np.zeros(layout.dimension), grid.size])
    points = layout.nodes[_in_line_with(layout, node, free)]
    return np.array([points.min(axis=0), points.max(axis=0)])


def _shares_along(layout: Layout, corners: Floats, low: float = -np.inf, high: float = np.inf) -> Floats:
    """The length of a line, from position low to high, that falls to each node on it."""
    shares = np.zeros(len(layout.nodes))
    for first, last, on_stretch, positions in _stretches(layout, corners):
        first, last = max(first, low), min(last, high)
        if last - first <= layout.tolerance:
            continue
        if len(on_stretch) == 0:
            raise _Unclear("a part of the loaded line has no node to carry it; use a finer grid")
        borders = np.concatenate([[first], (positions[:-1] + positions[1:]) / 2, [last]]).clip(first, last)
        np.add.at(shares, on_stretch, np.diff(borders))
    return np.where(shares > layout.tolerance, shares, 0.0)


def _stretches(layout: Layout, corners: Floats) -> list[tuple[float, float, Ints, Floats]]:
    """The unbroken parts of a line within the domain: where each starts and ends, its nodes and their positions."""
    spans: list[list[float]] = []
    found: list[tuple[float, int]] = []
    walked, slack = 0.0, 2 * layout.tolerance
    for start, end in pairwise(corners):
        if (length := float(np.linalg.norm(end - start))) <= slack:
            continue
        along, distances = along_segment(layout.nodes, start, end)
        found += [(walked + along[node], int(node)) for node in np.flatnonzero(distances <= layout.tolerance)]
        for first, last in walked + length * parts_in_domain(layout, start, end):
            if spans and first - spans[-1][1] <= slack:
                spans[-1][1] = last
            else:
                spans.append([first, last])
        walked += length
    found.sort()
    positions, nodes = np.array([entry[0] for entry in found]), np.array([entry[1] for entry in found], np.intp)
    masks = [(positions >= first - slack) & (positions <= last + slack) for first, last in spans]
    return [(first, last, nodes[mask], positions[mask]) for (first, last), mask in zip(spans, masks, strict=True)]


def _face_shares(layout: Layout, load: Load, chosen: Ints) -> Floats:
    free = _free_axes(layout, load)
    if len(free) == 3 and len(flat := np.flatnonzero(np.ptp(layout.nodes[chosen], axis=0) > layout.tolerance)) == 2:
        free = flat  # a thin slab around one layer of nodes
    if len(free) == 2:
        assert isinstance(load.at, Region)
        carriers = _in_line_with(layout, chosen[0], free)
        points = layout.nodes[carriers][:, free]
        low, high = region_corners(load.at, layout.dimension).clip(*_reach(layout, chosen[0], free))[:, free]
        whole = plane_section(layout, chosen[0], free) if layout.domain else shapely.multipoints(points).convex_hull
        face = whole.intersection(shapely.box(*low, *high)) if (high > low).all() else shapely.Polygon()
    else:
        if len(axes := _principal_axes(layout, chosen)) != 2 or load.along:
            raise _Unclear("needs a flat face: three or more nodes in one plane and not on one line")
        carriers, points = chosen, layout.nodes[chosen] @ axes.T
        face = shapely.multipoints(points).convex_hull
    areas = _nearest_areas(points, face) if face.area > 0 else np.zeros(len(points))
    shares = np.zeros(len(layout.nodes))
    shares[carriers] = np.where(areas > 1e-12 * face.area, areas, 0.0)
    return shares


def _nearest_areas(points: Floats, face: shapely.Geometry) -> Floats:
    """The area of the face within each point's Voronoi cell."""
    if len(np.unique(points, axis=0)) < len(points):
        raise _Unclear("two of the face's nodes lie on one another")
    if len(points) == 1:
        return np.array([face.area])
    cells = shapely.get_parts(shapely.voronoi_polygons(shapely.multipoints(points), extend_to=face, ordered=True))
    return shapely.area(shapely.intersection(shapely.make_valid(cells), face))
