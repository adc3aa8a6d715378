"""A hollow section's dimensions must agree with its area, since a code check trusts both."""

from math import pi
from typing import TypeVar

from trussopt.problem.document import Document
from trussopt.problem.schema.limits import BarLimits
from trussopt.problem.schema.sections import DIMENSIONS, OwnSection
from trussopt.problem.schema.spec import Spec
from trussopt.problem.source import GROUND, KeyPath, Source, Warn

L = TypeVar("L", bound=BarLimits)
# Of the area with sharp corners. Round corners take up to a tenth, and a nominal wall is 7% above AISC's design wall.
_LEAST_SHARE, _MOST_SHARE = 0.8, 1.1


def with_checked_walls(spec: Spec, chain: list[Document], source: Source, warn: Warn) -> Spec:
    """Dimensions that the problem spells out must fit. A table's may mean something else, and are then left out."""
    for index, own in enumerate(spec.ground_structure.sections or ()):
        if not isinstance(own, str) and (fault := _fault(own)):
            raise source.error((GROUND, "sections", index), fault)
    has_table = any("limits" in path for link in chain for path in link.from_tables)

    def checked(limits: L, owner: KeyPath) -> L:
        if limits.area is None or not limits.area.sections:
            return limits
        sections = list(limits.area.sections)
        faults = {index: fault for index, section in enumerate(sections) if (fault := _fault(section))}
        if not faults:
            return limits
        path, message = (*owner, "limits", "area", "sections", min(faults)), faults[min(faults)]
        if not has_table:
            raise source.error(path, message)
        warn(path, f"{message}. The walls of {len(faults)} of the {len(sections)} sections are left out")
        for index in faults:
            sections[index] = sections[index].model_copy(update=dict.fromkeys(DIMENSIONS))
        return limits.model_copy(update={"area": limits.area.model_copy(update={"sections": tuple(sections)})})

    changes: dict[str, object] = {}
    if (limits := checked(spec.limits, ())) is not spec.limits:
        changes["limits"] = limits
    if spec.groups:
        changes["groups"] = tuple(
            group.model_copy(update={"limits": checked(group.limits, ("groups", index))})
            for index, group in enumerate(spec.groups)
        )
    return spec.model_copy(update=changes)


def _fault(section: OwnSection) -> str | None:
    if (wall := section.wall) is None:
        return None
    sides = [side for side in (section.diameter, section.depth, section.width) if side]
    if 2 * wall > min(sides):
        return "the wall is thicker than half of the section; check their units"
    share = section.area / (wall * (pi if section.diameter else 2) * sum(side - wall for side in sides))
    if not _LEAST_SHARE <= share <= _MOST_SHARE:
        return f"the area is {share:.3g} times that of a hollow section with these dimensions; check their units"
    return None
