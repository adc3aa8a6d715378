"""The straight lines that a DXF drawing shows, with its blocks put in place."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from trussopt._arrays import Floats, Mask
from trussopt.problem.checks.caps import MAX_LISTED_BARS, MAX_NESTING, MAX_NODES
from trussopt.problem.source import Source, quote

_ANNOTATIONS = {"TEXT", "MTEXT", "ATTDEF", "DIMENSION", "LEADER", "MULTILEADER", "POINT", "HATCH"}


@dataclass(frozen=True)
class Lines:
    ends: Floats
    """(lines, 2, 3)"""
    layers: Any
    """(lines,): names, in lower case since DXF ignores case."""
    frozen: Mask
    """Whether a line is in a block that is placed on a frozen layer, which hides it whatever its own."""

    @classmethod
    def of(cls, parts: Iterable["Lines"]) -> "Lines":
        parts = [cls(np.empty((0, 2, 3)), np.empty(0, object), np.empty(0, bool)), *parts]
        return cls(*(np.concatenate([getattr(part, key) for part in parts]) for key in ("ends", "layers", "frozen")))


class Sheet:
    """Walks an ezdxf drawing. Each block is read once, however often it is placed."""

    def __init__(self, drawing: Any, source: Source) -> None:
        self.source = source
        self._frozen = {layer.dxf.name.lower() for layer in drawing.layers if layer.is_frozen()}
        self.hidden = self._frozen | {layer.dxf.name.lower() for layer in drawing.layers if layer.is_off()}
        self.skipped = Counter[tuple[str, str]]()  # what is not a visible straight line, by layer and kind
        self.layer_names: dict[str, str] = {}  # as written, by their lower case
        self._blocks: dict[str, Lines] = {}
        self._count = 0

    def read(self, layout: Any, depth: int = 0) -> tuple[Lines, list[tuple[str, Lines]]]:
        """The lines that are drawn directly, and the name and lines of each placed block."""
        ends, layers, placed = [], [], []
        for entity in layout:
            kind = entity.dxftype()
            if kind in _ANNOTATIONS:
                continue
            layer = entity.dxf.get("layer", "0").lower()
            self.layer_names.setdefault(layer, entity.dxf.get("layer", "0"))
            if entity.dxf.get("invisible", 0):
                self.skipped[layer, "invisible"] += 1
            elif kind == "INSERT":
                placed += self._placed(entity, layer, depth)
            else:
                for part in entity.virtual_entities() if kind in ("LWPOLYLINE", "POLYLINE") else [entity]:
                    if part.dxftype() == "LINE":
                        ends.append([part.dxf.start.xyz, part.dxf.end.xyz])
                        layers.append(layer)
                    else:
                        self.skipped[layer, part.dxftype()] += 1
        points = np.array(ends, float).reshape(-1, 2, 3)
        return Lines(points, np.array(layers, object), np.zeros(len(ends), bool)), placed

    def _placed(self, insert: Any, layer: str, depth: int) -> list[tuple[str, Lines]]:
        name, block = insert.dxf.name, insert.block()
        if block is None or block.block.is_xref:
            self.skipped[layer, f"block {quote(name)} of another file"] += 1
            return []
        if depth == MAX_NESTING:
            raise self.source.error((), f"the block {quote(name)} holds itself, or is nested over {MAX_NESTING} deep")
        if name not in self._blocks:
            direct, inner = self.read(block, depth + 1)
            self._blocks[name] = Lines.of([direct, *(lines for _, lines in inner)])
        lines = self._blocks[name]
        if len(lines.ends) == 0:
            return []
        copies = insert.dxf.row_count * insert.dxf.column_count if insert.mcount > 1 else 1
        self._count += copies * len(lines.ends)
        if copies > MAX_NODES or self._count > MAX_LISTED_BARS:
            raise self.source.error((), f"the block {quote(name)} gives too many lines; save the truss on its own")
        layers = np.where(lines.layers == "0", layer, lines.layers)  # layer 0 in a block stands for the insert's
        frozen = lines.frozen | (layer in self._frozen)
        inserts = insert.multi_insert() if copies > 1 else [insert]
        matrices = (np.array(list(copy.matrix44().rows())) for copy in inserts)
        return [(name, Lines(lines.ends @ matrix[:3, :3] + matrix[3, :3], layers, frozen)) for matrix in matrices]
