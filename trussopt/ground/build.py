"""Resolve a problem into a ground structure."""

import numpy as np

from trussopt._arrays import Ints, Mask
from trussopt.ground.candidates import Candidates, GridCandidates, ListedCandidates
from trussopt.ground.classes import bar_classes
from trussopt.ground.grid import grid_layout
from trussopt.ground.ground_structure import GroundStructure
from trussopt.ground.groups import assign_groups, grouped_candidates
from trussopt.ground.layout import Layout
from trussopt.ground.loading import compliance_limits, displacement_limits, fixed_freedoms, gravities, nodal_loads
from trussopt.ground.structure import Structure
from trussopt.ground.symmetry import mirror_maps
from trussopt.problem import Problem


def build_ground(problem: Problem) -> GroundStructure:
    """The problem as arrays, in its consistent units. A grid's candidates are never listed."""
    ground = problem.spec.ground_structure
    layout = grid_layout(problem, ground.grid) if ground.grid else Layout(problem, np.array(ground.nodes))
    fixed, max_length = fixed_freedoms(layout), ground.max_length or np.inf
    fully_fixed = np.asarray(fixed.all(axis=1))
    candidates: Candidates
    if layout.lattice is None or layout.domain is None:
        bars = np.array(ground.bars, np.intp)
        candidates = ListedCandidates(bars)
    else:
        bars = grouped_candidates(layout, fully_fixed, max_length)
        candidates = GridCandidates(layout.nodes, layout.lattice, fully_fixed, layout.domain, max_length)
    frame = _frame(layout, fixed, bars)
    _check_loaded(problem, frame)
    areas = None if ground.areas is None else np.broadcast_to(ground.areas, len(bars)).copy()
    return GroundStructure(frame, candidates, layout.domain, mirror_maps(layout, frame), max_length, areas)


def _frame(layout: Layout, fixed: Mask, bars: Ints) -> Structure:
    spec = layout.problem.spec
    bar_class, bundle = assign_groups(layout, bars)
    return Structure(
        nodes=layout.nodes,
        fixed=fixed,
        loads=nodal_loads(layout),
        gravity=gravities(spec),
        max_compliance=compliance_limits(spec),
        max_displacement=displacement_limits(layout),
        case_names=spec.case_names,
        classes=bar_classes(layout.problem, all_grouped=layout.lattice is None and bool(bar_class.all())),
        node_ids=np.arange(len(layout.nodes)),
        bars=bars,
        bar_class=bar_class,
        bundle=bundle,
        bar_ids=np.arange(len(bars)) if layout.lattice is None else np.full(len(bars), -1),
        section=np.full(len(bars), -1),
    )


def _check_loaded(problem: Problem, frame: Structure) -> None:
    acting = frame.loads.any(axis=0) | frame.gravity.any(axis=0)
    if not (acting & ~frame.fixed).any():
        cause = "every load acts directly on a support" if acting.any() else "every load is zero"
        raise problem.error(("load_cases",), f"{cause}, so the bars have nothing to carry")
