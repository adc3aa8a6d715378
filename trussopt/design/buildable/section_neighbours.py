"""Exact analysis of every lighter choice of sections near a given one, thousands at a time.

Where sections lie far apart, a linear model misjudges how the forces shift. For a few bundles this is a full
enumeration.
"""

import numpy as np

from trussopt._arrays import Ints, Mask
from trussopt.design.buildable.catalogue import FITS, Catalogue
from trussopt.design.run import objective
from trussopt.mechanics.analysis import Analysis
from trussopt.mechanics.matrices import free_part, weight_matrix

MOST_CHOICES, MOST_ENTRIES = 60_000, 20_000_000  # per sweep; the entries are those of the stiffness matrices
MOST_FREEDOMS = 120
BATCH_ENTRIES = 500_000
SWEEPS, VERIFIED = 6, 20
HOPEFUL = 0.2  # of its present force, which a section must be able to take


def search_neighbours(catalogue: Catalogue, choice: Ints, design: Analysis) -> tuple[Ints, Analysis]:
    """The lightest valid choice that sweeps from this one reach, or this one, which need not be valid."""
    freedoms, valid = design.loads.shape[1], catalogue.holds(design)
    bundle_cost = design.structure.cost @ design.structure.spread
    for _ in range(SWEEPS if freedoms <= MOST_FREEDOMS else 0):
        if valid and catalogue.run.expired:
            break
        choices = _around(catalogue, choice, design, min(MOST_CHOICES, MOST_ENTRIES // freedoms**2))
        costs = catalogue.areas[np.arange(len(choice)), choices] @ bundle_cost / objective(design)
        order = np.argsort(costs.round(10), kind="stable")
        choices = choices[order[costs[order] < 1 - 1e-9] if valid else order]
        batches = np.array_split(choices, 1 + len(choices) * freedoms**2 // BATCH_ENTRIES)
        passed = (found for batch in batches if len(batch) for found in batch[_screen(catalogue, design, batch)])
        for found, _ in zip(passed, range(VERIFIED), strict=False):
            if catalogue.holds(trial := catalogue.design(found)):
                choice, design, valid = found, trial, True
                break
        else:
            break
    return choice, design


def _around(catalogue: Catalogue, choice: Ints, design: Analysis, most: int) -> Ints:
    """(choices, bundles): all within as many steps along the tables, in total, as ``most`` allows."""
    bundles = np.arange(len(choice))
    hopeful = catalogue.distinct & (catalogue.use(design.forces) <= 1 / HOPEFUL)
    hopeful[bundles, choice] = True
    place = hopeful.cumsum(axis=1)
    steps = np.abs(place - place[bundles, choice, None])
    counts = np.ones(1)
    for bundle in bundles:
        counts = np.convolve(counts, np.bincount(steps[bundle, hopeful[bundle]]))[: 4 * steps.shape[1]]
    radius = max(int((counts.cumsum() <= most).sum()) - 1, 1)
    choices, taken = np.empty((1, 0), np.intp), np.zeros(1, np.intp)
    for bundle in bundles:
        row, option = np.nonzero(hopeful[bundle] & (taken[:, None] + steps[bundle] <= radius))
        choices, taken = np.column_stack([choices[row], option]), taken[row] + steps[bundle, option]
    return choices


def _screen(catalogue: Catalogue, design: Analysis, choices: Ints) -> Mask:
    """Which choices meet the limits on forces, displacements and compliance."""
    structure, equilibrium = design.structure, design.model.equilibrium.toarray()
    bars, options = np.arange(structure.bar_count), choices[:, structure.bundle]
    areas = catalogue.areas[structure.bundle, options]
    axial = areas * structure.young_modulus / structure.lengths
    stiffness = (equilibrium * axial[:, None]) @ equilibrium.T + 1e-12 * axial.max() * np.eye(len(equilibrium))
    loads = np.repeat(free_part(structure, structure.loads).T[None], len(choices), axis=0)
    for case in np.flatnonzero(structure.gravity.any(axis=1)).tolist():
        loads[:, :, case] += (weight_matrix(structure, case) @ areas.T).T
    moved = np.linalg.solve(stiffness, loads)
    forces = (axial[:, :, None] * (equilibrium.T @ moved)).transpose(2, 0, 1)
    strong = (forces <= FITS * catalogue.pull[:, bars, options]) & (-forces <= FITS * catalogue.push[:, bars, options])
    stiff = (np.abs(moved) <= FITS * free_part(structure, structure.max_displacement).T).all(axis=(1, 2))
    compliant = ((loads * moved).sum(axis=1) <= FITS * structure.max_compliance).all(axis=1)
    return np.asarray(strong.all(axis=(0, 2)) & stiff & compliant)
