"""Laying panels out in a new figure."""

import math
from collections.abc import Callable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from trussopt._arrays import Floats

NewFigure = Callable[..., Figure]

_MARGINS = np.array([[0.8, 1.0], [1.1, 0.75]])  # inches left and below a panel, then right and above it
_BETWEEN_VIEWS = 0.85  # inches
_ABOVE_VIEWS, _BELOW_VIEWS = 0.25, 0.5  # inches for their captions and their scales
_ONE_PANEL, _ONE_OF_MANY, _ALL_VIEWS = np.array([9, 6.5]), np.array([6.5, 4.8]), np.array([11, 9.5])  # inches
_TALL = 2.5  # height over width, from which the views stand in one row
_MOST_ENLARGED = 3


def _scale(room: Floats, spans: Floats, wanted: float) -> float:
    """Inches a unit: what fits the room, or more where labels want it."""
    fitting = (room / spans).min()
    return float(np.clip(wanted, fitting, _MOST_ENLARGED * fitting))


def case_panels(count: int, window: Floats, wanted_scale: float, new_figure: NewFigure) -> list[Axes]:
    """Axes of the scene's own proportions, in as square a grid as they allow."""
    spans = np.ptp(window, axis=0)
    panel = spans * _scale(_ONE_PANEL if count == 1 else _ONE_OF_MANY, spans, wanted_scale)
    cell = np.maximum(panel, (4.6, 0)) + _MARGINS.sum(axis=0)
    columns = min(count, max(1, round(math.sqrt(1.2 * count * cell[1] / cell[0]))))
    rows = math.ceil(count / columns)
    size = cell * (columns, rows)
    figure = new_figure(figsize=tuple(size), facecolor="white", layout="none")
    corners = (cell * (index % columns, rows - 1 - index // columns) + _MARGINS[0] for index in range(count))
    return [figure.add_axes((*(corner / size), *(panel / size))) for corner in corners]


def view_panels(windows: list[Floats], wanted_scale: float, new_figure: NewFigure) -> tuple[list[Axes], Axes]:
    """A panel for each of four views, all to one scale, and unseen axes around them for the title and the legend."""
    spans = np.ptp(np.array(windows), axis=1)
    rows, columns = (1, 4) if spans[0, 1] > _TALL * spans[0, 0] else (2, 2)
    grid = spans.reshape(rows, columns, 2)
    widths, heights = grid[..., 0].max(axis=0), grid[..., 1].max(axis=1)
    scale = _scale(_ALL_VIEWS, np.array([widths.sum(), heights.sum()]), wanted_scale)
    lefts, tops = (np.cumsum([0, *(scale * lengths + _BETWEEN_VIEWS)]) for lengths in (widths, heights))
    inner = np.array([lefts[-1], tops[-1] + _ABOVE_VIEWS + _BELOW_VIEWS]) - _BETWEEN_VIEWS
    size = np.maximum(inner, (4.6, 0)) + _MARGINS.sum(axis=0)
    figure = new_figure(figsize=tuple(size), facecolor="white", layout="none")
    panels = []
    for index, panel in enumerate(scale * spans):
        row, column = divmod(index, columns)
        corner = _MARGINS[0] + (lefts[column], inner[1] - _ABOVE_VIEWS - tops[row] - panel[1])
        panels.append(figure.add_axes((*(corner / size), *(panel / size))))
    surround = figure.add_axes((*(_MARGINS[0] / size), *(inner / size)), zorder=-1)
    surround.set_axis_off()
    return panels, surround
