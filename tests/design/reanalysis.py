"""A dense re-analysis of a design from its problem's plain data, sharing no code with trussopt."""

import numpy as np
import pytest

TOLERANCE = 1e-6


def assert_holds(problem, design):
    nodes, bars, areas = design.nodes, design.bars, design.areas
    spans = nodes[bars[:, 1]] - nodes[bars[:, 0]]
    lengths = np.linalg.norm(spans, axis=1)
    directions = spans / lengths[:, None]
    full = np.zeros((*nodes.shape, len(bars)))
    full[bars[:, 0], :, np.arange(len(bars))], full[bars[:, 1], :, np.arange(len(bars))] = -directions, directions
    free = np.ones(nodes.shape, bool)
    for support in problem["supports"]:
        free[np.ix_(_select(support["at"], nodes), ["xyz".index(axis) for axis in support["fix"]])] = False

    limits = problem["limits"]
    modulus, density = (np.full(len(bars), problem["material"].get(key, 0.0)) for key in ("young_modulus", "density"))
    tension = np.full(len(bars), limits["stress"]["tension"])
    own_tension = np.zeros(len(bars), bool)
    for group in problem.get("groups", []):
        inside = _select(group["within"], nodes)[bars].all(axis=1)
        if "material" in group:
            modulus[inside], density[inside] = group["material"]["young_modulus"], group["material"]["density"]
        elif inside.any():
            tension[inside], own_tension = group["limits"]["stress"]["tension"], inside
            assert np.ptp(areas[inside]) <= TOLERANCE * areas.max()

    flexibility = np.linalg.pinv(full[free] * (modulus * areas / lengths) @ full[free].T, rcond=1e-13, hermitian=True)
    weight = np.zeros(nodes.shape)
    if "gravity" in problem:
        np.add.at(weight, bars, (density * areas * lengths / 2)[:, None, None] * np.array(problem["gravity"]))
    for number, (name, load) in enumerate(_loads(problem, nodes, weight).items()):
        moved = np.zeros(nodes.shape)
        moved[free] = flexibility @ load[free]
        stress = modulus * (moved[free] @ full[free]) / lengths
        scale = np.abs(load).max()
        assert full[free] @ (stress * areas) == pytest.approx(load[free], abs=TOLERANCE * scale)
        assert design.forces[number] == pytest.approx(stress * areas, abs=10 * TOLERANCE * scale)
        used = [(stress / tension)[own_tension].max(initial=0), np.vdot(load, moved) / limits.get("compliance", np.inf)]
        if name in limits["stress"].get("cases", [name]):
            used += [(stress / tension).max(), -stress.min() / limits["stress"]["compression"]]
        if "buckling" in limits:
            unbraced = _unbraced_lengths(bars, directions, lengths, free)
            used.append((-stress * unbraced**2 / (limits["buckling"]["coefficient"] * modulus * areas)).max())
        for entry in limits.get("displacement", []):
            if name in entry["cases"]:
                axes = ["xyz".index(axis) for axis in entry.get("axes", "xyz"[: nodes.shape[1]])]
                used.append(np.abs(moved[_select(entry.get("at", {}), nodes)][:, axes]).max() / entry["max"])
        assert max(used) <= 1 + 2 * TOLERANCE

    bounds = limits.get("area", {})
    assert areas.min() >= max(bounds.get("min", 0), bounds.get("min_if_present", 0)) * (1 - TOLERANCE)
    assert areas.max() <= bounds.get("max", np.inf) * (1 + TOLERANCE)
    if "symmetry" in problem["ground_structure"]:
        _assert_mirrored(nodes[bars].mean(axis=1), areas, problem["ground_structure"]["symmetry"]["y"])


def _select(at, nodes):
    at = at if isinstance(at, dict) else dict(zip("xyz", at, strict=False))
    return np.all([np.ones(len(nodes)), *(np.isclose(nodes[:, "xyz".index(a)], v) for a, v in at.items())], axis=0)


def _loads(problem, nodes, weight):
    given = {}
    for case in problem["load_cases"]:
        assert all(_select(load["at"], nodes).any() for load in case["loads"])
        given[case["name"]] = sum(np.outer(_select(load["at"], nodes), load["force"]) for load in case["loads"])
    loads = {name: load + weight for name, load in given.items()}
    for combination in problem.get("combinations", []):
        factored = sum(factor * given[name] for name, factor in combination["factors"].items())
        loads[combination["name"]] = factored + combination["self_weight"] * weight
    return loads


def _unbraced_lengths(bars, directions, lengths, free):
    strut = np.arange(len(bars))
    for node, open_axes in enumerate(free):
        meeting = np.flatnonzero((bars == node).any(axis=1))
        if np.linalg.matrix_rank(np.vstack([directions[meeting], np.diag(~open_axes)]), 1e-6) < len(open_axes):
            for first, second in zip(
                *np.nonzero(np.abs(directions[meeting] @ directions[meeting].T) > 1 - 1e-9), strict=True
            ):
                strut[strut == strut[meeting[first]]] = strut[meeting[second]]
    return np.bincount(strut, lengths)[strut]


def _assert_mirrored(middles, areas, plane):
    images = middles.copy()
    images[:, 1] = 2 * plane - images[:, 1]
    coincide = np.abs(images[:, None] - middles[None]).max(axis=2) < 1e-9
    assert (coincide & np.isclose(areas[:, None], areas[None], rtol=TOLERANCE, atol=0)).any(axis=1).all()
