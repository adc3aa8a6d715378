"""The limits on a truss's response, one kind a file. Formulations and verification all read this list."""

from collections.abc import Callable

from trussopt.ground.structure import Structure
from trussopt.mechanics.limits.base import Limit, Matrix, Rates, Response
from trussopt.mechanics.limits.buckling import Buckling
from trussopt.mechanics.limits.compliance import Compliance
from trussopt.mechanics.limits.displacement import Displacement
from trussopt.mechanics.limits.stress import Compression, Tension

__all__ = ["Limit", "Matrix", "Rates", "Response", "limits_of"]

_KINDS: tuple[Callable[[Structure], Limit], ...] = (Tension, Compression, Buckling, Displacement, Compliance)


def limits_of(structure: Structure) -> list[Limit]:
    """The kinds of limit that have at least one row on this structure."""
    limits = (kind(structure) for kind in _KINDS)
    return [limit for limit in limits if len(limit.case)]
