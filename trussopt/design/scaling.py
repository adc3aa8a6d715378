"""To unit size on the way in, and back on the way out."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.spatial import KDTree

from trussopt._arrays import Floats
from trussopt.ground.bar_class import BarClass
from trussopt.ground.ground_structure import GroundStructure
from trussopt.ground.structure import Structure

DIGITS = 12
LOAD_PATH_FACTOR = 4.0  # Σ|force|·length of a good truss, over load times distance to the supports


def _rounded(values: Floats | float) -> Floats:
    """Cut to 12 digits, so that the same problem in other units gives the solvers the very same numbers."""
    values = np.asarray(values, float)
    ordinary = np.isfinite(values) & (values != 0)
    unit = 10.0 ** (np.floor(np.log10(np.abs(np.where(ordinary, values, 1.0))) + 1e-9) + 1 - DIGITS)
    return np.where(ordinary, np.round(values / unit) * unit, values)


@dataclass(frozen=True, eq=False)
class Scale:
    """The problem's value of one scaled unit of each quantity."""

    origin: Floats
    length: float
    force: float
    stress: float
    modulus: float

    @classmethod
    def of(cls, ground: GroundStructure) -> Self:
        """Units in which short bars, the loads, the working stress and the modulus are all about 1."""
        frame = ground.frame
        if ground.generated:
            length = float(np.median(KDTree(frame.nodes).query(frame.nodes, k=2)[0][:, 1]))
        else:
            length = float(np.median(frame.lengths))
        modulus = max(bar_class.young_modulus for bar_class in frame.classes)
        force = float(np.linalg.norm(frame.loads * ~frame.fixed, axis=2).sum(axis=1).max()) or _least_weight(frame)
        return cls(frame.nodes.min(axis=0), length, force, _working_stress(frame, length, force, modulus), modulus)

    @property
    def area(self) -> float:
        return self.force / self.stress

    @property
    def volume(self) -> float:
        return self.area * self.length

    @property
    def strain(self) -> float:
        """Scaled trusses are far softer than real ones: divide a buckling load factor by this."""
        return self.stress / self.modulus

    @property
    def displacement(self) -> float:
        return self.strain * self.length

    def scaled_length(self, length: float) -> float:
        return float(_rounded(length / self.length))

    def apply(self, ground: GroundStructure) -> GroundStructure:
        frame = ground.frame
        density = max(bar_class.density for bar_class in frame.classes) or 1.0
        scaled = replace(
            frame,
            nodes=self._scaled_nodes(frame.nodes),
            loads=_rounded(frame.loads / self.force),
            gravity=_rounded(frame.gravity * density * self.volume / self.force),
            max_compliance=_rounded(frame.max_compliance / (self.force * self.displacement)),
            max_displacement=_rounded(frame.max_displacement / self.displacement),
            classes=tuple(self._scaled_class(bar_class, density) for bar_class in frame.classes),
        )
        return replace(ground, frame=scaled, max_length=self.scaled_length(ground.max_length))

    def restore(self, structure: Structure, areas: Floats, frame: Structure) -> tuple[Structure, Floats]:
        """A scaled design in the units of ``frame``, whose own nodes, loads and limits it gets back exactly."""
        known = (structure.node_ids >= 0)[:, None]
        given = frame.nodes[structure.node_ids]
        unmoved = known & np.isclose(structure.nodes, self._scaled_nodes(given), rtol=0, atol=1e-11)
        loads, allowed = frame.loads[:, structure.node_ids], frame.max_displacement[:, structure.node_ids]
        scaled_allowed = structure.max_displacement * self.displacement
        restored = replace(
            structure,
            nodes=np.where(unmoved, given, self.origin + self.length * structure.nodes),
            loads=np.where(known, loads, 0.0),
            gravity=frame.gravity,
            max_compliance=frame.max_compliance,
            max_displacement=np.where(known & np.isclose(allowed, scaled_allowed, atol=0), allowed, scaled_allowed),
            classes=frame.classes,
        )
        areas = np.clip(areas * self.area, restored.min_if_present, restored.area_max)
        for bar in np.flatnonzero(restored.section >= 0):
            areas[bar] = restored.classes[restored.bar_class[bar]].sections[restored.section[bar]].area
        return restored, areas

    def _scaled_nodes(self, nodes: Floats) -> Floats:
        return np.round((nodes - self.origin) / self.length, DIGITS)

    def _scaled_class(self, given: BarClass, density: float) -> BarClass:
        def area(value: float) -> float:
            return float(_rounded(value / self.area))

        return replace(
            given,
            young_modulus=float(_rounded(given.young_modulus / self.modulus)),
            density=float(_rounded(given.density / density)),
            cost=float(_rounded(given.cost)),
            tension=_rounded(given.tension / self.stress),
            compression=_rounded(given.compression / self.stress),
            buckling=_rounded(given.buckling * self.area / (self.strain * self.length**2)),
            area_min=area(given.area_min),
            area_max=area(given.area_max),
            min_if_present=area(given.min_if_present),
            sections=tuple(
                replace(section, area=area(section.area), buckling_ratio=float(_rounded(section.buckling_ratio)))
                for section in given.sections
            ),
        )


def _least_weight(frame: Structure) -> float:
    """A force to go by when self-weight is the only load."""
    per_length = max(
        bar_class.density * max(bar_class.area_min, bar_class.min_if_present) for bar_class in frame.classes
    )
    return float(per_length * np.ptp(frame.nodes, axis=0).max() * np.abs(frame.gravity).max()) or 1.0


def _working_stress(frame: Structure, length: float, force: float, modulus: float) -> float:
    """A rough guess at the stress in the optimum: the lowest that any kind of limit suggests."""
    supports = frame.nodes[frame.fixed.any(axis=1)]
    reach = KDTree(supports).query(frame.nodes[frame.loaded])[0].max(initial=length) if len(supports) else length
    path = LOAD_PATH_FACTOR * reach
    strengths = np.array([[bar_class.tension, bar_class.compression] for bar_class in frame.classes])
    euler = min(bar_class.buckling.min() for bar_class in frame.classes)
    guesses = [
        strengths[np.isfinite(strengths)].max(initial=0.0) or np.inf,
        frame.max_compliance.min() * modulus / (force * path),
        frame.max_displacement[:, ~frame.fixed].min(initial=np.inf) * modulus / path,
        np.sqrt(euler * modulus * force) / length,
    ]
    if np.isfinite(min(guesses)):
        return float(min(guesses))
    return force / (max(bar_class.area_min for bar_class in frame.classes) or force / modulus)
