"""The few bars of a large pool that a local method works on."""

from functools import cached_property

import numpy as np

from trussopt._arrays import Floats, Mask
from trussopt.ground.structure import Structure
from trussopt.mechanics import matrices
from trussopt.mechanics.analysis import ElasticModel
from trussopt.mechanics.struts import strut_lengths

PRESENT = 1e-4  # of the largest area


def present(areas: Floats) -> Mask:
    return np.asarray(areas > PRESENT * areas.max())


def stresses(pool: Structure, displacements: Floats) -> Floats:
    return matrices.elongations(pool, displacements) * (pool.young_modulus / pool.lengths)


class WorkingSet:
    """Some whole bundles of a pool, whose nodes are all those of the ground structure."""

    def __init__(self, pool: Structure, chosen: Mask) -> None:
        self.pool = pool
        self.chosen = np.isin(pool.bundle, pool.bundle[chosen | (pool.area_min > 0)])
        self.structure = pool.keep_bars(self.chosen).without_unused_nodes()

    @cached_property
    def model(self) -> ElasticModel:
        return ElasticModel(self.structure)

    def strut_lengths(self, pool_areas: Floats) -> Floats:
        """As the bars that exist now brace each other."""
        structure, existing = self.structure, present(pool_areas)[self.chosen]
        lengths = structure.lengths.copy()
        if np.isfinite(structure.buckling).any():
            lengths[existing] = strut_lengths(structure.keep_bars(existing))
        return lengths

    def pool_areas(self, areas: Floats) -> Floats:
        spread = np.zeros(self.pool.bar_count)
        spread[self.chosen] = np.maximum(areas, 0.0)
        return spread

    def pool_vectors(self, free: Floats) -> Floats:
        """(cases, free degrees of freedom here) to (cases, the pool's nodes, dim)."""
        nodal = np.zeros(self.pool.loads.shape)
        nodal[:, self.structure.node_ids] = matrices.on_nodes(self.structure, free)
        return nodal

    def own_vectors(self, nodal: Floats) -> Floats:
        return matrices.free_part(self.structure, nodal[:, self.structure.node_ids])

    def best_outsiders(self, gains: Floats, count: int) -> Mask:
        """Up to ``count`` further bundles that gain most for their cost, among those whose nodes have a state."""
        pool = self.pool
        known = np.array(pool.fixed.all(axis=1))
        known[self.structure.node_ids] = True
        gains = np.where(known[pool.bars].all(axis=1) & ~self.chosen, gains, -np.inf)
        ratios = np.bincount(pool.bundle, gains) / np.bincount(pool.bundle, pool.cost)
        best = np.argsort(-ratios, kind="stable")[:count]
        return np.isin(pool.bundle, best[ratios[best] > 1e-5])
