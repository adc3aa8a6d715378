"""The truss JSON files of TopOpt.jl."""

from trussopt.problem.document import Document
from trussopt.problem.readers.translation import Translation
from trussopt.problem.schema.fields import AXES
from trussopt.problem.source import GROUND, KeyPath, quote
from trussopt.problem.units.conversion import STANDARD_GRAVITY, si_factor


def is_topopt(document: Document) -> bool:
    keys = document.data.keys()
    return {"nodes", "elements"} <= keys and bool(keys & {"cross_secs", "loadcases", "materials"})


def from_topopt(document: Document) -> Document:
    """Its files are in metres and kN unless they say otherwise."""
    file = Translation(document)
    length = file.unit(("unit",), "length", "m")
    length = {"meter": "m", "centimeter": "cm", "millimeter": "mm"}.get(length, length)
    file.data |= {"name": document.get(("model_name",)) or None, "units": {"length": length, "force": "kN"}}
    dimension = int(file.number(("dimension",), whole=True))
    for node, path in enumerate(file.entries("nodes")):
        if file.original.get((*path, "node_ind")) is not None and file.number((*path, "node_ind")) != node:
            raise file.fault((*path, "node_ind"), f"expected {node}, as nodes are numbered from 0 in order")
        file.add((GROUND, "nodes"), file.read((*path, "point"), list, dimension), path)
    _add_elements(file, length)
    _add_supports(file, dimension)
    _add_load_cases(file)
    return file.document()


def _add_supports(file: Translation, dimension: int) -> None:
    for path in file.entries("supports"):
        flags = file.entries(*path, "condition")
        if len(flags) < dimension:
            raise file.fault((*path, "condition"), f"expected at least {dimension} flags")
        # Any flags after the translations are for rotations, which a pinned joint does not hold.
        held = [value if isinstance(value := file.read(flag), bool) else file.number(flag) for flag in flags]
        if axes := [axis for axis, flag in zip(AXES[:dimension], held, strict=False) if flag]:
            file.add(("supports",), {"node": file.read((*path, "node_ind")), "fix": axes}, path)


def _add_load_cases(file: Translation) -> None:
    names = file.read(("loadcases",), dict) if file.original.get(("loadcases",)) else {}
    for case, name in enumerate(sorted(names, key=lambda name: (len(name), name))):
        file.add(("load_cases",), {"name": name}, ("loadcases", name))
        for path in file.entries("loadcases", name, "ploads"):
            unit = file.unit((*path, "force_unit"), "force", "kN")
            force = [f"{file.number(entry)!r} {unit}" for entry in file.entries(*path, "force")]
            file.add(("load_cases", case, "loads"), {"node": file.read((*path, "node_ind")), "force": force}, path)


def _add_elements(file: Translation, length: str) -> None:
    materials, sections = _by_tag(file, "materials"), _by_tag(file, "cross_secs")
    for path in file.entries("elements"):
        tag = _tag(file.original.get((*path, "elem_tag")))
        material, section = materials.get(tag) or materials.get(""), sections.get(tag) or sections.get("")
        if material is None or section is None:
            raise file.fault(path, f"no {'cross-section' if material else 'material'} has the tag {quote(tag)}")
        area = f"{file.number((*section, 'A'))!r} {file.unit((*section, 'A_unit'), 'area', f'{length}^2')}"
        file.add((GROUND, "bars"), file.read((*path, "end_node_inds"), list), path)
        file.add((GROUND, "areas"), area, section)
        unit = file.unit((*material, "E_unit"), "stress", f"kN/{length}^2")
        values = {"young_modulus": f"{file.number((*material, 'E'))!r} {unit}", "density": _density(file, material)}
        file.materials.append((values, material))


def _density(file: Translation, material: KeyPath) -> str | None:
    """The file gives a weight per volume, unless its unit says that it is a mass."""
    if not file.original.get((*material, "density")):
        return None
    number, unit = file.number((*material, "density")), str(file.original.get((*material, "density_unit")) or "kN/m3")
    try:
        return f"{number * si_factor(f'{unit}*m', 'stress') / STANDARD_GRAVITY!r} kg/m^3" if number else None
    except ValueError:
        return f"{number!r} {unit}"


def _by_tag(file: Translation, key: str) -> dict[str, KeyPath]:
    """Where each tag's entry is. An entry with no tags, or an empty or null one, is for all other elements."""
    found: dict[str, KeyPath] = {}
    for path in file.entries(key):
        tags = file.read((*path, "elem_tags"), list) if file.original.get((*path, "elem_tags")) else [None]
        for tag in map(_tag, tags):
            if found.setdefault(tag, path) != path:
                raise file.fault(path, f"a second entry for {f'the tag {quote(tag)}' if tag else 'all elements'}")
    return found


def _tag(value: object) -> str:
    return "" if value is None else str(value)
