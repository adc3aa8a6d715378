"""The sections that each bundle may take, and the quick way to choose among them."""

from dataclasses import replace

import numpy as np

from trussopt._arrays import Floats, Ints
from trussopt.design.buildable.proportioning import for_whole_truss, real_areas
from trussopt.design.buildable.stiffening import shortcomings
from trussopt.design.run import Run, objective
from trussopt.formulations.geometry_stability import BucklingModes
from trussopt.mechanics.analysis import Analysis, analyse
from trussopt.mechanics.verification import LIMIT_TOLERANCE, carries_loads

LADDER = np.r_[np.geomspace(0.2, 0.8, 12), 1.02 ** np.arange(-10, 11), np.geomspace(1.25, 10, 24)]
"""What stands in for a table where areas are continuous, as multiples of the present area."""
FITS = 1 + LIMIT_TOLERANCE / 2
FREE_STEPS, STEPS = 6, 40


class Catalogue:
    """A *choice* holds one column of ``areas`` (bundles, options) per bundle. Rows rise, and pad with their last."""

    def __init__(self, run: Run, design: Analysis) -> None:
        self.run, self.stable = run, run.problem.options.stable
        self.structure = structure = replace(design.structure, section=np.full(len(design.areas), -1))
        self._continuous = structure.largest_per_bundle(design.areas)
        tables = [own.sections for own in structure.classes]
        width = max(len(tables[index]) or len(LADDER) for index in np.unique(structure.bar_class))
        self.stocked = np.array([bool(table) for table in tables])[structure.bar_class]
        self._last = np.array([len(table) - 1 for table in tables])[structure.bar_class]
        areas = np.outer(design.areas, LADDER[np.arange(width).clip(max=len(LADDER) - 1)])
        areas = areas.clip(structure.min_if_present[:, None], structure.area_max[:, None])
        ratios = np.ones(areas.shape)
        for index in np.unique(structure.bar_class[self.stocked]):
            row = [tables[index][min(option, len(tables[index]) - 1)] for option in range(width)]
            areas[structure.bar_class == index] = [section.area for section in row]
            ratios[structure.bar_class == index] = [section.buckling_ratio for section in row]
        self.areas = areas[np.unique(structure.bundle, return_index=True)[1]]
        self.distinct = np.ones(self.areas.shape, bool)
        self.distinct[structure.bundle, 1:] = (np.diff(areas) != 0) | (np.diff(ratios) != 0)
        euler = structure.buckling * structure.young_modulus / design.model.strut_lengths**2
        self.pull = structure.tension[:, :, None] * areas
        self.push = np.minimum(structure.compression[:, :, None] * areas, euler[:, :, None] * ratios * areas**2)
        """(cases, bars, options): the forces that a bar can take."""

    def design(self, choice: Ints) -> Analysis:
        bundle = self.structure.bundle
        return analyse(
            replace(self.structure, section=choice[bundle].clip(max=self._last)), self.chosen(choice)[bundle]
        )

    def chosen(self, choice: Ints) -> Floats:
        return self.areas[np.arange(len(choice)), choice]

    def use(self, forces: Floats) -> Floats:
        """(bundles, options): how much of each section's strength these forces would take."""
        per_bar = np.maximum(forces[:, :, None] / self.pull, -forces[:, :, None] / self.push).max(axis=0)
        use = np.zeros(self.areas.shape)
        np.maximum.at(use, self.structure.bundle, per_bar)
        return use

    def holds(self, design: Analysis) -> bool:
        return not shortcomings(self.run, design, self.stable)

    def round(self, start: Analysis, shares: tuple[float, ...]) -> tuple[Ints, Analysis]:
        """The lightest valid choice of one try per share, which is the part of its area that a bundle keeps."""
        tries = [self._round(start, share * self._continuous) for share in shares]
        return min(tries, key=lambda found: (not self.holds(found[1]), objective(found[1])))

    def _round(self, design: Analysis, least: Floats) -> tuple[Ints, Analysis]:
        """Each bundle takes the lightest section for its forces, which then shift. In the end areas only rise."""
        structure, previous = self.structure, np.empty(0, np.intp)
        for step in range(STEPS):
            use, large = self.use(design.forces), self.areas >= np.minimum(least, self.areas[:, -1])[:, None] / FITS
            fits = large & (use <= FITS)
            choice = np.where(fits.any(axis=1), fits.argmax(axis=1), np.where(large, use, np.inf).argmin(axis=1))
            settled = np.array_equal(choice, previous)
            if not settled:
                design, previous = self.design(choice), choice
            if not carries_loads(design):
                break
            if settled or step >= FREE_STEPS:
                wanted = structure.largest_per_bundle(self._for_stiffness(design, least[structure.bundle]))
                if settled and (wanted <= least).all():
                    break
                least = np.maximum(wanted, 0 if settled else self.chosen(choice))
        return choice, design

    def _for_stiffness(self, design: Analysis, least: Floats) -> Floats:
        """Higher least areas if a limit on the whole truss is broken."""
        modes = BucklingModes(design, self.run.scale.strain) if self.stable else None
        wanted = for_whole_truss(design, real_areas(design.structure, design.areas), modes)
        return np.where(wanted > design.areas * FITS, np.maximum(least, wanted * FITS), least)
