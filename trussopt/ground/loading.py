"""Supports and loads, as arrays over load cases and nodes."""

from collections.abc import Iterable

import numpy as np

from trussopt._arrays import Floats, Ints, Mask
from trussopt.ground.layout import Layout
from trussopt.ground.spreading import load_shares
from trussopt.problem.schema.fields import AXES
from trussopt.problem.schema.spec import Spec
from trussopt.problem.source import Warn


def _columns(axes: Iterable[str]) -> Ints:
    return np.array([AXES.index(axis) for axis in axes], np.intp)


def fixed_freedoms(layout: Layout) -> Mask:
    """(nodes, dim)"""
    fixed = np.zeros(layout.nodes.shape, bool)
    for index, support in enumerate(layout.problem.spec.supports):
        fixed[np.ix_(layout.select(support, ("supports", index)), _columns(support.fix))] = True
    return fixed


def nodal_loads(layout: Layout, warn: Warn) -> Floats:
    """(cases, nodes, dim), the combinations after the load cases. ``warn`` hears of loads that overhang their nodes."""
    spec = layout.problem.spec
    loads = np.zeros((len(spec.case_names), *layout.nodes.shape))
    for case, load_case in enumerate(spec.load_cases):
        for index, load in enumerate(load_case.loads):
            nodes, shares = load_shares(layout, load, ("load_cases", case, "loads", index), warn)
            loads[case, nodes] += np.outer(shares, getattr(load, load.kind))
    indices = spec.case_indices
    for case, combination in enumerate(spec.combinations, len(spec.load_cases)):
        for name, factor in combination.factors.items():
            loads[case] += factor * loads[indices[name]]
    return loads


def gravities(spec: Spec) -> Floats:
    """(cases, dim)"""
    factors = [1.0] * len(spec.load_cases) + [combination.self_weight for combination in spec.combinations]
    return np.outer(factors, spec.gravity or np.zeros(spec.ground_structure.dimension))
