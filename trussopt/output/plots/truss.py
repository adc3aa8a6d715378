"""The pictures of a result's bars: roles, utilisation, sections, stresses and the deformed shape."""

from collections import Counter
from collections.abc import Callable, Collection
from dataclasses import dataclass, field

import numpy as np
from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import BoundaryNorm, LinearSegmentedColormap, ListedColormap, Normalize, to_hex, to_rgba_array
from matplotlib.lines import Line2D

from trussopt._arrays import Floats, Ints
from trussopt.design.result import Result
from trussopt.output.findings import headline
from trussopt.output.limit_uses import exceeds, use_figure
from trussopt.output.plots.canvas import Canvas
from trussopt.output.plots.labels import bar_texts, draw_labels
from trussopt.output.plots.style import FAINT, INK, add_colour_scale, add_legend, add_title, line_key, literal
from trussopt.output.quantities import heading, number, quantity, typeset
from trussopt.output.scene import MOVEMENT_COLOURS, ROLES, STRESS_COLOURS, Scene, roles_in, thickness
from trussopt.output.text import counted

_MOST_JOINTS = 120  # more dots than this would hide the bars
_THINNEST = 0.35  # points
_FAILING = "#d55e00"
_USE_BANDS = 0, 25, 50, 75, 90, 100  # percent
_USE_COLOURS = "#e6cf5c", "#8fc98a", "#3ba7b5", "#2b6cb0", "#1b2366"  # ever darker, so they need no colour vision
_SECTION_COLOURS = "#56b4e9", "#e69f00", "#009e73", "#cc79a7", "#0072b2", "#d55e00", "#22272e"  # Okabe and Ito's
_LETTERS = "ABCDEFGHKLMNPRSTUVWXYZ"  # without those that look like a bar or a joint
_MOST_KEYS = 40


@dataclass
class Colouring:
    """What one kind of picture makes of the bars."""

    colours: Floats
    subtitle: str
    keys: list[Artist] = field(default_factory=list)
    scale: tuple[ScalarMappable, str] | None = None
    moved: Floats | None = None  # the nodes, if they are not drawn where they stand
    tags: list[str] | None = None  # words that each bar carries without being asked
    priority: Floats | None = None  # which of the bars that cover each other is seen


def _shades(colours: tuple[str, ...], low: float, high: float) -> ScalarMappable:
    return ScalarMappable(Normalize(low, high), LinearSegmentedColormap.from_list("", colours))


def by_role(result: Result, case: int | None) -> Colouring:
    role, names = roles_in(result, case), list(ROLES)
    keys: list[Artist] = [line_key(names[index], ROLES[names[index]]) for index in (1, 2, 3, 0) if index in role]
    return Colouring(to_rgba_array(list(ROLES.values()))[role], headline(result), keys)


def by_utilisation(result: Result, case: int | None) -> Colouring:
    uses, limited = result.utilisations, np.array([limit is not None for limit in result.governing_limits])
    scale = ScalarMappable(BoundaryNorm(_USE_BANDS, len(_USE_COLOURS)), ListedColormap(_USE_COLOURS))
    colours = np.array(scale.to_rgba(100 * uses))
    colours[exceeds(uses)], colours[~limited] = to_rgba_array([_FAILING, ROLES["no force"]])
    keys: list[Artist] = [] if limited.all() else [line_key("no limit in use", ROLES["no force"])]
    subtitle = f"each bar's greatest use over all cases, up to {use_figure(uses.max())}"
    if any(exceeds(use.utilisation) and use.bar is None for use in result.limit_use):
        subtitle += " · a limit on the whole truss is EXCEEDED"
    return Colouring(colours, subtitle, keys, (scale, "utilisation [%]"), priority=uses)


def by_section(result: Result, case: int | None) -> Colouring:
    """Beyond the few colours that anyone can tell apart, they run from light to heavy and each bar has a letter."""
    counts = Counter(name for bar in np.argsort(result.areas, kind="stable") if (name := result.sections[bar]))
    few = len(counts) <= len(_SECTION_COLOURS)
    palette = _SECTION_COLOURS if few else map(to_hex, colormaps["viridis"](np.linspace(0.92, 0, len(counts))))
    colour: dict[str | None, str] = dict(zip(counts, palette, strict=False))
    tag: dict[str | None, str] = {name: "" if few else _letters(index) for index, name in enumerate(counts)}
    keys: list[Artist] = [
        line_key(f"{tag[name]}  {literal(name, 24)} ({count})".strip(), colour[name], 4)
        for name, count in list(counts.items())[:_MOST_KEYS]
    ]
    if None in result.sections:
        keys.append(line_key("no section", ROLES["no force"]))
    colours = to_rgba_array([colour.get(name, ROLES["no force"]) for name in result.sections])
    subtitle = f"{counted(len(counts), 'section')}, with the number of bars of each"
    subtitle += f" · the {_MOST_KEYS} smallest are listed" if len(counts) > _MOST_KEYS else ""
    return Colouring(colours, subtitle, keys, tags=[tag.get(name, "") for name in result.sections])


def _letters(index: int) -> str:
    """A to Z, then AA."""
    rounds, letter = divmod(index, len(_LETTERS))
    return (_letters(rounds - 1) if rounds else "") + _LETTERS[letter]


def by_stress(result: Result, case: int | None) -> Colouring:
    problem = result.problem
    stresses = result.stresses * problem.display("stress")[0]
    reach = np.abs(stresses).max(initial=0) or 1
    scale = _shades(STRESS_COLOURS, -reach, reach)
    low, high = (quantity(problem, "stress", extreme(result.stresses[case]), 4) for extreme in (np.min, np.max))
    subtitle = f"stress from {low} to {high} · tension is positive"
    return Colouring(np.asarray(scale.to_rgba(stresses[case])), subtitle, scale=(scale, heading(problem, "stress")))


def by_movement(result: Result, case: int | None) -> Colouring:
    problem, factor = result.problem, Scene.of(result).magnification(result.displacements)
    moved = np.linalg.norm(result.displacements, axis=2)
    shown = moved * problem.display("displacement")[0]
    scale = _shades(MOVEMENT_COLOURS, 0, shown.max() or 1)
    largest = quantity(problem, "displacement", moved[case].max(), 4)
    caveat = " · a mechanism, so one shape of many" if result.stability.mechanisms else ""
    return Colouring(
        np.asarray(scale.to_rgba(shown[case][result.bars].mean(axis=1))),
        f"largest displacement {largest} · drawn × {number(factor)}{caveat}",
        [line_key("unloaded", FAINT, 1.2)],
        (scale, heading(problem, "displacement")),
        moved=result.nodes + factor * result.displacements[case],
    )


COLOURINGS: dict[str, Callable[[Result, int | None], Colouring]] = {
    "design": by_role,
    "utilisation": by_utilisation,
    "sections": by_section,
    "stress": by_stress,
    "deformed": by_movement,
}


def leading_case(result: Result) -> int:
    """Of the cases with loads, the one that governs most bars, or else the one with the greatest loads."""
    governed, sizes = Counter(result.governing_cases), np.linalg.norm(result.loads, axis=2).sum(axis=1)
    names = result.case_names
    return max(range(len(names)), key=lambda case: (sizes[case] > 0, governed[names[case]], sizes[case]))


def draw_truss(
    canvases: list[Canvas], surround: Axes, result: Result, kind: str, case: int | None, labels: Collection[str]
) -> None:
    """One picture, in one or several views. Its title, legend and colour scale go around ``surround``."""
    colouring, failing = COLOURINGS[kind](result, case), exceeds(result.utilisations)
    texts, loaded = bar_texts(result, labels), leading_case(result) if case is None else case
    if colouring.tags and "sections" not in labels:
        texts = [" · ".join(filter(None, words)) for words in zip(texts, colouring.tags, strict=True)]
    nodes = result.nodes if colouring.moved is None else colouring.moved
    starts, ends = nodes[result.bars[failing].T]
    # A cross makes way for the words in the middle of its bar.
    crosses = starts + (0.17 if any(texts) else 0.5) * (ends - starts)
    left_out = 0
    surroundings: dict[object, Artist] = {}
    for canvas in canvases:
        order = _draw_bars(canvas, result, nodes, colouring)
        if failing.any():
            size = np.clip(canvas.points_per_unit * canvas.projection.factor * np.median(result.lengths) / 4, 4, 9)
            canvas.dots(crosses, size, marker="X", facecolors=INK, edgecolors="white", linewidths=0.7, zorder=5.5)
        name = literal(result.case_names[loaded], 24) if case is None and len(result.case_names) > 1 else ""
        surroundings |= {key.get_label(): key for key in canvas.supports() + canvas.loads([loaded], name)}
        if any(texts) or "nodes" in labels:
            left_out += draw_labels(
                canvas, result, nodes, {bar: texts[bar] for bar in order.tolist()}, "nodes" in labels, crosses
            )
    if colouring.scale:
        add_colour_scale(surround, colouring.scale[0], typeset(colouring.scale[1]))
    one_of_several = case is not None and len(result.case_names) > 1
    add_legend(
        surround, [*colouring.keys, *_failure_key(int(failing.sum()), kind, one_of_several), *surroundings.values()]
    )
    parts = [result.problem.name, result.case_names[loaded] if one_of_several else ""]
    subtitle = colouring.subtitle + (f" · no room for {counted(left_out, 'label')}" if left_out else "")
    add_title(surround, " · ".join(literal(part, 40) for part in parts if part), subtitle)


def _draw_bars(canvas: Canvas, result: Result, nodes: Floats, colouring: Colouring) -> Ints:
    """Return the bars from the lowest drawn to the topmost."""
    if colouring.moved is None:
        canvas.domain()
    else:
        canvas.lines(result.nodes[result.bars], FAINT, 0.9 if len(result.bars) < 300 else _THINNEST, zorder=1.5)
    widest = min(canvas.extent * canvas.scene.widest(result), 9)
    widths = np.maximum(widest * thickness(result.areas), _THINNEST)
    order = canvas.lines(nodes[result.bars], colouring.colours, widths, halo=True, priority=colouring.priority)
    if len(nodes) <= _MOST_JOINTS:
        diameter = widest * (0.75 if len(nodes) < 40 else 0.5)
        canvas.dots(nodes, diameter, facecolors="white", edgecolors=INK, linewidths=0.6, zorder=4)
    return order


def _failure_key(count: int, kind: str, one_of_several: bool) -> list[Artist]:
    label = f"{counted(count, 'bar')} over a limit{' in some case' * one_of_several}"
    line = "-" if kind == "utilisation" else ""
    key = Line2D([], [], label=label, ls=line, lw=3, color=_FAILING, marker="X", ms=9, mfc=INK, mec="white", mew=0.7)
    return [key] if count else []
