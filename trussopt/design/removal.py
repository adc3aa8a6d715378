"""Taking bars out of a finished design. A bar's limits go with it, so the rest may get lighter by a jump."""

import numpy as np

from trussopt.design.finishing import clean, finish
from trussopt.design.run import Run, objective

REMOVAL_WORK = 2500  # tries times bundles squared
MOST_TRIES = 30


def remove_bars(run: Run) -> None:
    """Try the lightest bundles first, and begin again after each gain."""
    if run.best is None:
        return
    tried, tries = 0, min(MOST_TRIES, REMOVAL_WORK // run.best.structure.bundle_count**2)
    gained = True
    while gained:
        structure, areas, gained = run.best.structure, run.best.areas, False
        optional = np.flatnonzero(structure.largest_per_bundle(structure.area_min) == 0)
        volumes = np.bincount(structure.bundle, structure.cost * areas)
        for bundle in optional[np.argsort(volumes[optional], kind="stable")]:
            if tried == tries or run.done:
                return
            rest = clean(run, structure, np.where(structure.bundle == bundle, 0.0, areas))
            if rest is None:
                continue
            tried += 1
            gained = run.offer(finish(run, rest.structure, rest.areas))
            run.report("removal", tried, objective(run.best))
            if gained:
                break
