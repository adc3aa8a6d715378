"""What the limits say of one structure, taken together."""

import numpy as np

from trussopt._arrays import Floats
from trussopt.ground.structure import Structure
from trussopt.limits import KINDS, Limit, Response


def limits_of(structure: Structure) -> list[Limit]:
    """The kinds of limit that have at least one row on this structure."""
    limits = (kind(structure) for kind in KINDS)
    return [limit for limit in limits if len(limit.case)]


def is_concave(structure: Structure) -> bool:
    """Whether a bar's cost grows more slowly than its force, which leads the convex optimum astray."""
    least_areas = (structure.min_if_present > structure.area_min).any()
    return bool(least_areas) or any(limit.needs_bracing for limit in limits_of(structure))


def bar_strengths(structure: Structure, areas: Floats, strut_lengths: Floats) -> Floats:
    """(cases, bars, 2): the greatest pull and push that each bar's own limits allow."""
    shape, none = (structure.case_count, structure.bar_count), np.empty(0)
    allowed, limits = np.full((2, *shape), np.inf), [limit for limit in limits_of(structure) if limit.bar is not None]
    for side, sign in zip(allowed, (1.0, -1.0), strict=True):
        response = Response(areas, np.full(side.size, sign), none, none, strut_lengths)
        for limit in limits:
            side[limit.case, limit.bar] = np.minimum(side[limit.case, limit.bar], limit.allowed_stress(response))
    return np.moveaxis(allowed * areas, 0, 2)
