"""The keys that describe sections, and the areas that a bar may have."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, model_validator

from trussopt.problem.library.sections import round_tubes
from trussopt.problem.schema.fields import (
    ANY_CASE,
    NOT_EMPTY,
    NOT_NEGATIVE,
    POSITIVE,
    Area,
    Count,
    Flag,
    KeyedError,
    Model,
    Name,
    PositiveArea,
    PositiveLength,
    SecondMoment,
    Some,
)

Finish = Annotated[Literal["hot", "cold"], ANY_CASE]
DIMENSIONS = ("wall", "diameter", "depth", "width")


class OwnSection(Model):
    """A bar's section, spelt out. An area alone stands for a bar without one."""

    name: Name | None = None
    area: PositiveArea
    second_moment: SecondMoment | None = None
    """About the weakest axis."""
    wall: PositiveLength | None = None
    """The design thickness of a hollow section. It comes with a diameter, or with a depth and a width."""
    diameter: PositiveLength | None = None
    """Outside."""
    depth: PositiveLength | None = None
    """Outside."""
    width: PositiveLength | None = None
    """Outside."""
    finish: Finish | None = None
    """Hot-finished or cold-formed."""

    @model_validator(mode="after")
    def _whole_shape(self) -> Self:
        if not self.name and (shape := self.given("second_moment", *DIMENSIONS, "finish")):
            raise KeyedError(shape[0], "give the section a name as well")
        if not (given := self.given(*DIMENSIONS)):
            return self
        if given not in (["wall", "diameter"], ["wall", "depth", "width"]):
            raise KeyedError(given[-1], "a hollow section has a wall and either a diameter, or a depth and a width")
        return self


class SectionSpec(OwnSection):
    """A stock section."""

    name: Name


SHIPPED_TABLE = "round_tubes"
Sections = Annotated[
    tuple[SectionSpec, ...],
    NOT_EMPTY,
    BeforeValidator(lambda value: round_tubes() if value == SHIPPED_TABLE else value),
]
WHOLE_DESIGN_KEYS = ("max_distinct", "constant_chords")


class AreaLimit(Model):
    """The areas that a bar may have."""

    min: Annotated[Area, NOT_NEGATIVE] | None = None
    """If positive, no bar may vanish."""
    max: PositiveArea | None = None
    min_if_present: Annotated[Area, NOT_NEGATIVE] | None = None
    """A bar is absent or at least this large."""
    choices: Some[PositiveArea] | None = None
    """Stock areas."""
    sections: Sections | None = None
    """Stock sections: round_tubes, the path of a table, or a list."""
    max_distinct: Annotated[Count, POSITIVE] | None = None
    """The most different sections in the design. It needs stock, and cannot be given in a group."""
    constant_chords: Flag | None = None
    """Bars that continue each other in a straight line through a joint have one section. Not in a group."""

    @model_validator(mode="after")
    def _one_stock(self) -> Self:
        self.require_one("choices", "sections", optional=True)
        return self
