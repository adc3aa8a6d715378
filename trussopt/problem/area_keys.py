"""Which key that the user wrote bounds the area of a bar."""

from trussopt.problem.schema.spec import Spec
from trussopt.problem.source import KeyPath


def bounding_key(spec: Spec, group_number: int, bound: float, *, upper: bool) -> KeyPath:
    """The key that gave the largest or the least area. Groups count from 1, and 0 stands for the ungrouped bars."""
    group = spec.groups[group_number - 1] if group_number else None
    area = spec.area_limit_of(group)
    limits = area.given("max") if upper else area.given("min", "min_if_present")
    stock = {*(area.choices or ()), *(section.area for section in area.sections or ())}
    # A stock size is the bound unless a limit rules out those beyond it.
    if stock and (not limits or bound == (max if upper else min)(stock)):
        key = area.given("choices", "sections")[0]
    else:
        key = max(limits, key=lambda name: getattr(area, name), default="max" if upper else "min")
    if group and group.limits.area and group.limits.area.given(key):
        return "groups", group_number - 1, "limits", "area", key
    return "limits", "area", key
