"""The bars that a design may use, as node pairs that are produced in blocks and need never be held all at once."""

from collections.abc import Iterator
from functools import cached_property
from typing import Protocol

import numpy as np

from trussopt._arrays import Floats, Ints, Mask
from trussopt.ground.domain import Domain

BLOCK_SIZE = 1 << 16
"""About this many pairs make a block: enough to vectorise, and few enough to stay in cache."""
LENGTH_TOLERANCE = 1e-9


class Candidates(Protocol):
    """Node indices only, so they stay valid when the nodes are rescaled."""

    @property
    def count(self) -> int: ...

    def blocks(self) -> Iterator[Ints]:
        """Every candidate once, in (k, 2) arrays of node pairs."""

    def shortest(self) -> Ints:
        """The candidates that join neighbouring nodes: a start for member adding."""


class ListedCandidates:
    """The bars of an explicit structure."""

    def __init__(self, bars: Ints) -> None:
        self._bars = np.asarray(bars, np.intp).reshape(-1, 2)

    @property
    def count(self) -> int:
        return len(self._bars)

    def blocks(self) -> Iterator[Ints]:
        for start in range(0, self.count, BLOCK_SIZE):
            yield self._bars[start : start + BLOCK_SIZE]

    def shortest(self) -> Ints:
        """All of them, as a list has no notion of neighbours."""
        return self._bars


class GridCandidates:
    """Every pair of grid nodes in the domain, but those through a third node or between two fully fixed nodes.

    Pairs are grouped by their *offset*, the step from one end to the other in grid cells. A pair passes through no
    third node just when the entries of its offset have no common divisor. ``lattice`` holds the node at each grid
    point, or -1 outside the domain.
    """

    def __init__(
        self, nodes: Floats, lattice: Ints, fully_fixed: Mask, domain: Domain, max_length: float = np.inf
    ) -> None:
        self.lattice = np.asarray(lattice, np.intp)
        self._nodes = np.asarray(nodes, float)
        self._fully_fixed = np.asarray(fully_fixed, bool)
        self._domain = domain
        shape = np.array(self.lattice.shape)
        offsets = np.indices(2 * shape - 1).reshape(len(shape), -1).T - (shape - 1)
        offsets = offsets[len(offsets) // 2 + 1 :]  # one of each opposite pair
        lengths = np.linalg.norm(offsets * domain.size / np.maximum(shape - 1, 1), axis=1)
        usable = (np.gcd.reduce(offsets, axis=1) == 1) & (lengths <= max_length * (1 + LENGTH_TOLERANCE))
        self.offsets = offsets[usable][np.argsort(lengths[usable], kind="stable")]
        self._clear: dict[int, np.ndarray] = {}

    @cached_property
    def count(self) -> int:
        if not self._domain.is_convex:
            return sum(len(self._pairs(index)) for index in range(len(self.offsets)))
        present = self.lattice >= 0
        return self._pair_count(present) - self._pair_count(present & self._fully_fixed[self.lattice])

    def blocks(self) -> Iterator[Ints]:
        block, size = [], 0
        for index in range(len(self.offsets)):
            block.append(self._pairs(index))
            size += len(block[-1])
            if size >= BLOCK_SIZE:
                yield np.concatenate(block)
                block, size = [], 0
        if size:
            yield np.concatenate(block)

    def shortest(self) -> Ints:
        """The edges and diagonals of each cell."""
        within_cell = np.flatnonzero(np.abs(self.offsets).max(axis=1, initial=0) == 1)
        return np.concatenate([np.empty((0, 2), np.intp), *(self._pairs(index) for index in within_cell)])

    def _pair_count(self, chosen: Mask) -> int:
        """Pairs of chosen lattice points at the offsets: the mask's autocorrelation counts them all at once."""
        shape, axes = [2 * size for size in chosen.shape], range(chosen.ndim)
        spectrum = np.fft.rfftn(chosen.astype(float), shape, axes)
        correlation = np.fft.irfftn(np.abs(spectrum) ** 2, shape, axes)
        return int(np.rint(correlation[tuple(self.offsets.T)]).sum())

    def _pairs(self, index: int) -> Ints:
        """The candidates at one offset."""
        steps = list(zip(self.offsets[index].tolist(), self.lattice.shape, strict=True))
        first = self.lattice[tuple(slice(max(-step, 0), size - max(step, 0)) for step, size in steps)].ravel()
        second = self.lattice[tuple(slice(max(step, 0), size - max(-step, 0)) for step, size in steps)].ravel()
        kept = (first >= 0) & (second >= 0) & ~(self._fully_fixed[first] & self._fully_fixed[second])
        first, second = first[kept], second[kept]
        if not self._domain.is_convex:
            if index not in self._clear:  # one bit a pair spares the geometry on later passes
                blocked = self._domain.obstructs(self._nodes.take(first, axis=0), self._nodes.take(second, axis=0))
                self._clear[index] = np.packbits(~blocked)
            clear = np.unpackbits(self._clear[index], count=len(first)).view(bool)
            first, second = first[clear], second[clear]
        return np.column_stack([first, second])
