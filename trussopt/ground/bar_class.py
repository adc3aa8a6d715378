"""The material and limits that a set of bars has in common."""

from dataclasses import dataclass

import numpy as np

from trussopt._arrays import Floats


@dataclass(frozen=True)
class Section:
    """A stock cross-section."""

    name: str
    area: float
    buckling_ratio: float = 1.0
    """This section's Euler coefficient over its class's: I/a² relative to the shape that the class assumes."""


@dataclass(frozen=True, eq=False)
class BarClass:
    """Class 0 of a structure holds the ungrouped bars; each group adds one. A limit that does not apply is inf."""

    name: str
    young_modulus: float
    """NaN when none is given, as only a truss that is analysed may have it."""
    density: float
    """Zero when none is given."""
    cost: float
    """Objective per unit volume: 1, or the density over the largest density when materials differ."""
    tension: Floats
    compression: Floats
    buckling: Floats
    """Per load case, like the two stress limits: k in compressive stress ≤ k·E·a/l², safety factor included."""
    area_min: float = 0.0
    area_max: float = np.inf
    """With stock sections, at most the largest of them."""
    min_if_present: float = 0.0
    """With stock sections, at least the smallest of them."""
    sections: tuple[Section, ...] = ()
    """By rising area, and within the area limits unless a given truss has them. Empty when areas are continuous."""
    shares_area: bool = False
