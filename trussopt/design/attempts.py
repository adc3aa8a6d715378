"""Single attempts at a design. Each offers what it finds to the run."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np

from trussopt._arrays import Floats, Mask
from trussopt._errors import TrussoptError
from trussopt.design.finishing import clean, finish
from trussopt.design.penalty_path import Schedule, follow_path
from trussopt.design.refining import Refined, refine
from trussopt.design.resizing import fully_stress, resize, strengthen
from trussopt.design.run import CLOSED_GAP, Run, objective
from trussopt.design.working_set import WorkingSet, present
from trussopt.formulations.convex import Relaxation, relax_on
from trussopt.ground.structure import Structure
from trussopt.mechanics.analysis import ElasticModel

FIRST_PENALTY = float(os.environ.get("FP", 0.01))


@dataclass(frozen=True, eq=False)
class Pool:
    """The candidates that the local methods may use, with the convex optimum on them."""

    structure: Structure
    areas: Floats
    forces: Floats
    slack: Floats

    @classmethod
    def of(cls, run: Run, relaxation: Relaxation, most: int) -> Self:
        known, ground = relaxation.structure, run.ground
        if not known.bar_count < ground.candidates.count <= most:
            return cls(known, relaxation.areas, relaxation.forces, relaxation.slack)
        whole = ground.whole()
        inside = np.isin(ground.keys(whole.bars), ground.keys(known.bars))  # both are in the same order
        areas, forces, slack = np.zeros(len(inside)), np.zeros((whole.case_count, len(inside))), np.ones(len(inside))
        areas[inside], forces[:, inside], slack[inside] = relaxation.areas, relaxation.forces, relaxation.slack
        return cls(whole, areas, forces, slack)

    def promising(self, share: float) -> Mask:
        """The bars of the convex optimum, and that share again of those nearest to entering it."""
        chosen = self.areas > 0
        count = int(chosen.sum())
        order = np.argsort(np.where(chosen, -1.0, self.slack), kind="stable")
        chosen[order[: count + max(20, int(share * count))]] = True
        return chosen


def from_convex_areas(run: Run, pool: Pool) -> None:
    """The cheapest verified design: the convex optimum, strengthened until it holds elastically."""
    cleaned = clean(run, pool.structure, pool.areas)
    if cleaned is not None:
        run.offer(strengthen(cleaned.model, cleaned.areas))
        if not run.gap_reached:
            run.offer(finish(run, cleaned.structure, fully_stress(cleaned.model, cleaned.areas), size=False))


def from_uniform(run: Run, pool: Pool) -> None:
    working = WorkingSet(pool.structure, np.ones(pool.structure.bar_count, bool))
    areas = _uniform_areas(working.model)
    _offer(run, pool, refine(run, working, areas, rounds=1, iterations=500))


def first_attempts(pool: Pool) -> list[Callable[[Run, Pool], None]]:
    return [{"d": direct, "p": along_path}[c] for c in os.environ.get("ATT", "p")]


def direct(run: Run, pool: Pool) -> None:
    """The SQP from the convex optimum."""
    chosen = pool.areas > 0 if run.gap_reached else pool.promising(1.0)
    working = WorkingSet(pool.structure, chosen)
    _offer(run, pool, refine(run, working, pool.areas, rounds=1 if run.gap_reached else 4))


def along_path(run: Run, pool: Pool) -> None:
    """The penalty path from the convex optimum, then the SQP."""
    areas = pool.areas + 0.01 * pool.areas[pool.areas > 0].mean() * pool.promising(3.0)
    areas = follow_path(run, pool.structure, areas, Schedule())
    run.offer(finish(run, pool.structure, areas))


def perturbed(run: Run, pool: Pool, random: np.random.Generator) -> None:
    """The same from the convex optimum under randomly changed costs."""


def size_first(run: Run, relaxation: Relaxation) -> None:
    model = ElasticModel(relaxation.structure.without_unused_nodes())
    start = _uniform_areas(model) if run.problem.options.start == "uniform" else relaxation.areas
    run.offer(resize(run, model, start))


def size_random(run: Run, relaxation: Relaxation, random: np.random.Generator) -> None:
    model = ElasticModel(relaxation.structure.without_unused_nodes())
    structure = model.structure
    run.offer(resize(run, model, _uniform_areas(model) * np.exp(random.standard_normal(structure.member_count))[structure.member]))


def _uniform_areas(model: ElasticModel) -> Floats:
    """Equal areas that just meet the limits, as far as the limits on areas allow."""
    structure = model.structure
    response = model.analyse(np.ones(structure.bar_count)).response
    needed = max((limit.utilisation(response).max() ** limit.area_exponent for limit in model.limits), default=0.0)
    return np.clip(np.full(structure.bar_count, needed), structure.min_if_present, structure.area_max)


def _offer(run: Run, pool: Pool, refined: Refined) -> None:
    design = finish(run, pool.structure, refined.areas)
    unchanged = design is not None and abs(pool.structure.cost @ refined.areas / objective(design) - 1) < CLOSED_GAP
    if os.environ.get("V"): print("   offer", pool.structure.cost @ refined.areas * run.scale.volume, refined.stationarity, design and objective(design) * run.scale.volume, present(refined.areas).sum())
    run.offer(design, refined.stationarity if unchanged and refined.stationarity != "none" else None)
