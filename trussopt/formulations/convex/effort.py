"""Telling beforehand whether a single step of the solvers may take long."""

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import reverse_cuthill_mckee

from trussopt.formulations.convex.member_adding import adds_bars
from trussopt.ground.candidates import GridCandidates
from trussopt.ground.ground_structure import GroundStructure
from trussopt.ground.structure import Structure

LONG_STEP = 3e8
"""In operations of a banded factorisation: about half a second. A whole solve takes a hundred such steps."""
WORK_PER_FORCE = 2000
"""Setting up a program, and the rest of a step, for each bar in each load case."""


def has_long_steps(ground: GroundStructure) -> bool:
    frame, candidates = ground.frame, ground.candidates
    if not isinstance(candidates, GridCandidates):
        listed = frame.with_bars(candidates.shortest()) if ground.generated else frame
        return _step_work(frame, listed.bar_count, _band(listed)) > LONG_STEP
    if not adds_bars(ground):
        return _step_work(frame, candidates.unchecked_count, len(frame.nodes)) > LONG_STEP
    across = candidates.lattice.size / max(candidates.lattice.shape)
    return _step_work(frame, frame.bar_count + len(frame.nodes) * 3**frame.dimension / 2, across) > LONG_STEP


def _step_work(frame: Structure, bars: float, band: float) -> float:
    """``band`` is in nodes. The cases share the areas, which couples them, as it does the ends of a group's bars."""
    per_node, nodes = frame.case_count * frame.dimension, len(frame.nodes)
    group = min(2 * int(np.bincount(frame.bundle).max(initial=0)), nodes)
    factorising = per_node**3 * (nodes * float(band) ** 2 + group**3)
    return factorising + WORK_PER_FORCE * frame.case_count * bars


def _band(structure: Structure) -> int:
    nodes = len(structure.nodes)
    if _step_work(structure, structure.bar_count, nodes) <= LONG_STEP:
        return nodes
    graph = sp.csr_array((np.ones(structure.bar_count), tuple(structure.bars.T)), (nodes, nodes))
    place = np.argsort(reverse_cuthill_mckee(graph))
    return int(np.ptp(place[structure.bars], axis=1).max(initial=0)) + 1
