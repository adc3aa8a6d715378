"""Exchanging one bar for another, which jumps between optima that no continuous path joins."""

from itertools import islice, product

import numpy as np

from trussopt.design.attempts import Found, Pool, areas_in_pool, finished
from trussopt.design.resizing import fully_stress
from trussopt.design.run import Run, objective
from trussopt.mechanics.analysis import ElasticModel
from trussopt.mechanics.verification import carries_loads, needed_factor

MOST_SWAPS = 150
FINISHED_SWAPS = 3
PROMISING = 1.1  # times the present objective, after sizing by rule


def best_swap(run: Run, pool: Pool, found: Found) -> Found | None:
    """The lightest design with one bundle exchanged. Those nearest to the convex optimum come in first."""
    structure, areas = pool.structure, areas_in_pool(pool.structure, found)
    leaving = np.unique(structure.bundle[(areas > 0) & (structure.area_min == 0)])
    by_slack = np.argsort(pool.slack, kind="stable")
    entering = dict.fromkeys(structure.bundle[by_slack[areas[by_slack] == 0]].tolist())
    guesses = []
    for new, old in islice(product(entering, leaving), MOST_SWAPS):
        trial = np.where(structure.bundle == new, areas[structure.bundle == old].max(), areas)
        trial[structure.bundle == old] = 0.0
        kept = trial > 0
        model = ElasticModel(structure.keep_bars(kept))
        if run.expired or not carries_loads(model.analyse(trial[kept])):
            continue
        trial[kept] = fully_stress(model, trial[kept], steps=3)
        guesses.append((structure.cost @ trial * needed_factor(model.analyse(trial[kept])), trial))
    guesses.sort(key=lambda guess: guess[0])
    promising = [trial for value, trial in guesses[:FINISHED_SWAPS] if value < PROMISING * objective(found.design)]
    designs = filter(None, (finished(run, pool, trial) for trial in promising))
    return min(designs, key=lambda swapped: objective(swapped.design), default=None)
