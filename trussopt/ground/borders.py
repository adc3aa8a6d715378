"""Where lines and planes meet a grid's domain."""

import numpy as np
import shapely

from trussopt._arrays import Floats, Ints
from trussopt.ground.grid import keep_out_boxes
from trussopt.ground.layout import Layout


def borders(layout: Layout) -> tuple[list[Floats], Floats]:
    """The polygons that bound a grid's domain, and (n, dim) corners of the grid and of its keep-out boxes."""
    ground = layout.problem.spec.ground_structure
    assert ground.grid is not None
    size = np.array(ground.grid.size)
    if ground.domain is None:
        return [], np.array([0 * size, size])
    polygons = [np.array(polygon) for polygon in (ground.domain.outline, *ground.domain.holes) if polygon]
    return polygons, np.concatenate([[0 * size, size], *keep_out_boxes(ground.domain, size)])


def parts_in_domain(layout: Layout, start: Floats, end: Floats) -> Floats:
    """(parts, 2): the fractions of a segment between which it is in the domain."""
    if layout.domain is None:
        return np.array([[0.0, 1.0]])
    cuts = _cuts(layout, start, end)
    parts = np.column_stack([cuts[:-1], cuts[1:]])
    return parts[layout.domain.contains(start + np.outer(parts.mean(axis=1), end - start))]


def _cuts(layout: Layout, start: Floats, end: Floats) -> Floats:
    """The fractions of a segment, with 0 and 1, at which it might cross the domain's border."""
    polygons, corners = borders(layout)
    span = end - start
    with np.errstate(divide="ignore", invalid="ignore"):
        cuts = [((corners - start) / span).ravel(), np.array([0.0, 1.0])]
        for polygon in polygons:
            normals = (np.roll(polygon, -1, axis=0) - polygon) @ np.array([[0, 1], [-1, 0]])
            cuts.append(((polygon - start[:2]) * normals).sum(axis=1) / (normals @ span[:2]))
    fractions = np.concatenate(cuts)
    return np.unique(fractions[(fractions >= 0) & (fractions <= 1)])


def plane_section(layout: Layout, node: int, free: Ints) -> shapely.Geometry:
    """The domain's cut in the plane of two axes through a node."""
    assert layout.domain is not None
    polygons, corners = borders(layout)
    ticks = [corners[:, axis] for axis in free]
    if free[1] == 1:
        lines = [shapely.LinearRing(polygon) for polygon in polygons]
    else:
        lines = []
        ends = np.tile(layout.nodes[node], (2, 1))
        ends[:, free[0]] = corners[:2, free[0]]
        ticks[0] = _cuts(layout, *ends) * corners[1, free[0]]
    lines += [shapely.LineString([(u, ticks[1].min()), (u, ticks[1].max())]) for u in ticks[0]]
    lines += [shapely.LineString([(ticks[0].min(), v), (ticks[0].max(), v)]) for v in ticks[1]]
    pieces = shapely.get_parts(shapely.polygonize([shapely.union_all(lines)]))
    probes = np.tile(layout.nodes[node], (len(pieces), 1))
    probes[:, free] = shapely.get_coordinates(shapely.point_on_surface(pieces))
    return shapely.union_all(pieces[layout.domain.contains(probes)])
