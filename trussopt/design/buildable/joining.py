"""A joint wherever bars cross."""

import numpy as np
from scipy.spatial import KDTree

from trussopt._arrays import Floats
from trussopt._errors import NoDesignError
from trussopt.design.buildable.bracing import brace
from trussopt.design.buildable.editing import Draft, merge_joints, split_at_nodes
from trussopt.design.buildable.site import Site, linked
from trussopt.design.buildable.stabilising import with_least_area
from trussopt.design.buildable.stiffening import stiffen
from trussopt.design.resizing import resize
from trussopt.ground.structure import Structure
from trussopt.mechanics.analysis import Analysis, ElasticModel, analyse
from trussopt.mechanics.crossings import closest_points, crossings, touching_distance
from trussopt.mechanics.verification import carries_loads, faults

ROUNDS = 6


def join_crossings(site: Site, design: Analysis) -> Analysis:
    """A verified design in which no bars cross without a joint. Raises NoDesignError if none is found."""
    structure, areas = design.structure, design.areas
    if len(crossings(structure)) == 0:
        return design
    for _ in range(ROUNDS):
        structure, areas = _joined(site, structure, areas)
        # In 3D, self-weight pulls a new joint out of the plane of its bars.
        if not carries_loads(analyse(structure, areas)) and (braced := brace(site, with_least_area(structure, areas))):
            structure, areas = braced, np.concatenate([areas, braced.min_if_present[len(areas) :]])
        if len(crossings(structure)) == 0:
            break
    else:
        raise NoDesignError("Some bars still cross after joints were added. Solve without join_crossings.")
    model = ElasticModel(structure)
    quick = stiffen(site.run, model, areas, stable=False)
    joined = resize(site.run, model, quick.areas)
    if joined is None:
        raise NoDesignError(f"With joints at the crossings, {' and '.join(faults(quick))}. Ease that limit.")
    return joined


def _joined(site: Site, structure: Structure, areas: Floats) -> Draft:
    near, ends = touching_distance(structure), structure.nodes[structure.bars[crossings(structure)]]
    points = np.mean(closest_points(ends[:, 0], ends[:, 1]), axis=0)
    points = points[KDTree(structure.nodes).query(points)[0] > 2 * near]
    # Several bars through one point give it several times.
    first_nearby = np.array([min(found) for found in KDTree(points).query_ball_point(points, 2 * near)], np.intp)
    points = points[np.unique(linked(np.arange(len(points)), [first_nearby]), return_index=True)[1]]
    structure, areas = split_at_nodes(site, site.with_nodes(structure, points), areas, 2 * near)
    return merge_joints(site, structure, areas, 2 * near)
