"""The pictures of a result's bars: roles, stresses and the deformed shape."""

from collections.abc import Callable

import numpy as np
from matplotlib.artist import Artist
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap, Normalize, to_rgba_array

from trussopt._arrays import Floats
from trussopt.design.result import Result
from trussopt.output.findings import headline
from trussopt.output.plots.canvas import Canvas
from trussopt.output.plots.style import FAINT, INK, MUTED, add_legend, add_title, line_key, literal
from trussopt.output.quantities import heading, number, quantity, typeset
from trussopt.output.scene import MOVEMENT_COLOURS, ROLES, STRESS_COLOURS, roles_in, thickness

_MOST_JOINTS = 120  # more dots than this would hide the bars
_THINNEST = 0.35  # points


def _draw_bars(canvas: Canvas, result: Result, nodes: Floats, colours: Floats) -> None:
    widest = min(canvas.extent * canvas.scene.widest(result), 9)
    canvas.lines(nodes[result.bars], colours, np.maximum(widest * thickness(result.areas), _THINNEST), halo=True)
    if len(nodes) <= _MOST_JOINTS:
        diameter = widest * (0.75 if len(nodes) < 40 else 0.5)
        canvas.dots(nodes, diameter, facecolors="white", edgecolors=INK, linewidths=0.6, zorder=4)


def _draw_surroundings(canvas: Canvas, result: Result, case: int | None) -> list[Artist]:
    canvas.domain()
    return canvas.supports() + canvas.loads(range(len(result.case_names)) if case is None else [case])


def _add_title(canvas: Canvas, result: Result, case: int | None, subtitle: str) -> None:
    parts = [result.problem.name]
    if case is not None and len(result.case_names) > 1:
        parts.append(result.case_names[case])
    add_title(canvas.ax, " · ".join(literal(part, 40) for part in parts if part), subtitle)


def _colour_scale(canvas: Canvas, colours: tuple[str, ...], low: float, high: float, label: str) -> ScalarMappable:
    scale = ScalarMappable(Normalize(low, high), LinearSegmentedColormap.from_list("", colours))
    ax = canvas.ax
    inches = ax.get_position().width * ax.figure.figure.get_figwidth()
    bar = ax.figure.colorbar(scale, cax=ax.inset_axes((1 + 0.2 / inches, 0.1, 0.12 / inches, 0.8)))
    bar.set_label(typeset(label), color=MUTED, fontsize=9)
    bar.ax.tick_params(color=FAINT, labelcolor=MUTED, labelsize=8.5)
    bar.ax.spines[:].set_visible(False)
    return scale


def draw_design(canvas: Canvas, result: Result, case: int | None) -> None:
    role = roles_in(result, case)
    _draw_bars(canvas, result, result.nodes, to_rgba_array(list(ROLES.values()))[role])
    names = list(ROLES)
    keys = [line_key(names[index], ROLES[names[index]]) for index in (1, 2, 3, 0) if index in role]
    add_legend(canvas.ax, [*keys, *_draw_surroundings(canvas, result, case)])
    _add_title(canvas, result, case, headline(result))


def draw_stress(canvas: Canvas, result: Result, case: int) -> None:
    problem = result.problem
    stresses = result.stresses * problem.display("stress")[0]
    reach = np.abs(stresses).max(initial=0) or 1
    scale = _colour_scale(canvas, STRESS_COLOURS, -reach, reach, heading(problem, "stress"))
    _draw_bars(canvas, result, result.nodes, np.asarray(scale.to_rgba(stresses[case])))
    add_legend(canvas.ax, _draw_surroundings(canvas, result, case))
    low, high = (quantity(problem, "stress", extreme(result.stresses[case]), 4) for extreme in (np.min, np.max))
    _add_title(canvas, result, case, f"stress from {low} to {high} · tension is positive")


def draw_deformed(canvas: Canvas, result: Result, case: int) -> None:
    problem, factor = result.problem, canvas.scene.magnification(result.displacements)
    moved = np.linalg.norm(result.displacements, axis=2)
    shown = moved * problem.display("displacement")[0]
    scale = _colour_scale(canvas, MOVEMENT_COLOURS, 0, shown.max() or 1, heading(problem, "displacement"))
    canvas.lines(result.nodes[result.bars], FAINT, 0.9 if len(result.bars) < 300 else _THINNEST, zorder=1.5)
    colours = np.asarray(scale.to_rgba(shown[case][result.bars].mean(axis=1)))
    _draw_bars(canvas, result, result.nodes + factor * result.displacements[case], colours)
    add_legend(canvas.ax, [line_key("unloaded", FAINT, 1.2), *canvas.supports(), *canvas.loads([case])])
    largest = quantity(problem, "displacement", moved[case].max(), 4)
    caveat = " · a mechanism, so one shape of many" if result.stability.mechanisms else ""
    _add_title(canvas, result, case, f"largest displacement {largest} · drawn × {number(factor)}{caveat}")


CASE_PICTURES: dict[str, Callable[[Canvas, Result, int], None]] = {"stress": draw_stress, "deformed": draw_deformed}
