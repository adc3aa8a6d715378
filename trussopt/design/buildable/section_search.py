"""Choosing stock sections by a sequence of mixed-integer linear programs, each checked by exact analysis."""

import time
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from scipy.optimize import Bounds, LinearConstraint, milp

from trussopt._arrays import Floats, Ints, Mask
from trussopt.design.buildable.catalogue import Catalogue
from trussopt.design.buildable.proportioning import SAFE
from trussopt.design.run import objective
from trussopt.formulations.geometry_rates import force_rates, response_rates
from trussopt.formulations.geometry_stability import BucklingModes
from trussopt.mechanics.analysis import Analysis

PROGRAMS, FEWEST_PROGRAMS = 240, 6  # the first is divided by the number of bundles
NODES = 400  # per program; a limit on time would make two runs differ
NEIGHBOURS = 4  # sections on either side of the present one
HOPEFUL = 0.75  # of its present force, which a section must be able to take
GAP = 3e-4
PENALTY = 100.0  # on breaking a limit, which is allowed only until a valid design is known
NEGLIGIBLE = 1e-5  # of a limit
LENIENCY, LENIENT_TRIES = 2e-3, 4  # for choices that the linear model wrongly rules out


class _Options(NamedTuple):
    """The binary variables."""

    bundle: Ints
    column: Ints


def search_sections(catalogue: Catalogue, choice: Ints, design: Analysis) -> tuple[Ints, Analysis]:
    """The lightest valid choice that is found from this one, which need not be valid; else the last attempt.

    Each program is exact in the sections' strengths and linear in how the forces and the displacements change. It
    asks for a choice that is lighter than the best and has not been tried.
    """
    run, tried, lenient = catalogue.run, [choice], 0
    best = (choice, design) if catalogue.holds(design) else None
    for number in range(1, int(np.clip(PROGRAMS // len(choice), FEWEST_PROGRAMS, 30)) + 1):
        if run.expired and (best is not None or number > FEWEST_PROGRAMS):
            break
        ceiling = np.inf if best is None else objective(best[1])
        proposal = _propose(catalogue, choice, design, tried, ceiling, LENIENCY if lenient else 0.0)
        run.counts["section_programs"] += 1
        if proposal is None:
            if best is None or lenient:
                break
            (choice, design), lenient = best, 1
            continue
        choice, design = proposal, catalogue.design(proposal)
        tried.append(choice)
        run.report("sections", number, objective(design))
        if catalogue.holds(design) and objective(design) < ceiling:
            best, lenient = (choice, design), 0
        elif lenient and (lenient := lenient + 1) > LENIENT_TRIES:
            break
    return best or (choice, design)


def _propose(
    catalogue: Catalogue, choice: Ints, design: Analysis, tried: list[Ints], ceiling: float, leniency: float
) -> Ints | None:
    """The variables are the binaries, then each bundle's log area and flexibility, then how far limits are broken."""
    structure, run, bundles = design.structure, catalogue.run, len(choice)
    options = _Options(*np.nonzero(_nearby(catalogue, choice, design)))
    count, ratios = len(options.bundle), catalogue.areas[options] / catalogue.chosen(choice)[options.bundle]
    one_each = sp.csr_array((np.ones(count), (options.bundle, np.arange(count))))
    changes = sp.vstack([one_each * np.log(ratios), one_each * (1 - 1 / ratios)], format="csr")
    cost = (structure.cost @ structure.spread)[options.bundle] * catalogue.areas[options] / objective(design)
    on_binaries, on_changes, room = _limit_rows(catalogue, choice, design, options)
    starts = np.flatnonzero(np.diff(options.bundle, prepend=-1))
    breakable = np.maximum.reduceat(on_binaries + on_changes @ changes, starts, axis=1).sum(axis=1) > room
    earlier = [options.column == past[options.bundle] for past in tried]
    limits = [on_binaries[breakable], on_changes[breakable], -np.ones((breakable.sum(), 1))]
    matrix = sp.block_array(
        [
            [one_each, None, None],
            [changes, -sp.eye_array(2 * bundles), None],
            [sp.coo_array(part) for part in limits],
            [sp.coo_array(np.array([*earlier, cost])), None, None],
        ]
    )
    equal = np.r_[np.ones(bundles), np.zeros(2 * bundles)]
    lighter = ceiling / objective(design) * (1 - 1e-6)
    upper = np.r_[equal, room[breakable] + leniency, np.full(len(tried), bundles - 1), lighter]
    lower = np.r_[equal, np.full(len(upper) - len(equal), -np.inf)]
    free, broken = np.full(2 * bundles, np.inf), 0.0 if np.isfinite(ceiling) else np.inf
    remaining = {"time_limit": max(run.deadline - time.time(), 1.0)} if np.isfinite(run.deadline) else {}
    result = milp(
        np.r_[cost, np.zeros(2 * bundles), PENALTY],
        integrality=np.arange(matrix.shape[1]) < count,
        bounds=Bounds(np.r_[np.zeros(count), -free, 0], np.r_[np.ones(count), free, broken]),
        constraints=LinearConstraint(matrix, lower, upper),
        options={"node_limit": NODES, "mip_rel_gap": GAP} | remaining,
    )
    return None if result.x is None else options.column[result.x[:count] > 0.5]


def _nearby(catalogue: Catalogue, choice: Ints, design: Analysis) -> Mask:
    """(bundles, options): the present section, and the nearest ones that are nearly strong enough."""
    use, bundles = catalogue.use(design.forces), np.arange(len(choice))
    hopeful = catalogue.distinct & (use <= np.maximum(1 / HOPEFUL, 1.1 * use.min(axis=1))[:, None])
    hopeful[bundles, choice] = True
    place = hopeful.cumsum(axis=1)
    return np.asarray(hopeful & (np.abs(place - place[bundles, choice, None]) <= NEIGHBOURS))


def _limit_rows(
    catalogue: Catalogue, choice: Ints, design: Analysis, options: _Options
) -> tuple[Floats, Floats, Floats]:
    """The limits as rows on the binaries and on the bundles' changes, and the room that each has now.

    Forces are taken as linear in the logarithms of the areas, and flexibilities in their reciprocals, which is
    exact for a statically determinate truss.
    """
    structure, present = design.structure, catalogue.chosen(choice)
    still = np.zeros((*structure.nodes.shape, len(choice)))
    rates = response_rates(design, structure.spread.toarray() * present, still, np.arange(structure.bar_count))
    shifts = np.pad(force_rates(design, rates), ((0, 0), (0, 0), (0, len(choice))))
    is_own, response = structure.bundle[:, None] == options.bundle, design.response
    blocks = []
    for sign, strength in ((1, catalogue.pull), (-1, catalogue.push)):
        now = strength[:, np.arange(structure.bar_count), choice[structure.bundle]]
        case, bar = np.nonzero(np.isfinite(now))
        gains = (strength[case, bar][:, options.column] / now[case, bar, None] - 1) * is_own[bar]
        excess = sign * design.forces[case, bar] / now[case, bar] - 1
        blocks.append((-gains, sign * shifts[case, bar] / now[case, bar, None], -excess))
    whole = [(own.excess(response), own.derivative(response, rates)) for own in design.model.limits if own.bar is None]
    if catalogue.stable:
        modes = BucklingModes(design, catalogue.run.scale.strain)
        whole.append((modes.use - SAFE, modes.derivative(rates)))
    for excess, slopes in whole:
        blocks.append((np.zeros((len(excess), len(options.bundle))), np.hstack([0 * slopes, slopes]), -excess))
    on_binaries, on_changes, room = map(np.concatenate, zip(*blocks, strict=True))
    return on_binaries, np.where(np.abs(on_changes) < NEGLIGIBLE, 0.0, on_changes), room
