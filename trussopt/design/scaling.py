"""To unit size on the way in, and back on the way out."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.spatial import KDTree

from trussopt._arrays import DIGITS, Floats, rounded
from trussopt.ground.bar_class import BarClass
from trussopt.ground.ground_structure import GroundStructure
from trussopt.ground.structure import Structure
from trussopt.limits import KINDS, WholeLimit
from trussopt.limits.terms import Outline, Terms

LOAD_PATH_FACTOR = 4.0  # Σ|force|·length of a good truss, over load times distance to the supports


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
        return float(rounded(length / self.length))

    def apply(self, ground: GroundStructure) -> GroundStructure:
        frame = ground.frame
        density = max(bar_class.density for bar_class in frame.classes) or 1.0
        scaled = replace(
            frame,
            nodes=self._scaled_nodes(frame.nodes),
            loads=rounded(frame.loads / self.force),
            gravity=rounded(frame.gravity * density * self.volume / self.force),
            limits={kind: kind.scaled(terms, self) for kind, terms in frame.limits.items()},
            least_load_factor=float(rounded(frame.least_load_factor * self.strain)),
            classes=tuple(self._scaled_class(bar_class, density) for bar_class in frame.classes),
        )
        return replace(ground, frame=scaled, max_length=self.scaled_length(ground.max_length))

    def restore(self, structure: Structure, areas: Floats, frame: Structure) -> tuple[Structure, Floats]:
        """A scaled design in the units of ``frame``, whose own nodes, loads and limits it gets back exactly."""
        known = (structure.node_ids >= 0)[:, None]
        given = frame.nodes[structure.node_ids]
        unmoved = known & np.isclose(structure.nodes, self._scaled_nodes(given), rtol=0, atol=1e-11)
        restored = replace(
            structure,
            nodes=np.where(unmoved, given, self.origin + self.length * structure.nodes),
            loads=np.where(known, frame.loads[:, structure.node_ids], 0.0),
            gravity=frame.gravity,
            limits={kind: self._restored(kind, structure, frame) for kind in frame.limits},
            classes=frame.classes,
            least_load_factor=frame.least_load_factor,
        )
        areas = np.clip(areas * self.area, restored.min_if_present, restored.area_max)
        for bar in np.flatnonzero(restored.section >= 0):
            areas[bar] = restored.classes[restored.bar_class[bar]].sections[restored.section[bar]].area
        return restored, areas

    def _restored(self, kind: type[WholeLimit], structure: Structure, frame: Structure) -> Terms:
        terms = frame.limits[kind]
        if not kind.by_node:
            return terms
        given, own = terms.allowed[:, structure.node_ids], structure.limits[kind].allowed * kind.unit(self)
        return replace(terms, allowed=np.where(np.isclose(given, own, rtol=1e-9, atol=0), given, own))

    def _scaled_nodes(self, nodes: Floats) -> Floats:
        return np.round((nodes - self.origin) / self.length, DIGITS)

    def _scaled_class(self, given: BarClass, density: float) -> BarClass:
        def area(value: float) -> float:
            return float(rounded(value / self.area))

        return replace(
            given,
            young_modulus=float(rounded(given.young_modulus / self.modulus)),
            density=float(rounded(given.density / density)),
            cost=float(rounded(given.cost)),
            limits={kind: kind.scaled(terms, self) for kind, terms in given.limits.items()},
            gyration=float(rounded(given.gyration * self.area / self.length**2)),
            area_min=area(given.area_min),
            area_max=area(given.area_max),
            min_if_present=area(given.min_if_present),
            sections=tuple(
                replace(section, area=area(section.area), buckling_ratio=float(rounded(section.buckling_ratio)))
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
    outline = Outline(length, LOAD_PATH_FACTOR * reach, force, modulus)
    strengths = np.array([[bar_class.tension, bar_class.compression] for bar_class in frame.classes])
    guesses = [strengths[np.isfinite(strengths)].max(initial=0.0) or np.inf]
    guesses += [kind.working_stress(frame, outline) for kind in KINDS]
    if np.isfinite(min(guesses)):
        return float(min(guesses))
    return force / (max(bar_class.area_min for bar_class in frame.classes) or force / modulus)
