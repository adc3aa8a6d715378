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

PROGRAMS = 24
NODES = 400  # per program; a limit on time would make two runs differ
NEIGHBOURS = 4  # sections on either side of the present one
HOPEFUL = 0.75  # of its present force, which a section must be able to take
NEGLIGIBLE = 1e-5  # of a limit
LENIENCY, LENIENT_TRIES = 2e-3, 4  # for choices that the linear model wrongly rules out


class _Options(NamedTuple):
    """The binary variables."""

    member: Ints
    column: Ints


def search_sections(catalogue: Catalogue, choice: Ints, design: Analysis) -> Analysis:
    """The lightest valid design that is found from this one, which need not be valid; else the last attempt.

    Each program is exact in the sections' strengths and linear in how the forces and the displacements change. It
    asks for a choice that is lighter than the best and has not been tried.
    """
    run, tried, lenient = catalogue.run, [choice], 0
    best = (choice, design) if catalogue.holds(design) else None
    for number in range(1, PROGRAMS + 1):
        if best is not None and run.expired:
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
    return design if best is None else best[1]


def _propose(
    catalogue: Catalogue, choice: Ints, design: Analysis, tried: list[Ints], ceiling: float, leniency: float
) -> Ints | None:
    structure, run = design.structure, catalogue.run
    options = _Options(*np.nonzero(_nearby(catalogue, choice, design)))
    count = len(options.member)
    one_each = sp.csr_array((np.ones(count), (options.member, np.arange(count))))
    cost = (structure.cost @ structure.spread)[options.member] * catalogue.areas[options] / objective(design)
    rows, room = _limit_rows(catalogue, choice, design, options)
    earlier = np.array([options.column == past[options.member] for past in tried], float)
    # The last variable is how far the limits are broken, which is allowed only until a valid design is known.
    constraints = [
        LinearConstraint(sp.hstack([one_each, sp.csr_array((len(choice), 1))]), 1, 1),
        LinearConstraint(sp.csr_array(np.column_stack([rows, -np.ones(len(rows))])), ub=room + leniency),
        LinearConstraint(np.pad(earlier, ((0, 0), (0, 1))), ub=len(choice) - 1),
        LinearConstraint(np.r_[cost, 0], ub=ceiling / objective(design) * (1 - 1e-6)),
    ]
    remaining = {"time_limit": max(run.deadline - time.time(), 1.0)} if np.isfinite(run.deadline) else {}
    result = milp(
        np.r_[cost, 100.0],
        integrality=np.r_[np.ones(count), 0],
        bounds=Bounds(0, np.r_[np.ones(count), 0 if np.isfinite(ceiling) else np.inf]),
        constraints=constraints,
        options={"node_limit": NODES, "mip_rel_gap": 1e-4} | remaining,
    )
    return None if result.x is None else options.column[result.x[:count] > 0.5]


def _nearby(catalogue: Catalogue, choice: Ints, design: Analysis) -> Mask:
    """(members, options): the present section, and the nearest ones that are nearly strong enough."""
    use, members = catalogue.use(design.forces), np.arange(len(choice))
    hopeful = catalogue.distinct & (use <= np.maximum(1 / HOPEFUL, 1.1 * use.min(axis=1))[:, None])
    hopeful[members, choice] = True
    place = hopeful.cumsum(axis=1)
    return np.asarray(hopeful & (np.abs(place - place[members, choice, None]) <= NEIGHBOURS))


def _limit_rows(catalogue: Catalogue, choice: Ints, design: Analysis, options: _Options) -> tuple[Floats, Floats]:
    """The limits as rows·binaries ≤ room, but for those that hold for every choice.

    Forces are taken as linear in the logarithms of the areas, and flexibilities in their reciprocals, which is
    exact for a statically determinate truss.
    """
    structure, present = design.structure, catalogue.chosen(choice)
    ratios = catalogue.areas[options] / present[options.member]
    still = np.zeros((*structure.nodes.shape, len(choice)))
    rates = response_rates(design, structure.spread.toarray() * present, still, np.arange(structure.bar_count))
    shifts = force_rates(design, rates)[:, :, options.member] * np.log(ratios)
    is_own, response = structure.member[:, None] == options.member, design.response
    blocks = []
    for sign, strength in ((1, catalogue.pull), (-1, catalogue.push)):
        now = strength[:, np.arange(structure.bar_count), choice[structure.member]]
        case, bar = np.nonzero(np.isfinite(now))
        gains = (strength[case, bar][:, options.column] / now[case, bar, None] - 1) * is_own[bar]
        excess = sign * design.forces[case, bar] / now[case, bar] - 1
        blocks.append((excess, sign * shifts[case, bar] / now[case, bar, None] - gains))
    whole = [(own.excess(response), own.derivative(response, rates)) for own in design.model.limits if own.bar is None]
    if catalogue.stable:
        modes = BucklingModes(design, catalogue.run.scale.strain)
        whole.append((modes.use - SAFE, modes.derivative(rates)))
    blocks += [(excess, slopes[:, options.member] * (1 - 1 / ratios)) for excess, slopes in whole]

    room, rows = -np.concatenate([excess for excess, _ in blocks]), np.vstack([rows for _, rows in blocks])
    rows[np.abs(rows) < NEGLIGIBLE] = 0.0
    starts = np.flatnonzero(np.diff(options.member, prepend=-1))
    breakable = np.maximum.reduceat(rows, starts, axis=1).sum(axis=1) > room
    return rows[breakable], room[breakable]
