"""Stock sections for a fixed layout, with its shape and any continuous areas optimised for each choice."""

from math import ceil

import numpy as np

from trussopt._arrays import Ints
from trussopt._budget import Budget
from trussopt.design.best import Best, objective
from trussopt.design.job import Job
from trussopt.design.layout.tidy import Draft, is_lawful, with_chords
from trussopt.design.sizing.local import SAME, descend, descent, finished
from trussopt.formulations.section_choice import SectionChoice, Stock
from trussopt.mechanics.analysis import ElasticModel
from trussopt.mechanics.verification import faults, utilisations

PATIENCE = 6  # choices in a row that give nothing lighter
NEIGHBOURS, FEW_BUNDLES = 3, 16  # sections by which a bundle may change in a step, if they are so few; else one
MISJUDGED = 0.01  # the error of the model at which the shape's reach is halved
FIRST_MARGIN = 2e-3  # it doubles while no choice holds
SHORT_REACH, LONG_REACH = 0.05, 0.3  # of the shape in the model: where it is good, and once that shows no gain
HOPELESS = 0.03
DOUBT = 2e-3  # how far the model may overrate a choice's cost


def rounded_up(best: Best, draft: Draft) -> None:
    """The quickest design in stock, so that a time limit or Ctrl-C has something to return."""
    structure, areas = draft
    stock = Stock(structure)
    for factor in 1.25 ** np.arange(12):
        needed = structure.largest_per_bundle(factor * areas)[stock.bundles]
        raised = np.minimum(factor * areas, structure.area_max)
        fitted, own = stock.fitted(structure, raised, (stock.areas < needed[:, None]).sum(axis=1))
        if best.offer(ElasticModel(fitted).analyse(own)) or best.design is not None:
            return


def choose_sections(job: Job, budget: Budget, best: Best, draft: Draft, rival: float = np.inf) -> None:
    """A walk: each step takes the best untried choice by a model at the last one, whether or not that held.

    It does not set out if the first choice is far heavier than a ``rival``.
    """
    structure, areas = with_chords(*draft)
    stock, lightest, idle, margin = Stock(structure), np.inf, 0, 0.0
    tried: list[Ints] = []
    neighbours, reach, widened = NEIGHBOURS if len(stock.bundles) <= FEW_BUNDLES else 1, SHORT_REACH, False
    while idle < ceil(PATIENCE * job.options.effort**0.5) + PATIENCE * np.isinf(lightest) and not budget.expired:
        local = descent(job, structure, areas)
        if np.isnan(local.program.excess(local.program.start)).any():
            break
        model = SectionChoice(stock, local.program, local.bounds, reach, neighbours)
        choice = model.cheapest(tried, margin, budget.remaining)
        if choice is None or choice.cost > lightest * (1 + DOUBT):
            if widened or (structure.stocked.all() and job.ground.shape is None):
                break
            reach, widened = LONG_REACH, True
            continue
        if not tried and choice.cost > rival * (1 + HOPELESS):
            break
        tried.append(choice.slots)
        end = descend(job, budget, stock.fitted(structure, areas, choice.slots), lightest * (1 + SAME))
        design = finished(job, budget if end.cost < lightest else Budget(0.0), end).design
        if is_lawful(job.site, design.structure):
            best.offer(design)
        structure, areas, idle = design.structure, design.areas, idle + 1
        violation = max(utilisations(design).values()) - 1
        if max(violation, objective(design) / choice.cost - 1) > MISJUDGED:
            reach /= 2
        if objective(design) < lightest * (1 - 1e-9) and not faults(design):
            idle *= objective(design) > lightest * (1 - SAME)
            lightest, margin = objective(design), 0.0
            job.log.report("sections", len(tried), lightest)
        elif np.isinf(lightest):
            margin = max(2 * margin, FIRST_MARGIN) * (len(tried) > 1)
        elif neighbours == 1:  # among many bundles, the next choice would miss by as much
            margin = np.clip(violation / 2, 0.0, MISJUDGED)
        if best.gap_reached:
            break
