"""Choosing a picture and laying it out."""

import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from trussopt._arrays import Floats
from trussopt._errors import InputError
from trussopt.design.result import Result
from trussopt.ground.build import build_given, build_ground
from trussopt.ground.ground_structure import GroundStructure
from trussopt.output.findings import is_analysis, require_known
from trussopt.output.plots.canvas import Canvas, Projection, SpaceCanvas
from trussopt.output.plots.convergence import draw_convergence, has_violations
from trussopt.output.plots.ground import draw_ground
from trussopt.output.plots.style import image_bytes
from trussopt.output.plots.truss import CASE_PICTURES, draw_design
from trussopt.output.scene import VIEW, Scene
from trussopt.output.text import listed
from trussopt.problem import Problem

KINDS = "design", "stress", "deformed", "ground", "convergence"
View = tuple[float, float] | None
NewFigure = Callable[..., Figure]

_MARGINS = np.array([[0.8, 1.0], [1.1, 0.75]])  # inches left and below a panel, then right and above it
_MOST_PANELS = 24


def case_index(result: Result, case: str | int) -> int:
    """A load case, by its name or else by its number from 0."""
    names = result.case_names
    if isinstance(case, str) and case in names:
        return names.index(case)
    if str(case).isdecimal() and int(case) < len(names):
        return int(case)
    raise InputError(f"there is no load case {case!r}; give a number from 0 or one of: {listed(names, 20)}")


def _panels(count: int, window: Floats, new_figure: NewFigure) -> list[Axes]:
    """Axes of the scene's own proportions, in as square a grid as they allow."""
    spans = np.ptp(window, axis=0)
    panel = spans * (np.array([9, 6.5] if count == 1 else [6.5, 4.8]) / spans).min()
    cell = np.maximum(panel, (4.6, 0)) + _MARGINS.sum(axis=0)
    columns = min(count, max(1, round(math.sqrt(1.2 * count * cell[1] / cell[0]))))
    rows = math.ceil(count / columns)
    size = cell * (columns, rows)
    figure = new_figure(figsize=tuple(size), facecolor="white", layout="none")
    corners = (cell * (index % columns, rows - 1 - index // columns) + _MARGINS[0] for index in range(count))
    return [figure.add_axes((*(corner / size), *(panel / size))) for corner in corners]


def _paint(
    scene: Scene,
    painters: Sequence[Callable[[Canvas], None]],
    ax: Axes | None,
    view: View,
    new_figure: NewFigure,
    also_in_view: Floats | None = None,
) -> Axes:
    in_space = ax is not None and ax.name == "3d"
    if in_space and scene.dimension == 2:
        raise InputError("a 2D truss needs 2D axes")
    projection = Projection(scene, view or VIEW)
    window = projection.window(scene.nodes if also_in_view is None else also_in_view)
    panels = _panels(len(painters), window, new_figure) if ax is None else [ax]
    for panel, painter in zip(panels, painters, strict=True):
        painter((SpaceCanvas if in_space else Canvas)(panel, projection, window))
    return panels[0]


def _ground(problem: Problem, ground: GroundStructure, ax: Axes | None, view: View, new_figure: NewFigure) -> Axes:
    scene = Scene(problem, ground.frame.nodes, ground.frame.fixed, ground.frame.loads)
    return _paint(scene, [partial(draw_ground, ground=ground)], ax, view, new_figure)


def _convergence(result: Result, ax: Axes | None, new_figure: NewFigure) -> Axes:
    below = None
    if ax is None:
        figure = new_figure(figsize=(9, 5.6), facecolor="white", layout="none")
        two = has_violations(result)
        ax = figure.add_axes((0.1, 0.44, 0.86, 0.44) if two else (0.1, 0.18, 0.86, 0.7))
        below = figure.add_axes((0.1, 0.18, 0.86, 0.19)) if two else None
    draw_convergence(ax, result, below)
    return ax


def draw(
    result: Result,
    kind: str,
    case: str | int | None = None,
    ax: Axes | None = None,
    view: View = None,
    new_figure: NewFigure = Figure,
) -> Axes:
    """Draw one kind of picture. Without a case, stress and deformed shape get a panel for each."""
    if kind not in KINDS:
        raise InputError(f"there is no picture {kind!r}; choose from {', '.join(KINDS)}")
    chosen = None if case is None else case_index(result, case)
    if kind == "convergence":
        return _convergence(result, ax, new_figure)
    if kind == "ground":
        build = build_given if is_analysis(result) else build_ground
        return _ground(result.problem, build(result.problem), ax, view, new_figure)
    scene = Scene.of(result)
    if kind == "design":
        return _paint(scene, [lambda canvas: draw_design(canvas, result, chosen)], ax, view, new_figure)
    require_known(result, f"the {kind} picture", displacements=kind == "deformed")
    cases = range(len(result.case_names)) if chosen is None else [chosen]
    if len(cases) > (_MOST_PANELS if ax is None else 1):
        raise InputError(f"{len(cases)} load cases do not fit in this picture; choose one")
    painters = [partial(lambda index, canvas: CASE_PICTURES[kind](canvas, result, index), index) for index in cases]
    moved = result.nodes + scene.magnification(result.displacements) * result.displacements
    return _paint(scene, painters, ax, view, new_figure, np.concatenate(moved) if kind == "deformed" else None)


def picture_bytes(
    result: Result, kind: str, image_format: str, case: str | int | None = None, view: View = None
) -> bytes:
    return image_bytes(partial(draw, result, kind, case, view=view), image_format)


def ground_picture_bytes(problem: Problem, ground: GroundStructure, image_format: str) -> bytes:
    return image_bytes(partial(_ground, problem, ground, None, None, Figure), image_format)
