"""An inspection of a design against a problem in plain numbers, which shares no code with the package."""

from itertools import combinations

import numpy as np
import shapely

TOLERANCE = 2e-6


def chosen(entry, nodes):
    near, at = 1e-7 * np.ptp(nodes, axis=0).max(), entry.get("at", {})
    if "along" in entry:
        return shapely.distance(shapely.LineString(entry["along"]), shapely.points(nodes)) <= near
    inside = np.ones(len(nodes), bool)
    for axis, value in at.items() if isinstance(at, dict) else zip("xyz", at, strict=False):
        column = nodes[:, "xyz".index(axis)]
        inside &= (column >= np.min(value) - near) & (column <= np.max(value) + near)
    return inside


def inspect(problem, design):
    """Fails an assertion unless the design is all that the problem asks for."""
    _inspect_geometry(problem, design)
    nodes, bars, areas = design.nodes, design.bars, design.areas
    limits, modulus, dim = problem["limits"], problem["material"]["young_modulus"], nodes.shape[1]
    area_limits = limits.get("area", {})
    assert areas.min() >= area_limits.get("min_if_present", 0) * (1 - TOLERANCE)
    assert areas.max() <= area_limits.get("max", np.inf) * (1 + TOLERANCE)
    if "choices" in area_limits:
        assert np.isin(areas, area_limits["choices"]).all()

    free = np.ones(nodes.shape, bool)
    for support in problem["supports"]:
        free[np.ix_(chosen(support, nodes), ["xyz".index(axis) for axis in support["fix"]])] = False
    ends = np.zeros((len(bars), len(nodes)))
    ends[np.arange(len(bars))[:, None], bars] = [-1, 1]
    lengths = np.linalg.norm(ends @ nodes, axis=1)
    directions = ends @ nodes / lengths[:, None]
    relative = np.kron(ends, np.eye(dim))[:, free.ravel()].reshape(len(bars), dim, -1)
    stretch = np.einsum("bd,bdf->bf", directions, relative)
    stiffness = stretch.T * (modulus * areas / lengths) @ stretch
    for case in problem["load_cases"]:
        loads = sum(np.outer(chosen(load, nodes), load["force"]) for load in case["loads"])
        assert all(chosen(load, nodes).any() for load in case["loads"])
        if "gravity" in problem:
            masses = abs(ends).T @ (problem["material"]["density"] * areas * lengths / 2)
            loads = loads + np.outer(masses, problem["gravity"])
        moved = np.zeros(nodes.shape)
        moved[free] = np.linalg.lstsq(stiffness, loads[free], rcond=1e-13)[0]
        assert np.abs(stiffness @ moved[free] - loads[free]).max() <= 1e-7 * np.abs(loads).max()
        stresses = modulus * (stretch @ moved[free]) / lengths
        uses = [np.abs(stresses).max() / limits["stress"], (loads * moved).sum() / limits.get("compliance", np.inf)]
        for cap in limits.get("displacement", []):
            axes = ["xyz".index(axis) for axis in cap.get("axes", "xyz"[:dim])]
            uses.append(np.abs(moved[chosen(cap, nodes)][:, axes]).max(initial=0) / cap["max"])
        if "buckling" in limits:
            uses.append((-stresses * lengths**2 / (limits["buckling"]["coefficient"] * modulus * areas)).max())
        assert max(uses) <= 1 + TOLERANCE, uses
        if problem["options"].get("stable"):
            weights = stresses * areas / lengths
            geometric = np.einsum("b,bdf,bdg->fg", weights, relative, relative) - stretch.T * weights @ stretch
            assert np.linalg.matrix_rank(stretch) == free.sum()
            assert np.linalg.eigvalsh(stiffness + geometric)[0] > 0


def _inspect_geometry(problem, design):
    ground, nodes, segments = problem["ground_structure"], design.nodes, design.nodes[design.bars]
    size = np.array(ground["grid"]["size"], float)
    near, domain = 1e-7 * size.max(), ground.get("domain", {})
    assert ((nodes >= -near) & (nodes <= size + near)).all()
    spans, links = segments[:, 1] - segments[:, 0], 1
    if not problem["options"].get("move_joints") and not problem["options"].get("join_crossings"):
        cells = nodes / size * ground["grid"]["divisions"]
        assert np.abs(cells - cells.round()).max() < 1e-9
        links = np.gcd.reduce(np.diff(cells.round().astype(int)[design.bars], axis=1)[:, 0], axis=1)
    assert (np.linalg.norm(spans, axis=1) / links).max() <= ground.get("max_length", np.inf) + near
    samples = np.concatenate(np.linspace(segments[:, 0], segments[:, 1], 400))
    if "outline" in domain:
        plan = shapely.Polygon(domain["outline"], domain.get("holes")).buffer(near)
        assert shapely.covers(plan, shapely.linestrings(segments[:, :, :2])).all()
    for box in domain.get("keep_out", []):
        assert not chosen(
            {"at": {axis: [low + 9 * near, high - 9 * near] for axis, (low, high) in box.items()}}, samples
        ).any()
    for axis, position in ground.get("symmetry", {}).items():
        middles = np.column_stack([segments.mean(axis=1), design.areas / design.areas.max()])
        images = middles.copy()
        images[:, "xyz".index(axis)] = 2 * position - images[:, "xyz".index(axis)]
        assert np.abs(middles[:, None] - images).max(axis=2).min(axis=1).max() < 1e-6 * size.max()
    if problem["options"].get("join_crossings") and len(size) == 2:
        assert not any(first.crosses(second) for first, second in combinations(shapely.linestrings(segments), 2))
