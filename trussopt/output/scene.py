"""What the pictures and the report's view have in common: roles of bars, the domain's edges, the way up."""

from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any, Self

import numpy as np

from trussopt._arrays import Floats, Ints, Mask
from trussopt.design.result import Result
from trussopt.problem import Problem
from trussopt.problem.schema.geometry import DomainSpec

# Okabe and Ito's colours, which colour-blind readers can tell apart.
ROLES = {"no force": "#b4bac1", "tension": "#d55e00", "compression": "#0072b2", "both": "#009e73"}
STRESS_COLOURS = "#004f80", "#4ba3d6", "#d5d8dc", "#f0995a", "#b84a00"
MOVEMENT_COLOURS = "#440154", "#3b528b", "#21918c", "#5ec962", "#d8c81c"
VIEW = 22.0, -58.0  # elevation and azimuth in degrees
_MOST_INK = 0.2  # of a square of the scene's size
_WITHOUT_AREA = 0.6  # of the widest bar that could be drawn
_NO_FORCE = 1e-6  # of the largest stress


def roles_in(result: Result, case: int | None = None) -> Ints:
    """The bars' roles in one case or over all. Without areas, the forces tell them."""
    stresses = result.stresses if result.has_areas else result.forces
    return roles(stresses if case is None else stresses[[case]])


def roles(stresses: Floats) -> Ints:
    """Each bar's index into ROLES, over the given (cases, bars) stresses."""
    small = _NO_FORCE * np.abs(stresses).max(initial=0)
    return (stresses > small).any(axis=0) + 2 * (stresses < -small).any(axis=0)


def thickness(areas: Floats) -> Floats:
    """Drawn width from 0 to 1, in proportion to the diameter of a round bar of that area."""
    return np.nan_to_num(np.sqrt(areas / areas.max(initial=0)), nan=_WITHOUT_AREA)


def _rectangle(low: Any, high: Any) -> Floats:
    return np.array([low[:2], (high[0], low[1]), high[:2], (low[0], high[1])], float)


def _edges(ring: Floats, heights: tuple[float, ...]) -> Floats:
    """(edges, 2, dim) of a polygon, or of its prism between two heights."""
    levels = [np.column_stack([ring, np.full(len(ring), height)]) for height in heights] or [ring]
    edges = [np.stack([level, np.roll(level, 1, axis=0)], axis=1) for level in levels]
    return np.concatenate([*edges, np.stack(levels, axis=1)] if heights else edges)


@dataclass(frozen=True, eq=False)
class Scene:
    """Everything around the bars."""

    problem: Problem
    nodes: Floats
    fixed: Mask
    loads: Floats

    @classmethod
    def of(cls, result: Result) -> Self:
        return cls(result.problem, result.nodes, result.fixed, result.loads)

    @property
    def dimension(self) -> int:
        return self.nodes.shape[1]

    @cached_property
    def up(self) -> int:
        """The axis that is drawn upwards: y in 2D; in 3D that of gravity, or else z."""
        gravity = np.abs(self.problem.spec.gravity or [0])
        return int(gravity.argmax()) if self.dimension == 3 and gravity.any() else self.dimension - 1

    @cached_property
    def prisms(self) -> list[tuple[Floats, tuple[float, ...]]]:
        """The domain's outline, then what is cut from it: each a polygon and, in 3D, its range of z."""
        ground = self.problem.spec.ground_structure
        if ground.grid is None:
            return []
        size, domain = ground.grid.size, ground.domain or DomainSpec.model_construct()
        heights = (0, size[2]) if self.dimension == 3 else ()
        rings = [domain.outline or _rectangle((0, 0), size), *domain.holes]
        ranges = [
            [getattr(box, axis) or (0, end) for axis, end in zip("xyz", size, strict=False)] for box in domain.keep_out
        ]
        boxes = [np.clip(np.transpose(box), 0, size) for box in ranges]
        return [(np.array(ring, float), heights) for ring in rings] + [
            (_rectangle(low, high), (*low[2:], *high[2:])) for low, high in boxes
        ]

    @cached_property
    def domain_edges(self) -> Floats:
        return np.concatenate([np.empty((0, 2, self.dimension)), *(_edges(*prism) for prism in self.prisms)])

    @cached_property
    def points(self) -> Floats:
        """All that must be in view."""
        return np.concatenate([self.nodes, self.domain_edges.reshape(-1, self.dimension)])

    @cached_property
    def centre(self) -> Floats:
        return (self.points.min(axis=0) + self.points.max(axis=0)) / 2

    @cached_property
    def size(self) -> float:
        return float(np.ptp(self.points, axis=0).max()) or 1.0

    def support_sides(self) -> tuple[Ints, Floats]:
        """The supported nodes, and for each the unit vector towards the ground that holds it."""
        held = np.flatnonzero(self.fixed.any(axis=1))
        pinned = self.nodes[self.fixed.all(axis=1)]
        flat = np.ptp(pinned, axis=0) <= 1e-9 * self.size if len(pinned) > 1 else np.zeros(self.dimension, bool)
        # Prefer the axis across the wall or floor on which the pins stand, and then the vertical.
        preference = 1 + 2 * flat + (np.arange(self.dimension) == self.up)
        axes = (self.fixed[held] * preference).argmax(axis=1)
        beyond = self.nodes[held, axes] - self.centre[axes]
        far = beyond > np.where(axes == self.up, 0.499 * np.ptp(self.points[:, self.up]), 0)
        return held, np.eye(self.dimension)[axes] * np.where(far, 1, -1)[:, None]

    def arrows(self, case: int) -> tuple[Ints, Floats, Floats]:
        """The loaded nodes with each arrow's tail and tip, laid on the outer side of its node."""
        magnitudes = np.linalg.norm(self.loads, axis=2)
        loaded = np.flatnonzero(magnitudes[case])
        sizes = magnitudes[case, loaded, None]
        longest = self.size * (0.11 if len(loaded) < 6 else 0.07)
        spans = self.loads[case, loaded] / sizes * longest * (0.45 + 0.55 * sizes / (magnitudes.max() or 1))
        at = self.nodes[loaded]
        pulls = (np.einsum("ij,ij->i", at - self.centre, spans) >= -1e-9 * self.size**2)[:, None]
        tails = np.where(pulls, at, at - spans)
        return loaded, tails, tails + spans

    def widest(self, result: Result) -> float:
        """The widest bar's drawn width over the scene's size: less for many bars, so that they never merge."""
        inked = result.lengths @ thickness(result.areas)
        return float(min((40 / max(len(result.bars), 15)) ** 0.12 / 75, _MOST_INK * self.size / inked))

    def magnification(self, displacements: Floats) -> float:
        """A round factor at which the largest displacement shows clearly."""
        largest = np.linalg.norm(displacements, axis=-1).max()
        if not largest > 0:
            return 1.0
        wanted = 0.08 * self.size / largest
        power = np.floor(np.log10(wanted))
        factors = (step * 10.0**exponent for step, exponent in product((1, 2, 5), (power - 1, power)))
        return float(max(factor for factor in factors if factor <= wanted))
