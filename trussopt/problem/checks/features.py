"""What masses, frequency limits, shape variables, imposed strains and slack bars need of the rest of a problem."""

from itertools import product

from trussopt.problem.schema.spec import Spec
from trussopt.problem.source import KeyPath, Source, quote

_NEEDS_BARS = "needs explicit nodes and bars"


def check_features(spec: Spec, source: Source) -> None:
    _check_vibration(spec, source)
    _check_shape(spec, source)
    _check_strains(spec, source)
    for index, group in enumerate(spec.groups):
        path = ("groups", index, "tension_only")
        if group.tension_only and spec.ground_structure.bars is None:
            raise source.error(path, f"{_NEEDS_BARS}: it serves a given truss, and not the choice of a layout")
        if group.tension_only and spec.limits.frequency:
            message = "cannot be combined with limits.frequency: a truss whose bars go slack has no fixed frequencies"
            raise source.error(path, message)


def _check_vibration(spec: Spec, source: Source) -> None:
    limits = spec.limits.frequency
    if limits and not spec.has_mass:
        raise source.error(("limits", "frequency"), "needs mass; give the material a density, or give masses")
    for low, (index, high) in product(limits, enumerate(limits)):
        if low.mode <= high.mode and low.min and high.max and low.min > high.max:
            raise source.error(
                ("limits", "frequency", index, "max"),
                f"mode {high.mode} cannot be below {high.max:g} Hz while mode {low.mode} is above {low.min:g} Hz; "
                "modes count from the lowest",
            )
    for index, entry in enumerate(spec.masses):
        path = ("masses", index, "case")
        if entry.case is not None and spec.gravity is None and spec.units is None:
            raise source.error(path, "plain numbers do not say what a mass weighs; give units, or gravity")
        if entry.case is not None and spec.gravity is not None and not any(spec.gravity):
            raise source.error(path, "gravity is zero, so a load has no mass")


def _check_shape(spec: Spec, source: Source) -> None:
    ground = spec.ground_structure
    if spec.shape and ground.bars is None:
        raise source.error(("shape",), f"{_NEEDS_BARS}; to move the joints of a free layout, use options.move_joints")
    count, setters = len(ground.nodes or ()), dict[tuple[int, str], str]()
    for index, variable in enumerate(spec.shape):
        for row, entry in enumerate(variable.sets):
            path: KeyPath = ("shape", index, "sets", row)
            if entry.node >= count:
                raise source.error((*path, "node"), f"there is no node {entry.node}; indices run from 0 to {count - 1}")
            if (entry.node, entry.axis) in setters:
                other = quote(setters[entry.node, entry.axis])
                raise source.error(path, f"the {entry.axis} of node {entry.node} is already set by {other}")
            setters[entry.node, entry.axis] = variable.name


def _check_strains(spec: Spec, source: Source) -> None:
    bars = spec.ground_structure.bars
    for _, path, load in spec.loads():
        if bars is None and load.extra_length is not None:
            raise source.error((*path, "extra_length"), f"{_NEEDS_BARS}: a free layout has no bars of known length")
        if bars is None and load.bars:
            raise source.error((*path, "bars"), f"{_NEEDS_BARS}; leave it out to warm all bars")
        if bars and load.bars and max(load.bars) >= len(bars):
            message = f"there is no bar {max(load.bars)}; indices run from 0 to {len(bars) - 1}"
            raise source.error((*path, "bars"), message)
