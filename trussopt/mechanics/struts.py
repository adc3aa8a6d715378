"""The lengths over which bars can buckle."""

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

from trussopt._arrays import Floats, Ints, Mask
from trussopt.ground.structure import Structure

STRAIGHT = np.radians(1.0)  # a smaller kink neither braces a node nor ends a strut


def unbraced_nodes(structure: Structure) -> Mask:
    """The nodes whose bars and supports leave some direction open."""
    spanned = structure.fixed[:, :, None] * np.eye(structure.dimension)
    outer = structure.directions[:, :, None] * structure.directions[:, None, :]
    np.add.at(spanned, structure.bars.ravel(), np.repeat(outer, 2, axis=0))
    return np.asarray(np.linalg.eigvalsh(spanned)[:, 0] < 1 - np.cos(STRAIGHT))


def strut_labels(structure: Structure) -> Ints:
    """One label per bar. Bars that continue each other through unbraced nodes share a label."""
    count = structure.bar_count
    ends = np.flatnonzero(unbraced_nodes(structure)[structure.bars.ravel()])
    outward = np.stack([structure.directions, -structure.directions], axis=1).reshape(2 * count, -1)[ends]
    at_node = sp.csr_array(
        (np.ones(len(ends)), structure.bars.ravel()[ends], np.arange(len(ends) + 1)), (len(ends), len(structure.nodes))
    )
    first, second = (at_node @ at_node.T).nonzero()
    opposite = np.einsum("ij,ij->i", outward[first], outward[second]) < -np.cos(STRAIGHT)
    links = sp.coo_array(
        (np.ones(opposite.sum()), (ends[first[opposite]] // 2, ends[second[opposite]] // 2)), (count, count)
    )
    return connected_components(links, directed=False)[1].astype(np.intp)


def strut_lengths(structure: Structure) -> Floats:
    """Each bar's unbraced length: that of the whole strut that it is part of."""
    labels = strut_labels(structure)
    return np.asarray(np.bincount(labels, structure.lengths)[labels], float)
