"""Saying in words how a structure gives way under a load that it cannot carry."""

import numpy as np

from trussopt._arrays import Floats
from trussopt._errors import InputError
from trussopt.ground.structure import Structure
from trussopt.mechanics.analysis import Analysis
from trussopt.mechanics.matrices import on_nodes
from trussopt.mechanics.verification import EQUILIBRIUM_TOLERANCE
from trussopt.problem import Problem
from trussopt.problem.schema.fields import AXES

NEGLIGIBLE = 1e-5


def require_equilibrium(problem: Problem, analysis: Analysis) -> None:
    """Raise an InputError that names the free motion, if the bars leave part of a load unbalanced."""
    for case in np.flatnonzero(~(analysis.residuals <= EQUILIBRIUM_TOLERANCE)):
        motion = on_nodes(analysis.structure, analysis.unbalanced)[case]
        raise unbalanced_load(problem, analysis.structure, int(case), motion)


def unbalanced_load(problem: Problem, frame: Structure, case: int, motion: Floats) -> InputError:
    """``motion`` stretches no bar, and the load does work on it."""
    rigid = _rigid_motion(frame, case)
    if rigid is not None:
        cause = f"nothing stops the whole structure from {rigid}. Add a support, or fix more axes"
    else:
        node = int(np.linalg.norm(motion * np.where(frame.loaded, 1, NEGLIGIBLE)[:, None], axis=1).argmax())
        cause = (
            f"node {frame.node_ids[node]} at {_point(frame.nodes[node])} is free to move {_direction(motion[node])} "
            "without stretching any bar (a mechanism). Add a bar or a support"
        )
    return problem.error(("supports",), f"load case {frame.case_names[case]!r} cannot be carried: {cause}.")


def _rigid_motion(frame: Structure, case: int) -> str | None:
    """A translation or rotation of all nodes that the supports allow and the load drives."""
    dim, load = frame.dimension, frame.loads[case]
    for axis in range(dim):
        pushed = abs(load[:, axis].sum()) > NEGLIGIBLE * np.abs(load).sum() or frame.gravity[case, axis] != 0
        if pushed and not frame.fixed[:, axis].any():
            return f"sliding along {AXES[axis]}"
    centre, size = frame.nodes.mean(axis=0), np.ptp(frame.nodes, axis=0).max()
    arms = np.pad((frame.nodes - centre) / size, ((0, 0), (0, 3 - dim)))
    turns = [np.cross(axis, arms) for axis in np.eye(3)]
    modes = np.stack([np.broadcast_to(axis, arms.shape) for axis in np.eye(3)] + turns, axis=2)[:, :dim]
    values, vectors = np.linalg.eigh(modes[frame.fixed].T @ modes[frame.fixed])
    allowed = vectors[:, values < 1e-12]
    driven = allowed @ allowed.T @ np.einsum("ndm,nd->m", modes, load)
    shift, turn = driven[:3], driven[3:]
    if np.linalg.norm(turn) <= NEGLIGIBLE * np.abs(load).sum():
        return None
    pivot = centre + size * (np.cross(turn, shift) / (turn @ turn))[:dim]
    pivot[np.abs(pivot) < NEGLIGIBLE * size] = 0
    if dim == 2:
        return f"rotating about {_point(pivot)}"
    return f"rotating about the axis through {_point(pivot)} that runs {_direction(turn)}"


def _direction(vector: Floats) -> str:
    unit = np.round(vector / np.linalg.norm(vector), 3)
    return f"along {AXES[np.abs(unit).argmax()] if np.count_nonzero(unit) == 1 else _point(unit.astype(float))}"


def _point(coordinates: Floats) -> str:
    return f"({', '.join(f'{value + 0.0:.6g}' for value in coordinates)})"
