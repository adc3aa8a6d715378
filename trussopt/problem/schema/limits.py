"""The keys that describe materials and limits."""

from typing import Annotated, Any, Literal, Self

from pydantic import field_serializer, model_validator

from trussopt.problem.library.materials import MATERIAL_NAMES, named_material
from trussopt.problem.schema.fields import (
    ANY_CASE,
    Axes,
    Compliance,
    Density,
    Displacement,
    Factor,
    KeyedError,
    Many,
    Model,
    Name,
    Some,
    Stress,
)
from trussopt.problem.schema.geometry import Selection
from trussopt.problem.schema.sections import AreaLimit
from trussopt.problem.source import quote, suggest


class Material(Model):
    """A material by name or by its values. Values given beside a name replace the named ones."""

    name: Name | None = None
    young_modulus: Stress | None = None
    density: Density | None = None
    """Mass per volume. It adds the mass to the result, and self-weight needs it."""
    yield_strength: Stress | None = None
    """Limits nothing until limits.stress gives a safety_factor alone."""

    @classmethod
    def expand(cls, value: Any) -> Any:
        if isinstance(value, str):
            value = {"name": value}
        if not isinstance(value, dict) or value.get("name") is None:
            return value
        name = str(value["name"])
        known = named_material(name)
        if not known and set(value) <= set(cls.model_fields) and value.get("young_modulus") is None:
            raise ValueError(f"unknown material {quote(name)} and no young_modulus; {suggest(name, MATERIAL_NAMES)}")
        return known | {key: item for key, item in value.items() if item is not None or key not in known}


class CaseLimit(Model):
    cases: Some[Name] | None = None
    """The load cases and combinations that this limit binds; all of them if left out."""


class MaxLimit(CaseLimit):
    """A limit that may be written as its maximum alone."""

    @classmethod
    def expand(cls, value: Any) -> Any:
        return {"max": value} if isinstance(value, str | int | float) else value


class StressLimit(MaxLimit):
    """The allowed stress, as a positive number for both signs."""

    max: Stress | None = None
    tension: Stress | None = None
    compression: Stress | None = None
    safety_factor: Factor | None = None
    """Divides the stresses given here or, if there are none, the material's yield strength."""

    @model_validator(mode="after")
    def _limits_something(self) -> Self:
        if not self.given("max", "tension", "compression", "safety_factor"):
            raise ValueError("give max, tension or compression, or a safety_factor on the yield strength")
        return self

    @property
    def from_yield(self) -> bool:
        return not self.given("max", "tension", "compression")


class ComplianceLimit(MaxLimit):
    """A cap on the work of the loads, f·u."""

    max: Compliance


class DisplacementLimit(Selection, MaxLimit):
    """A cap on the movement along each axis, of the chosen nodes or of all."""

    max: Displacement
    axes: Axes | None = None


class BucklingLimit(CaseLimit):
    """Euler buckling: compressive stress ≤ k·E·a/l² over the safety factor."""

    coefficient: Factor | None = None
    """k, which is π²·I/a²."""
    section: Annotated[Literal["round", "tube"], ANY_CASE] | None = None
    diameter_to_wall: Factor | None = None
    """A tube's outer diameter over its wall thickness."""
    safety_factor: Factor | None = None

    @model_validator(mode="after")
    def _one_shape(self) -> Self:
        self.require_one("coefficient", "section", optional=True)
        if self.section == "tube" and self.diameter_to_wall is None:
            raise KeyedError("section", "a tube needs diameter_to_wall, its outer diameter over its wall thickness")
        if self.diameter_to_wall is not None and self.section != "tube":
            raise KeyedError("diameter_to_wall", "needs section: tube")
        if self.diameter_to_wall is not None and self.diameter_to_wall < 2:
            raise KeyedError("diameter_to_wall", "must be at least 2, which is a solid bar")
        return self


class BarLimits(Model):
    """The limits that a group can have of its own."""

    stress: Many[StressLimit] = ()
    buckling: BucklingLimit | None = None
    area: AreaLimit | None = None

    @field_serializer("stress", "compliance", mode="wrap", check_fields=False)
    def _short_form(self, value: Any, serialize: Any) -> Any:
        entries = serialize(value)
        if len(entries) != 1:
            return entries
        return entries[0]["max"] if list(entries[0]) == ["max"] else entries[0]


class Limits(BarLimits):
    """What a design must hold."""

    compliance: Many[ComplianceLimit] = ()
    displacement: Many[DisplacementLimit] = ()
