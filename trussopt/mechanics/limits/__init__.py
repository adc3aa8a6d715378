"""The limits on a truss's response, one kind a file. Formulations and verification all read this list."""

from collections.abc import Callable

import numpy as np

from trussopt._arrays import Floats
from trussopt.ground.structure import Structure
from trussopt.mechanics.limits.base import Limit, Matrix, Rates, Response
from trussopt.mechanics.limits.buckling import Buckling
from trussopt.mechanics.limits.compliance import Compliance
from trussopt.mechanics.limits.displacement import Displacement
from trussopt.mechanics.limits.standing import Standing
from trussopt.mechanics.limits.stress import Compression, Tension

__all__ = ["Limit", "Matrix", "Rates", "Response", "bar_strengths", "is_concave", "limits_of"]

_KINDS: tuple[Callable[[Structure], Limit], ...] = (Tension, Compression, Buckling, Displacement, Compliance, Standing)


def limits_of(structure: Structure) -> list[Limit]:
    """The kinds of limit that have at least one row on this structure."""
    limits = (kind(structure) for kind in _KINDS)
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
