"""Taking bars out of a finished design. A bar's limits go with it, so the rest may get lighter by a jump."""

import numpy as np

from trussopt.design.finishing import finish
from trussopt.design.run import Run, objective


def remove_bars(run: Run, tries: int = 0) -> None:
    """Try the lightest members first, and begin again after each gain."""
    tried = 0
    while run.best is not None:
        design = run.best
        structure = design.structure
        volumes = np.bincount(structure.member, structure.cost * design.areas)
        optional = structure.largest_per_member(structure.area_min) == 0
        for member in np.flatnonzero(optional)[np.argsort(volumes[optional], kind="stable")]:
            if tried >= tries or run.done:
                return
            lighter = finish(run, structure, np.where(structure.member == member, 0.0, design.areas))
            if lighter is not None:
                tried += 1
                run.report("removal", tried, objective(lighter))
            if run.offer(lighter):
                break
        else:
            return
