"""What the readers of other programs' files share."""

from dataclasses import dataclass, field, replace
from typing import Any

from trussopt.problem.document import Document
from trussopt.problem.source import KeyPath, Source
from trussopt.problem.units.conversion import si_factor
from trussopt.problem.units.numerals import describe_value, parse_number, parse_whole


@dataclass
class Translation:
    """A foreign file on its way into our keys, with lines that still point into that file."""

    original: Document
    data: dict[str, Any] = field(default_factory=dict)
    lines: dict[KeyPath, int] = field(default_factory=dict)
    materials: list[tuple[dict[str, Any], KeyPath]] = field(default_factory=list)
    """Each bar's material, and where the file gives it."""

    def fault(self, path: KeyPath, message: str) -> Exception:
        return self.original.source.error(path, message)

    def read(self, path: KeyPath, kind: Any = object, size: int | None = None) -> Any:
        value = self.original.get(path)
        if value is None or not isinstance(value, kind) or (size is not None and len(value) != size):
            wanted = {list: f"a list of {size} entries" if size else "a list", dict: "a mapping"}.get(kind, "a value")
            raise self.fault(path, f"expected {wanted}, got {describe_value(value)}")
        return value

    def entries(self, *path: str | int) -> list[KeyPath]:
        return [(*path, index) for index in range(len(self.read(path, list)))]

    def number(self, path: KeyPath, whole: bool = False) -> float:
        value = self.read(path)
        try:
            return parse_whole(value) if whole else parse_number(value)
        except ValueError as error:
            raise self.fault(path, str(error)) from None

    def unit(self, path: KeyPath, kind: str, default: str) -> str:
        unit = str(self.original.get(path) or default)
        try:
            si_factor(unit, kind)
        except ValueError as error:
            raise self.fault(path, str(error)) from None
        return unit

    def add(self, path: KeyPath, value: Any, origin: KeyPath) -> None:
        """Append to the list at a key path."""
        parent: Any = self.data
        for key in path[:-1]:
            parent = parent[key] if isinstance(key, int) else parent.setdefault(key, {})
        items = parent.setdefault(path[-1], [])
        self.note((*path, len(items)), origin)
        items.append(value)

    def note(self, path: KeyPath, origin: KeyPath) -> None:
        if line := self.original.source.line(origin):
            self.lines[path] = line

    def document(self) -> Document:
        self._group_by_material()
        return replace(self.original, data=self.data, source=Source(self.original.source.name, self.lines))

    def _group_by_material(self) -> None:
        """The first bar's material is the problem's. Bars of each other one form a group without a shared area."""
        bars: dict[str, list[int]] = {}
        for bar, (material, _) in enumerate(self.materials):
            bars.setdefault(repr(material), []).append(bar)
        has_mass = all(material["density"] for material, _ in self.materials)
        for number, members in enumerate(bars.values()):
            material, origin = self.materials[members[0]]
            if not has_mass:
                material = material | {"density": None}
            if number == 0:
                self.data["material"] = material
                self.note(("material",), origin)
            else:
                group = {"name": f"material {number}", "bars": members, "share_area": False, "material": material}
                self.add(("groups",), group, origin)
