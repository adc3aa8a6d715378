"""Single attempts at a topology. Each gives a verified design or nothing."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from trussopt._arrays import Floats, Mask
from trussopt.design.finishing import cleanings, finish
from trussopt.design.penalty_path import follow_path
from trussopt.design.refining import refine
from trussopt.design.resizing import fully_stress, sqp_size, strengthen, uniform_areas
from trussopt.design.run import CLOSED_GAP, Run, objective
from trussopt.design.working_set import WorkingSet
from trussopt.formulations.convex import Relaxation
from trussopt.ground.structure import Structure
from trussopt.mechanics.analysis import Analysis

WHOLE_POOL = 20_000  # candidates; beyond it the pool is what member adding kept
UNIFORM_ITERATIONS = 500
SQP_WORK = 15_000  # iterations times size
TINY_POOL = 40
FEW_BARS = 100  # that join any working set, however small the optimum


class Found(NamedTuple):
    design: Analysis
    areas: Floats  # of the pool's bars, before cleaning
    stationarity: str | None = None


@dataclass(frozen=True, eq=False)
class Pool:
    """The candidates that the local methods may use, with the convex optimum on them."""

    structure: Structure
    areas: Floats
    slack: Floats
    exact: bool  # whether those areas hold elastically

    @classmethod
    def of(cls, run: Run, relaxation: Relaxation) -> Self:
        known, ground = relaxation.structure, run.ground
        if not known.bar_count < ground.candidates.count <= WHOLE_POOL:
            return cls(known, relaxation.areas, relaxation.slack, relaxation.exact)
        whole = ground.whole()
        inside = np.isin(ground.keys(whole.bars), ground.keys(known.bars))  # both are in the same order
        areas, slack = np.zeros(whole.bar_count), np.ones(whole.bar_count)
        areas[inside], slack[inside] = relaxation.areas, relaxation.slack
        return cls(whole, areas, slack, relaxation.exact)

    @property
    def bar_count(self) -> int:
        """Of the convex optimum."""
        return int(np.count_nonzero(self.areas))

    @property
    def tiny(self) -> bool:
        """Whether attempts are so cheap that long shots pay."""
        return self.structure.bar_count <= TINY_POOL

    @property
    def nearly_elastic(self) -> bool:
        """Whether the convex optimum is so near to a valid design that the SQP can start right there."""
        structure = self.structure
        concave = np.isfinite(structure.buckling).any() or (structure.min_if_present > structure.area_min).any()
        return structure.case_count == 1 and not concave

    def promising(self, multiple: float) -> Mask:
        """The bars of the convex optimum and those nearest to entering it: that multiple of its bars in all."""
        order = np.argsort(np.where(self.areas > 0, -1.0, self.slack), kind="stable")
        return np.isin(np.arange(len(order)), order[: int(multiple * self.bar_count) + FEW_BARS])

    def seeds(self, multiple: float, size: float) -> Floats:
        """A small area for each promising bar, from which it can grow."""
        return size * self.areas[self.areas > 0].mean() * self.promising(multiple)


def from_convex_areas(run: Run, pool: Pool) -> Found | None:
    """The cheapest verified design: the convex optimum, strengthened until it holds elastically."""
    designs: list[Analysis] = []
    for cleaned in cleanings(run, pool.structure, pool.areas):
        designs += filter(None, [strengthen(cleaned.model, cleaned.areas)])
        if designs and run.reaches_gap(designs[-1]):
            break
        designs += filter(None, [strengthen(cleaned.model, fully_stress(cleaned.model, cleaned.areas))])
        # Exact areas can only have been spoilt by the loss of thin bars, and the next cleaning keeps more.
        if not pool.exact or any(map(run.reaches_gap, designs)):
            break
    return Found(min(designs, key=objective), pool.areas) if designs else None


def from_uniform(run: Run, pool: Pool) -> Found | None:
    """The SQP alone, on every bar of the pool."""
    working = WorkingSet(pool.structure, np.ones(len(pool.areas), bool))
    return _by_sqp(run, working, uniform_areas(working.model), UNIFORM_ITERATIONS, pricing=False)


def sqp_from_convex(run: Run, pool: Pool) -> Found | None:
    return _by_sqp(
        run, WorkingSet(pool.structure, pool.promising(1.0)), pool.areas, _iterations(pool.structure, pool.bar_count)
    )


def sqp_from(run: Run, pool: Pool, found: Found) -> Found | None:
    """The SQP on the bars of a design and on those that pricing adds."""
    areas = areas_in_pool(pool.structure, found)
    working = WorkingSet(pool.structure, areas > 0)
    iterations = _iterations(pool.structure, working.structure.bar_count)
    return _by_sqp(run, working, areas, iterations, pricing=not run.gap_reached)


def along_path(run: Run, pool: Pool) -> Found | None:
    """The penalty path from the convex optimum."""
    return finished(run, pool, follow_path(run, pool.structure, pool.areas + pool.seeds(3.0, 0.01), 1.0))


def perturbed(run: Run, start: tuple[Pool, Floats], random: np.random.Generator, number: int) -> Floats:
    """The end of a penalty path with random seeds and costs: from the given areas, or every fourth time afresh."""
    pool, areas = start
    if pool.tiny and number % 4 in (1, 2):
        # Far from anything known, and at a penalty too high to slide back from there.
        anywhere = pool.seeds(1.0, 1.0) * np.exp(3.0 * random.standard_normal(len(areas)))
        return follow_path(run, pool.structure, anywhere * (areas.sum() / anywhere.sum()), 100.0)
    afresh = number % 4 == 3
    scatter = np.exp(random.uniform(0.3, 1.0) * random.standard_normal(len(areas)))
    seeds = pool.seeds(6.0, random.uniform(0.01, 0.06)) * scatter
    bias = np.exp(random.choice([0.0, 0.03, 0.06]) * random.standard_normal(len(areas)))
    penalty = random.uniform(0.5, 5.0) if afresh else 3.0 * 5.0 ** random.random()
    return follow_path(run, pool.structure, (pool.areas * scatter if afresh else areas) + seeds, penalty, bias)


def finished(run: Run, pool: Pool, areas: Floats) -> Found | None:
    design = finish(run, pool.structure, areas)
    return None if design is None else Found(design, areas)


def areas_in_pool(pool: Structure, found: Found) -> Floats:
    """The design's areas on the pool's bars, with each merged bar spread over the chain that it came from."""
    areas, drafted = np.zeros(pool.bar_count), np.flatnonzero((found.areas > 0) | (pool.area_min > 0))
    ends = pool.nodes[pool.bars[drafted]]
    for bar, area in zip(found.design.structure.nodes[found.design.structure.bars], found.design.areas, strict=True):
        to_ends = np.linalg.norm(ends[:, :, None] - bar, axis=3)
        itself = (to_ends.min(axis=2) < 1e-9).all(axis=1)
        on_it = (to_ends.sum(axis=2) < np.linalg.norm(bar[1] - bar[0]) + 1e-9).all(axis=1)
        areas[drafted[itself if itself.any() else on_it]] = area
    return areas


def _iterations(structure: Structure, bars: int) -> int:
    return int(np.clip(SQP_WORK / sqp_size(structure, bars), 8, 100))


def _by_sqp(run: Run, working: WorkingSet, areas: Floats, iterations: int, pricing: bool = True) -> Found | None:
    areas, stationarity = refine(run, working, areas, iterations, pricing)
    design = finish(run, working.pool, areas)
    if design is None:
        return None
    same_point = abs(working.pool.cost @ areas / objective(design) - 1) < CLOSED_GAP and stationarity != "none"
    return Found(design, areas, stationarity if same_point else None)
