"""Resolve a problem into a ground structure."""

from dataclasses import replace

import numpy as np

from trussopt._arrays import Ints, Mask
from trussopt.ground.bar_class import BarClass
from trussopt.ground.candidates import Candidates, GridCandidates, ListedCandidates
from trussopt.ground.classes import bar_classes, class_of
from trussopt.ground.grid import grid_layout
from trussopt.ground.ground_structure import GroundStructure
from trussopt.ground.groups import assign_groups, grouped_candidates, in_some_group
from trussopt.ground.layout import Layout
from trussopt.ground.loading import fixed_freedoms, gravities, nodal_loads
from trussopt.ground.node_pairs import PairCandidates, candidate_pairs
from trussopt.ground.own_sections import own_areas, own_sections
from trussopt.ground.structure import Structure
from trussopt.ground.symmetry import mirror_maps
from trussopt.limits import KINDS, WholeLimit
from trussopt.limits.terms import Nodes
from trussopt.problem import Problem
from trussopt.problem.schema.sections import SectionSpec


def build_ground(problem: Problem) -> GroundStructure:
    """The problem as arrays, in its consistent units. A grid's candidates are never listed."""
    ground = problem.spec.ground_structure
    if problem.spec.material.young_modulus is None:
        raise problem.error(("material",), "give a young_modulus, or name a material such as S355")
    layout = grid_layout(problem, ground.grid) if ground.grid else Layout(problem, np.array(ground.nodes))
    fixed, max_length = fixed_freedoms(layout), ground.max_length or np.inf
    fully_fixed = np.asarray(fixed.all(axis=1))
    candidates: Candidates
    if ground.bars is not None:
        bars = np.array(ground.bars, np.intp)
        candidates = ListedCandidates(bars)
    elif layout.lattice is None or layout.domain is None:
        pairs = candidate_pairs(layout, fully_fixed, max_length)
        bars, candidates = in_some_group(layout, pairs), PairCandidates(pairs)
    else:
        bars = grouped_candidates(layout, fully_fixed, max_length)
        candidates = GridCandidates(layout.nodes, layout.lattice, fully_fixed, layout.domain, max_length)
    bar_class, bundle = assign_groups(layout, bars)
    classes = bar_classes(problem, all_grouped=layout.lists_bars and bool(bar_class.all()))
    frame = _frame(layout, fixed, bars, classes, bar_class, bundle)
    areas = None if ground.areas is None else np.broadcast_to(ground.areas, len(bars)).copy()
    return GroundStructure(frame, candidates, layout.domain, mirror_maps(layout, frame), max_length, areas)


def build_given(problem: Problem) -> GroundStructure:
    """Explicit bars as they stand: none shares an area, and each has its own section where that is known.

    There is a class for each group and section in use. The areas and the moduli may be missing.
    """
    ground = problem.spec.ground_structure
    if ground.bars is None:
        raise problem.error(("ground_structure",), "an analysis needs explicit nodes and bars, with their areas")
    layout, bars = Layout(problem, np.array(ground.nodes)), np.array(ground.bars, np.intp)
    group_of = assign_groups(layout, bars)[0]
    sections = own_sections(problem, group_of)
    kinds: dict[tuple[int, SectionSpec | None], int] = {}
    bar_class = np.array([kinds.setdefault(kind, len(kinds)) for kind in zip(group_of.tolist(), sections, strict=True)])
    classes = tuple(class_of(problem, *kind) for kind in kinds)
    frame = _frame(layout, fixed_freedoms(layout), bars, classes, bar_class, np.arange(len(bars)))
    frame = replace(frame, section=np.array([0 if section else -1 for section in sections]))
    return GroundStructure(frame, ListedCandidates(bars), given_areas=own_areas(problem, sections))


def _frame(
    layout: Layout, fixed: Mask, bars: Ints, classes: tuple[BarClass, ...], bar_class: Ints, bundle: Ints
) -> Structure:
    spec, nodes = layout.problem.spec, Nodes(layout.nodes.shape, layout.select)
    frame = Structure(
        nodes=layout.nodes,
        fixed=fixed,
        loads=nodal_loads(layout, layout.problem._warn),
        gravity=gravities(spec),
        limits={kind: terms for kind in KINDS if issubclass(kind, WholeLimit) and (terms := kind.read(spec, nodes))},
        case_names=spec.case_names,
        classes=classes,
        node_ids=np.arange(len(layout.nodes)),
        bars=bars,
        bar_class=bar_class,
        bundle=bundle,
        bar_ids=np.arange(len(bars)) if layout.lists_bars else np.full(len(bars), -1),
        section=np.full(len(bars), -1),
        least_load_factor=spec.limits.global_buckling or 0.0,
    )
    _check_loaded(layout.problem, frame)
    return frame


def _check_loaded(problem: Problem, frame: Structure) -> None:
    acting = frame.loads.any(axis=0) | frame.gravity.any(axis=0)
    if not (acting & ~frame.fixed).any():
        cause = "every load acts directly on a support" if acting.any() else "every load is zero"
        raise problem.error(("load_cases",), f"{cause}, so the bars have nothing to carry")
