"""A DXF drawing as nodes and bars."""

from collections import Counter
from pathlib import Path

import numpy as np

from trussopt._arrays import Floats, Ints
from trussopt._errors import InputError
from trussopt.problem.checks.caps import LARGEST_NUMBER, MAX_NODES
from trussopt.problem.document import Document
from trussopt.problem.readers.dxf_lines import Lines, Sheet
from trussopt.problem.readers.line_joining import distinct, drawing_tolerance, nodes_and_lines, split_at_nodes
from trussopt.problem.readers.text import missing_extra, read_bytes
from trussopt.problem.source import GROUND, Source, quote, suggest

LAYERS_KEY = (GROUND, "layers")
_UNITS = (  # by $INSUNITS
    *(None, "in", "ft", "mile", "mm", "cm", "m", "km", "microinch", "thou", "yd", "angstrom", "nm", "um", "dm", "dam"),
    *("hm", "Gm", "au", "ly", "parsec", "survey_foot", "survey_inch", "survey_yard", "survey_mile"),
)
_MOST_NAMES = 20


def read_drawing(path: Path, user: Document | None = None) -> Document:
    """The user is the problem that names the drawing, and may choose its layers."""
    source = Source(str(path))
    sheet, direct, placed, unit_code = _open(path, source)
    everything = Lines.of([direct, *(lines for _, lines in placed)])
    present = {layer: sheet.layer_names[layer] for layer in everything.layers}
    chosen = _chosen_layers(user, present) if user else None
    skipped = Counter[str]()
    for (layer, what), count in sheet.skipped.items():
        if layer in chosen if chosen else layer not in sheet.hidden:
            skipped[what] += count

    # Part 0 is what is drawn directly; each other part is a placed block.
    part = np.repeat(np.arange(len(placed) + 1), [len(direct.ends), *(len(lines.ends) for _, lines in placed)])
    wanted = chosen or present.keys() - sheet.hidden
    shown = np.array([layer in wanted for layer in everything.layers], bool) & (bool(chosen) | ~everything.frozen)
    skipped["on hidden layers"] = 0 if chosen else int((~shown).sum())
    _check(everything.ends[shown], present, source)
    notes = []
    if not chosen and (loose := _loose_parts(everything.ends[shown], part[shown])):
        shown &= ~np.isin(part, list(loose))
        notes.append(
            f"blocks that meet the other lines in fewer than two points are taken for symbols and left out: "
            f"{_tally(Counter(placed[index - 1][0] for index in sorted(loose)), 'once', 'times')}; "
            "to read them, list their layers in ground_structure.layers"
        )
    if read := [placed[index - 1][0] for index in np.unique(part[shown]) if index]:
        notes.append(f"blocks read: {_tally(Counter(read), 'once', 'times')}")
    layers = Counter(present[layer] for layer in everything.layers[shown])
    if not chosen and len(layers) > 1:
        notes.append(
            f"layers read: {_tally(layers, '1 line', 'lines')}; choose among them with ground_structure.layers"
        )
    nodes, bars = _nodes_and_bars(everything.ends[shown], skipped, source)
    if counts := ", ".join(f"{count} {what}" for what, count in skipped.items() if count):
        notes.append(f"left out of the drawing: {counts}")
    if unit_code not in range(len(_UNITS)):
        notes.append(f"$INSUNITS is {unit_code}, which is no known unit, so the problem's length unit is used")
    data = {GROUND: {"nodes": nodes.tolist(), "bars": bars}}
    unit = _UNITS[unit_code] if unit_code in range(len(_UNITS)) else None
    warnings = tuple(f"{path}: {note}" for note in notes)
    return Document(data, source, path.absolute(), warnings, is_drawing=True, drawing_unit=unit)


def _open(path: Path, source: Source) -> tuple[Sheet, Lines, list[tuple[str, Lines]], int]:
    read_bytes(path)  # for its errors and its limit on size
    try:
        from ezdxf.filemanagement import readfile
    except ImportError:
        raise source.error((), missing_extra("DXF", "ezdxf", "export")) from None
    try:
        drawing = readfile(path)
        sheet = Sheet(drawing, source)
        return sheet, *sheet.read(drawing.modelspace()), drawing.units
    except (InputError, MemoryError):
        raise
    except Exception as error:  # on a damaged file ezdxf raises errors of many kinds
        raise source.error((), f"not a readable DXF drawing: {error or type(error).__name__}") from None


def _chosen_layers(user: Document, present: dict[str, str]) -> set[str] | None:
    written = user.get(LAYERS_KEY)
    if written is None or not present:
        return None
    names = [str(name).strip() for name in (written if isinstance(written, list) else [written])]
    for index, name in enumerate(names):
        if name.lower() not in present:
            message = f"the drawing has no lines on a layer {quote(name)}; {suggest(name, present.values())}"
            raise user.source.error((*LAYERS_KEY, index), message)
    return {name.lower() for name in names}


def _check(segments: Floats, present: dict[str, str], source: Source) -> None:
    if len(segments) == 0 and present:
        names = ", ".join(map(quote, list(present.values())[:_MOST_NAMES]))
        raise source.error((), f"all of the lines are hidden; choose among {names} with ground_structure.layers")
    if len(segments) == 0:
        raise source.error((), "the drawing has no lines or polylines in its model space")
    if len(segments) > MAX_NODES:
        message = f"{len(segments):,} lines are more than the limit of {MAX_NODES:,}"
        raise source.error((), f"{message}; choose the truss's with ground_structure.layers")
    if not (np.abs(segments) <= LARGEST_NUMBER).all():
        raise source.error((), "a line has a coordinate that is not finite, or is too large")


def _loose_parts(segments: Floats, part: Ints) -> set[int]:
    """The placed blocks that could carry no force between the other lines: supports, arrows, a title box."""
    if part.all() or not part.any():
        return set()
    tolerance = drawing_tolerance(segments[part == 0])
    nodes, lines = nodes_and_lines(segments, tolerance)
    parts_at: dict[int, set[int]] = {}
    for line, chain in enumerate(split_at_nodes(nodes, lines, tolerance)):
        for node in chain:
            parts_at.setdefault(node, set()).add(int(part[line]))
    blocks, loose = set(part.tolist()) - {0}, set[int]()
    while True:
        meetings = Counter(one for parts in parts_at.values() if len(parts - loose) > 1 for one in parts)
        if not (found := {block for block in blocks - loose if meetings[block] < 2}):
            return loose
        loose |= found


def _nodes_and_bars(segments: Floats, skipped: Counter[str], source: Source) -> tuple[Floats, list[list[int]]]:
    tolerance = drawing_tolerance(segments)
    nodes, lines = nodes_and_lines(segments, tolerance)
    chains = split_at_nodes(nodes, lines, tolerance)
    bars = distinct(chains)
    if not bars:
        raise source.error((), "none of the drawing's lines has a length")
    skipped["without length"] = chains.count([])
    skipped["repeated"] = sum(len(chain) - 1 for chain in chains if chain) - len(bars)
    return nodes[:, : 2 if np.ptp(nodes[:, 2]) <= tolerance else 3], bars


def _tally(counts: Counter[str], one: str, several: str) -> str:
    entries = [f"{quote(name)} ({f'{count} {several}' if count > 1 else one})" for name, count in counts.items()]
    return ", ".join(entries[:_MOST_NAMES]) + ", ..." * (len(entries) > _MOST_NAMES)
