"""The JSON files of slientruss3d."""

from trussopt.problem.document import Document
from trussopt.problem.readers.translation import Translation
from trussopt.problem.schema.fields import AXES
from trussopt.problem.source import GROUND, quote, suggest

# A roller is named after the axis that it holds, not the one that it rolls along.
_SUPPORT_AXES = {"NO": "", "PIN": AXES, "ROLLER_X": "x", "ROLLER_Y": "y", "ROLLER_Z": "z"}


def is_slientruss(document: Document) -> bool:
    return {"joint", "member"} <= document.data.keys()


def from_slientruss(document: Document) -> Document:
    file = Translation(document)
    for node, path in enumerate(file.entries("joint")):
        point, support = file.read((*path, 0), list), str(file.read(path, list, 2)[1])
        file.add((GROUND, "nodes"), point, path)
        if support not in _SUPPORT_AXES:
            raise file.fault((*path, 1), f"unknown support {quote(support)}; {suggest(support, _SUPPORT_AXES)}")
        if axes := _SUPPORT_AXES[support][: len(point)]:
            file.add(("supports",), {"node": node, "fix": list(axes)}, path)
    for path in file.entries("member"):
        file.read(path, list, 2)
        area, modulus, density = (file.number((*path, 1, i)) for i, _ in enumerate(file.read((*path, 1), list, 3)))
        file.add((GROUND, "bars"), file.read((*path, 0), list), path)
        file.add((GROUND, "areas"), area, path)
        file.materials.append(({"young_modulus": modulus, "density": density}, path))
    for path in file.entries("force") if file.original.get(("force",)) else ():
        node, force = file.read(path, list, 2)
        file.data.setdefault("load_cases", [{}])
        file.add(("load_cases", 0, "loads"), {"node": node, "force": force}, path)
    return file.document()
