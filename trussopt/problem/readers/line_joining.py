"""From drawn lines to nodes and bars: ends that meet share a node, and a line is split where another ends on it."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from trussopt._arrays import Floats, Ints

_NEARNESS = 1e-6  # of the drawing's size


def drawing_tolerance(segments: Floats) -> float:
    return _NEARNESS * float(np.ptp(segments.reshape(-1, segments.shape[-1]), axis=0).max())


def nodes_and_lines(segments: Floats, tolerance: float) -> tuple[Floats, Ints]:
    """Nodes in the order in which they first appear, and each line's two nodes."""
    points = segments.reshape(-1, segments.shape[-1])
    kept, node_of = np.unique(leaders(points, np.arange(len(points)), tolerance), return_inverse=True)
    return points[kept], node_of.reshape(-1, 2)


def leaders(points: Floats, order: Ints, tolerance: float) -> Ints:
    """For each point, the one that stands for it: the first in the order that is within the tolerance."""
    from scipy.spatial import KDTree  # slow to import

    tree, leader = KDTree(points), np.full(len(points), -1)
    for index in order:
        if leader[index] < 0:
            near = np.array(tree.query_ball_point(points[index], tolerance), np.intp)
            leader[near[leader[near] < 0]] = index
    return leader


def nodes_beside(nodes: Floats, lines: Ints, distance: float) -> Iterator[tuple[Ints, Floats]]:
    """For each line: the other nodes within a distance of it, in order along it, and their nearest points on it."""
    from scipy.spatial import KDTree

    tree = KDTree(nodes)
    for first, last in lines:
        start, span = nodes[first], nodes[last] - nodes[first]
        length = np.linalg.norm(span)
        near = np.array(tree.query_ball_point(start + span / 2, length / 2 + distance), np.intp)
        share = (nodes[near] - start) @ span / (length**2 or 1.0)
        feet = start + np.outer(share, span)
        beside = (np.linalg.norm(nodes[near] - feet, axis=1) <= distance) & (share > 0) & (share < 1)
        found = np.flatnonzero(beside & (near != first) & (near != last))
        found = found[np.argsort(share[found])]
        yield near[found], feet[found]


def split_at_nodes(nodes: Floats, lines: Ints, tolerance: float) -> list[list[int]]:
    """The nodes along each line; none for a line without length. A chord is often drawn as one line."""
    between = nodes_beside(nodes, lines, tolerance)
    return [
        [first, *inner.tolist(), last] if first != last else []
        for (first, last), (inner, _) in zip(lines.tolist(), between, strict=True)
    ]


def distinct(chains: list[list[int]]) -> list[list[int]]:
    """The bars between neighbours of the chains, each once."""
    return list({frozenset(piece): list(piece) for chain in chains for piece in pairwise(chain)}.values())
