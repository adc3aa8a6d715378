"""The ways to look at a scene: from any angle, or square on as in a plan or an elevation."""

import numpy as np

from trussopt._arrays import Floats
from trussopt._errors import InputError
from trussopt.output.scene import VIEW, Scene

View = tuple[float, float] | str | None
SQUARE_VIEWS = {"plan": "plan", "front": "front elevation", "side": "side elevation"}


class Projection:
    """From the problem's coordinates to right, up and towards the eye, in the units shown."""

    def __init__(self, scene: Scene, view: tuple[float, float] | str) -> None:
        self.scene, self.factor = scene, scene.problem.display("length")[0]
        self.caption = ""
        self.is_square = scene.dimension == 2 or isinstance(view, str)
        if scene.dimension == 2:
            self.basis = np.eye(2, 3)
        elif isinstance(view, str):
            self.basis, self.caption = _square_on(view, scene.up), SQUARE_VIEWS[view]
        else:
            elevation, azimuth = np.radians(view)
            eye = np.array([np.cos(azimuth), np.sin(azimuth), 0]) * np.cos(elevation) + [0, 0, np.sin(elevation)]
            right = np.array([-np.sin(azimuth), np.cos(azimuth), 0])
            self.basis = np.roll(np.column_stack([right, np.cross(eye, right), eye]), scene.up - 2, axis=0)

    def flat(self, points: Floats) -> Floats:
        return self.factor * points @ self.basis[:, :2]

    def depth(self, points: Floats) -> Floats:
        """Larger towards the eye."""
        return points @ self.basis[:, 2]

    def window(self, others: Floats) -> Floats:
        """The low and high corners of the picture, the same for every load case."""
        scene = self.scene
        ends = [end for case in range(len(scene.loads)) for end in scene.arrows(case)[1:]]
        ends += [end for case in range(len(scene.loads)) for end in scene.settlement_arrows(case)[1:]]
        points = self.flat(np.concatenate([scene.points, others, *ends]))
        margin = 0.05 * scene.size * self.factor
        return np.array([points.min(axis=0) - margin, points.max(axis=0) + margin])


def _square_on(name: str, up_axis: int) -> Floats:
    up, (first, second) = np.eye(3)[up_axis], np.delete(np.eye(3), up_axis, axis=0)
    right, above = {"plan": (first, np.cross(up, first)), "front": (first, up), "side": (second, up)}[name]
    return np.column_stack([right, above, np.cross(right, above)])


def projections(scene: Scene, view: View) -> list[Projection]:
    """Four for "all", and otherwise one. A plane truss has only one way to be seen."""
    if isinstance(view, str) and view not in (*SQUARE_VIEWS, "all"):
        raise InputError(f"there is no view {view!r}; give an elevation and an azimuth, or plan, front, side or all")
    if view == "all" and scene.dimension == 3:
        return [Projection(scene, each) for each in ("front", "side", "plan", VIEW)]
    return [Projection(scene, view or VIEW)]
