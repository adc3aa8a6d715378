"""The sections that explicit bars name."""

import re
from collections.abc import Iterable
from functools import lru_cache
from math import isclose

from trussopt.problem.document import Document
from trussopt.problem.library.sections import round_tubes
from trussopt.problem.schema.fields import Context
from trussopt.problem.schema.sections import SHIPPED_TABLE, SectionSpec
from trussopt.problem.schema.spec import Group, Spec
from trussopt.problem.source import GROUND, KeyPath, Source, Warn, quote, suggest
from trussopt.problem.units.conversion import Converter, UnitSystem

SECTIONS_KEY, AREAS_KEY = (GROUND, "sections"), (GROUND, "areas")
_PRINTED_AREA = 0.01  # a table rounds its areas to three digits


class SectionFinder:
    """Looks up names in the table of a group's bars, or of ungrouped bars, and then in the shipped one."""

    def __init__(self, spec: Spec, group: Group | None) -> None:
        own = spec.area_limit_of(group).sections or ()
        shipped = _shipped(UnitSystem.of(spec.units.stated())) if spec.units else ()
        self.has_units = spec.units is not None
        self.by_name = {section.name: section for section in own}
        self.by_spelling = _by_spelling(shipped) | _by_spelling(own)

    def find(self, name: str) -> SectionSpec | None:
        """The section, in the problem's consistent units."""
        found = [self.by_name[name]] if name in self.by_name else self.by_spelling.get(_spelling(name), [])
        return found[0] if len(found) == 1 else None

    def fault(self, name: str) -> str:
        """The message for a name that is not found."""
        known = [section.name for sections in self.by_spelling.values() for section in sections]
        if known:
            return (
                f"there is no section {quote(name)} in limits.area.sections or {SHIPPED_TABLE}; {suggest(name, known)}"
            )
        return (
            f"there is no section {quote(name)}; list it in limits.area.sections, or add a units block "
            f"such as {{length: m, force: kN}} to use {SHIPPED_TABLE}"
        )


@lru_cache(maxsize=8)
def _shipped(system: UnitSystem) -> tuple[SectionSpec, ...]:
    context = Context(Converter(system))
    return tuple(SectionSpec.model_validate(entry, context=context) for entry in round_tubes())


def _by_spelling(sections: Iterable[SectionSpec]) -> dict[str, list[SectionSpec]]:
    found: dict[str, list[SectionSpec]] = {}
    for section in sections:
        found.setdefault(_spelling(section.name), []).append(section)
    return found


def _spelling(name: str) -> str:
    """The same for "CHS 48.3x4" and "chs48,3 × 4.0"."""
    name = name.lower().replace("×", "x").replace(",", ".")
    return re.sub(r"\s", "", re.sub(r"(?<=\d)\.0+(?!\d)", "", name))


def with_checked_sections(spec: Spec, chain: list[Document], source: Source, warn: Warn) -> Spec:
    """A name that the problem gives must be known. A bar table's column may be mere labels, and is then left out."""
    ground = spec.ground_structure
    if ground.sections is None:
        return spec
    from_tables = next(link.from_tables for link in chain if link.get(SECTIONS_KEY) is not None)
    if SECTIONS_KEY not in from_tables and ground.areas is not None:
        if AREAS_KEY not in from_tables:
            raise source.error(SECTIONS_KEY, "give either areas or sections, not both")
        spec = _without(spec, "areas")
    if (fault := _first_fault(spec)) is None:
        return spec
    if SECTIONS_KEY not in from_tables:
        raise source.error(*fault)
    instead = ", and the areas are used" if ground.areas else ""
    warn(fault[0], f"the table's section column is left out{instead}: {fault[1]}")
    return _without(spec, "sections")


def _without(spec: Spec, key: str) -> Spec:
    return spec.model_copy(update={GROUND: spec.ground_structure.model_copy(update={key: None})})


def _first_fault(spec: Spec) -> tuple[KeyPath, str] | None:
    """A group by region may hold any bar here: which it does hold is known once the ground structure is built."""
    ground = spec.ground_structure
    assert ground.sections and ground.bars
    groups = [(group, SectionFinder(spec, group)) for group in spec.groups]
    listed = {bar: [finder] for group, finder in groups for bar in group.bars or ()}
    others = [SectionFinder(spec, None), *(finder for group, finder in groups if group.within)]
    for bar in range(len(ground.bars)):
        entry, finders = bar % len(ground.sections), listed.get(bar, others)
        name = ground.sections[entry]
        if not isinstance(name, str):
            continue
        found = [section for finder in finders if (section := finder.find(name))]
        if not found:
            return (*SECTIONS_KEY, entry), max(finders, key=lambda finder: len(finder.by_name)).fault(name)
        area = ground.areas[bar % len(ground.areas)] if ground.areas else None
        if area and not any(isclose(area, section.area, rel_tol=_PRINTED_AREA) for section in found):
            return (*SECTIONS_KEY, entry), f"the bar's area is {area / found[0].area:.3g} times that of {quote(name)}"
    return None
