"""A local search over topologies, in which each is judged by its price after sizing by rule."""

from typing import NamedTuple

import numpy as np

from trussopt._arrays import Floats
from trussopt.design.buildable.bracing import mechanism_count
from trussopt.design.buildable.editing import Draft, is_lawful, straighten, without
from trussopt.design.buildable.edits import edits
from trussopt.design.buildable.layouts import priced
from trussopt.design.buildable.proportioning import proportion, real_areas, worst_use
from trussopt.design.buildable.site import Site
from trussopt.design.buildable.stiffening import lighten, shortcomings, stiffen
from trussopt.design.resizing import FLOOR
from trussopt.design.run import Run
from trussopt.ground.structure import Structure
from trussopt.mechanics.analysis import Analysis, ElasticModel
from trussopt.mechanics.struts import LEAST_BRACE
from trussopt.mechanics.verification import carries_loads

EDITED_BARS = 150
RULE_STEPS = 4
HOPELESS = 1.1  # an edit that looks this much dearer after one step of sizing is given up
DETOURS = 3
RAW_EFFORT = 500
GAIN = 1e-4
TIE_BREAK = 1e-4  # per bar: two thin bars side by side have the joint cost of one thick one


class _Judged(NamedTuple):
    price: float
    draft: Draft


def price(site: Site, structure: Structure, areas: Floats) -> float:
    """The objective with the joint cost, and with a guess at the bracing that is yet to come."""
    cost = priced(structure, site.joint_length)
    braces = mechanism_count(structure) if site.run.problem.options.stable and not site.keeps_to_candidates else 0
    bracing = braces * cost.mean() * max(structure.min_if_present.min(), LEAST_BRACE * areas.max())
    return float(cost @ areas + bracing) * (1 + TIE_BREAK * structure.bar_count * (site.joint_length > 0))


def edit_raw_optimum(run: Run) -> None:
    """Buckling and least areas favour few thick bars, which edits find better than smooth steps do."""
    if run.best is None or run.done or run.problem.options.start == "uniform":
        return
    structure = run.best.structure
    concave = np.isfinite(structure.buckling).any() or (structure.min_if_present > structure.area_min).any()
    if concave and (structure.area_min == 0).any() and structure.bar_count <= EDITED_BARS:
        descent = Descent(Site(run, keeps_to_candidates=True), RAW_EFFORT, on_grid=True)
        run.offer(descent.improve((structure, run.best.areas)))


class Descent:
    """``effort`` counts the topologies that may be judged. Joints step from node to node if they are ``on_grid``."""

    def __init__(self, site: Site, effort: int, *, on_grid: bool) -> None:
        self._site, self._effort, self._on_grid = site, effort, on_grid

    def improve(self, draft: Draft) -> Analysis | None:
        """A verified design. At a dead end, the cheapest edits that lose bars are followed although they cost more."""
        path, detours = self._descend(self._judge(self._straight(draft), np.inf))
        while detours and self._effort > 0:
            other, further = self._descend(detours.pop(0))
            if other[-1].price < path[-1].price * (1 - GAIN):
                path, detours = path + other[-1:], further
        return next(filter(None, (self._verified(found.draft) for found in path[::-1][:5])), None)

    def _descend(self, start: _Judged) -> tuple[list[_Judged], list[_Judged]]:
        """The edits are tried in turn, round and round, and each one that pays is kept."""
        site, path, position, idle = self._site, [start], 0, 0
        simpler: dict[float, _Judged] = {}
        options = edits(site, *start.draft, on_grid=self._on_grid) if len(start.draft[1]) <= EDITED_BARS else []
        while idle < len(options) and self._effort > 0 and not site.run.expired:
            position, idle, present = position % len(options), idle + 1, path[-1]
            trial = options[position]()
            found = None if trial is None else self._judge(trial, present.price)
            if found is not None and found.price < HOPELESS * present.price and is_lawful(site, found.draft[0]):
                if found.price < present.price * (1 - GAIN):
                    path.append(found)
                    options, idle, simpler = edits(site, *found.draft, on_grid=self._on_grid), 0, {}
                    site.run.report("edits", len(path), float(found.draft[0].cost @ found.draft[1]))
                    continue
                if len(found.draft[1]) < len(present.draft[1]):
                    simpler[float(f"{found.price:.6g}")] = found
            position += 1
        return path, [simpler[key] for key in sorted(simpler)[:DETOURS]]

    def _judge(self, draft: Draft, to_beat: float) -> _Judged:
        structure, areas = draft
        best = _Judged(np.inf, draft)
        if structure.bar_count == 0:
            return best
        self._effort -= 1
        model, cost = ElasticModel(structure), priced(structure, self._site.joint_length)
        for step in range(RULE_STEPS + 1):
            design = model.analyse(areas)
            if not carries_loads(design):
                break
            enough = real_areas(structure, areas) * max(worst_use(design), 1.0)
            if (enough <= structure.area_max * (1 + 1e-3)).all() and cost @ enough < best.price:
                best = _Judged(float(cost @ enough), (structure, areas))
            before, areas = areas, proportion(design, np.zeros(len(areas)))
            if (step and cost @ areas > HOPELESS * to_beat) or np.allclose(areas, before, rtol=1e-3):
                break
        if best.price >= HOPELESS * to_beat:
            return best
        return best._replace(
            price=price(self._site, structure, best.draft[1]) * best.price / float(cost @ best.draft[1])
        )

    def _verified(self, draft: Draft) -> Analysis | None:
        """Sized for the least volume, since the joint cost has done its work in choosing the bars."""
        run, best = self._site.run, None
        while draft[0].bar_count:
            design = lighten(run, stiffen(run, ElasticModel(draft[0]), draft[1], stable=False), stable=False)
            if shortcomings(run, design, stable=False) or not is_lawful(self._site, design.structure):
                break
            best, gone = design, (design.areas < 10 * FLOOR * design.areas.max()) & (draft[0].min_if_present == 0)
            if not gone.any():
                break
            draft = self._straight(without(design.structure, design.areas, gone))
        return best

    def _straight(self, draft: Draft) -> Draft:
        return straighten(self._site, *draft) if self._site.ground.generated and len(draft[1]) else draft
