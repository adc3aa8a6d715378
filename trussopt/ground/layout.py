"""The nodes of a problem, and the choice of some of them by index or position."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from trussopt._arrays import Floats, Ints, Mask
from trussopt.ground.domain import Domain
from trussopt.problem import Problem
from trussopt.problem.schema.fields import AXES
from trussopt.problem.schema.geometry import Region, Selection
from trussopt.problem.source import KeyPath

NEARNESS = 1e-7  # of the structure's size


def region_corners(region: Region, dimension: int) -> Floats:
    """(2, dim): the low and the high corner, infinite along free axes."""
    return np.array([getattr(region, axis) or (-np.inf, np.inf) for axis in AXES[:dimension]]).T


def along_segment(points: Floats, start: Floats, end: Floats) -> tuple[Floats, Floats]:
    """Each point's position along a segment, from its start, and its distance from the segment."""
    length = np.linalg.norm(end - start)
    direction = (end - start) / (length or 1.0)
    positions = (points - start) @ direction
    return positions, np.linalg.norm(points - start - np.outer(positions.clip(0, length), direction), axis=1)


@dataclass(frozen=True, eq=False)
class Layout:
    problem: Problem
    nodes: Floats
    domain: Domain | None = None
    lattice: Ints | None = None
    """For a grid: the node at each lattice point, or -1 outside the domain."""

    @property
    def dimension(self) -> int:
        return self.nodes.shape[1]

    @cached_property
    def tolerance(self) -> float:
        return NEARNESS * float(np.ptp(self.nodes, axis=0).max())

    def inside(self, region: Region) -> Mask:
        low, high = region_corners(region, self.dimension)
        return np.asarray(((self.nodes >= low - self.tolerance) & (self.nodes <= high + self.tolerance)).all(axis=1))

    def select(self, selection: Selection, path: KeyPath) -> Ints:
        """The chosen nodes, of which there is at least one; all nodes if nothing is asked."""
        if selection.node is not None:
            return self._by_index((selection.node,), (*path, "node"))
        if selection.nodes is not None:
            return self._by_index(selection.nodes, (*path, "nodes"))
        if selection.along is not None:
            return self._along(np.array(selection.along), (*path, "along"))
        if isinstance(selection.at, Region):
            return self._in_region(selection.at, (*path, "at"))
        if selection.at is not None:
            return self._at_point(np.array(selection.at), (*path, "at"))
        return np.arange(len(self.nodes))

    def describe_point(self, point: Floats) -> str:
        unit = self.problem.unit("length")
        return f"[{', '.join(f'{value + 0.0:.10g}' for value in point)}]" + (f" {unit}" if unit else "")

    def describe_node(self, node: int) -> str:
        return f"node {node} at {self.describe_point(self.nodes[node])}"

    def _by_index(self, indices: tuple[int, ...], path: KeyPath) -> Ints:
        if max(indices) >= len(self.nodes):
            raise self.problem.error(
                path, f"there is no node {max(indices)}; indices run from 0 to {len(self.nodes) - 1}"
            )
        return np.array(indices, np.intp)

    def _at_point(self, point: Floats, path: KeyPath) -> Ints:
        distances = np.linalg.norm(self.nodes - point, axis=1)
        found = self._nearby(distances, f"{self.describe_point(point)} is not a node", path)
        if len(found) > 1:
            raise self.problem.error(path, f"nodes {found[0]} and {found[1]} both lie here; choose one with node")
        return found

    def _in_region(self, region: Region, path: KeyPath) -> Ints:
        distances = np.abs(self.nodes - self.nodes.clip(*region_corners(region, self.dimension))).max(axis=1)
        return self._nearby(distances, "no node lies here", path)

    def _along(self, points: Floats, path: KeyPath) -> Ints:
        distances = np.full(len(self.nodes), np.inf)
        for start, end in zip(points, points[1:], strict=False):
            distances = np.minimum(distances, along_segment(self.nodes, start, end)[1])
        return self._nearby(distances, "no node lies on this line", path)

    def _nearby(self, distances: Floats, fault: str, path: KeyPath) -> Ints:
        found = np.flatnonzero(distances <= self.tolerance)
        if len(found) == 0:
            raise self.problem.error(path, f"{fault}; the nearest is {self.describe_node(int(distances.argmin()))}")
        return found
