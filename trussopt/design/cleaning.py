"""Tidying a topology: bars that lead nowhere go, and straight chains become one bar."""

from dataclasses import replace

import networkx as nx
import numpy as np

from trussopt._arrays import Floats, Mask
from trussopt.ground.ground_structure import GroundStructure
from trussopt.ground.structure import Structure


def _graph(structure: Structure) -> nx.MultiGraph:
    """Edges are keyed by bar index."""
    graph = nx.MultiGraph()
    graph.add_edges_from((first, second, bar) for bar, (first, second) in enumerate(structure.bars.tolist()))
    return graph


def useful_bars(structure: Structure) -> Mask:
    """All but the dangling bars and the parts without a load, unless they share an area with a bar that stays."""
    graph = _graph(structure)
    held = structure.loaded | structure.fixed.any(axis=1)
    required = structure.area_min > 0
    held[structure.bars[required]] = True
    while loose := [node for node, degree in graph.degree if degree < 2 and not held[node]]:
        graph.remove_nodes_from(loose)
    loaded = structure.loaded.copy()
    loaded[structure.bars[required]] = True
    useful = required.copy()
    for part in nx.connected_components(graph):
        if loaded[list(part)].any():
            useful[[bar for _, _, bar in graph.edges(part, keys=True)]] = True
    return np.isin(structure.bundle, structure.bundle[useful])


def merge_chains(ground: GroundStructure, structure: Structure, areas: Floats) -> tuple[Structure, Floats]:
    """Join collinear bars of a generated grid across nodes that do nothing else, keeping the volume.

    Self-weight rules this out, because it loads every node.
    """
    if not ground.generated or structure.has_self_weight:
        return structure, areas
    graph = _graph(structure)
    passed = _passed_nodes(ground, structure, graph)
    links = nx.Graph([[bar for _, _, bar in graph.edges(node, keys=True)] for node in np.flatnonzero(passed).tolist()])
    bars, areas, kept = structure.bars.copy(), areas.copy(), np.ones(structure.bar_count, bool)
    sharing = nx.utils.UnionFind()
    for component in nx.connected_components(links):
        chain = sorted(component)
        lengths, nodes = structure.lengths[chain], structure.bars[chain].ravel()
        if lengths.sum() <= ground.max_length * (1 + 1e-9):
            bars[chain[0]], kept[chain[1:]] = nodes[~passed[nodes]], False
            areas[chain[0]] = lengths @ areas[chain] / lengths.sum()
            sharing.union(*structure.bundle[chain].tolist())
    if kept.all():
        return structure, areas
    bundle = np.array([sharing[bundle] for bundle in structure.bundle.tolist()])
    merged = replace(structure, bars=bars, bundle=bundle).keep_bars(kept)
    return merged.without_unused_nodes(), merged.largest_per_bundle(areas[kept])[merged.bundle]


def _passed_nodes(ground: GroundStructure, structure: Structure, graph: nx.MultiGraph) -> Mask:
    """Free, unloaded nodes in the middle of two like bars in line. Their mirror images must be so too."""
    outward = np.zeros(structure.nodes.shape)
    np.add.at(outward, structure.bars[:, 0], structure.directions)
    np.subtract.at(outward, structure.bars[:, 1], structure.directions)
    passed = (np.abs(outward).max(axis=1) < 1e-9) & ~structure.loaded & ~structure.fixed.any(axis=1)
    for node in np.flatnonzero(passed).tolist():
        bars = [bar for _, _, bar in graph.edges(node, keys=True)] if node in graph else []
        alike = len(bars) == 2 and structure.bar_class[bars[0]] == structure.bar_class[bars[1]]
        passed[node] = alike and not structure.area_min[bars].any()
    on_grid = structure.node_ids >= 0
    for mirror in ground.mirrors:
        passed &= on_grid & np.isin(mirror[structure.node_ids], structure.node_ids[passed & on_grid])
    return passed
