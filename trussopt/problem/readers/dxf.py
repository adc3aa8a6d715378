"""The straight lines of a DXF drawing as nodes and bars."""

from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

from trussopt._arrays import Floats, Ints
from trussopt.problem.checks.caps import LARGEST_NUMBER, MAX_NODES
from trussopt.problem.document import Document
from trussopt.problem.readers.text import read_bytes
from trussopt.problem.source import Source

_UNITS = {1: "in", 2: "ft", 4: "mm", 5: "cm", 6: "m", 7: "km", 10: "yd", 13: "um", 14: "dm"}  # by $INSUNITS
_ANNOTATIONS = {"TEXT", "MTEXT", "DIMENSION", "LEADER", "MULTILEADER", "POINT", "HATCH"}
_NEARNESS = 1e-6  # of the drawing's size


def read_drawing(path: Path) -> Document:
    source = Source(str(path))
    segments, skipped, unit = _read_segments(path, source)
    if len(segments) == 0:
        raise source.error((), "the drawing has no lines or polylines in its model space")
    if len(segments) > MAX_NODES:
        raise source.error((), f"{len(segments):,} lines are more than the limit of {MAX_NODES:,}")
    if not (np.abs(segments) <= LARGEST_NUMBER).all():
        raise source.error((), "a line has a coordinate that is not finite, or is too large")
    tolerance = _NEARNESS * float(np.ptp(segments.reshape(-1, 3), axis=0).max())
    nodes, lines = _joined(segments, tolerance)
    pieces = _split_at_nodes(nodes, lines[lines[:, 0] != lines[:, 1]], tolerance)
    bars = list({frozenset(piece): piece for piece in pieces}.values())
    skipped += Counter({"without length": int((lines[:, 0] == lines[:, 1]).sum()), "repeated": len(pieces) - len(bars)})
    counts = ", ".join(f"{count} {what}" for what, count in skipped.items())
    flat = np.ptp(nodes[:, 2]) <= tolerance
    data = {"ground_structure": {"nodes": nodes[:, : 2 if flat else 3].tolist(), "bars": bars}}
    warnings = (f"{path}: left out of the drawing: {counts}",) if counts else ()
    return Document(data, source, path.absolute(), warnings, drawing_unit=unit)


def _read_segments(path: Path, source: Source) -> tuple[Floats, Counter[str], str | None]:
    read_bytes(path)  # for its errors and its limit on size
    try:
        from ezdxf.filemanagement import readfile
    except ImportError:
        raise source.error((), "reading DXF needs ezdxf: pip install 'trussopt[export]'") from None
    segments, skipped = [], Counter[str]()
    try:
        drawing = readfile(path)
        hidden = {layer.dxf.name.lower() for layer in drawing.layers if layer.is_off() or layer.is_frozen()}
        entity: Any
        for entity in drawing.modelspace():
            if entity.dxftype() in _ANNOTATIONS:
                continue
            if entity.dxf.get("layer", "0").lower() in hidden:
                skipped["on hidden layers"] += 1
                continue
            for part in entity.virtual_entities() if entity.dxftype() in ("LWPOLYLINE", "POLYLINE") else [entity]:
                if part.dxftype() == "LINE":
                    segments.append([part.dxf.start.xyz, part.dxf.end.xyz])
                else:
                    skipped[part.dxftype()] += 1
        return np.array(segments, float), skipped, _UNITS.get(drawing.units)
    except Exception as error:  # on a damaged file ezdxf raises errors of many kinds
        raise source.error((), f"not a readable DXF drawing: {error or type(error).__name__}") from None


def _joined(segments: Floats, tolerance: float) -> tuple[Floats, Ints]:
    """Nodes in the order in which they first appear, and each line's two nodes."""
    from scipy.spatial import KDTree  # slow to import

    points = segments.reshape(-1, 3)
    tree, node_of, firsts = KDTree(points), np.full(len(points), -1), list[int]()
    for index, point in enumerate(points):
        if node_of[index] < 0:
            node_of[tree.query_ball_point(point, tolerance)] = len(firsts)
            firsts.append(index)
    return points[firsts], node_of.reshape(-1, 2)


def _split_at_nodes(nodes: Floats, lines: Ints, tolerance: float) -> list[list[int]]:
    """A chord is often drawn as one line, with other lines ending on it."""
    from scipy.spatial import KDTree

    tree, pieces = KDTree(nodes), []
    for start, end in nodes[lines]:
        length = np.linalg.norm(end - start)
        near = np.array(tree.query_ball_point((start + end) / 2, length / 2 + tolerance), np.intp)
        direction, offsets = (end - start) / length, nodes[near] - start
        along = offsets @ direction
        on_line = np.linalg.norm(offsets - np.outer(along, direction), axis=1) <= tolerance
        chain = near[on_line][np.argsort(along[on_line])]
        pieces += np.column_stack([chain[:-1], chain[1:]]).tolist()
    return pieces
