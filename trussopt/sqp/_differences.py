"""Finite differences that never evaluate outside the bounds."""

from collections.abc import Callable

import numpy as np

from trussopt._arrays import Floats

FORWARD_STEP = np.finfo(float).eps ** (1 / 2)
SECOND_ORDER_STEP = np.finfo(float).eps ** (1 / 3)


def difference_jacobian(
    function: Callable[[Floats], Floats],
    x: Floats,
    value: Floats,
    lower: Floats,
    upper: Floats,
    second_order: bool,
    steps: Floats | None = None,
) -> Floats:
    """The Jacobian of `function`, whose value at x is `value`. A variable fixed by its bounds gets zeros.

    `steps` are the caller's for forward differences. Second-order ones, which need longer steps, take no less.
    """
    sizes = np.maximum(1.0, np.abs(x))
    if second_order:
        steps = np.maximum(SECOND_ORDER_STEP * sizes, 0.0 if steps is None else steps)
    else:
        steps = FORWARD_STEP * sizes if steps is None else np.maximum(steps, 4 * np.spacing(np.abs(x)))

    def slope(index: int, step: float) -> Floats:
        moved = x.copy()
        moved[index] = min(max(x[index] + step, lower[index]), upper[index])
        return (function(moved) - value) / (moved[index] - x[index])

    def one_sided(index: int, step: float) -> Floats:
        return 2 * slope(index, step) - slope(index, 2 * step) if second_order else slope(index, step)

    jacobian = np.zeros((len(value), len(x)))
    for index, step in enumerate(steps.tolist()):
        above, below = upper[index] - x[index], x[index] - lower[index]
        if second_order and min(above, below) >= step:
            jacobian[:, index] = (slope(index, step) + slope(index, -step)) / 2
            if np.isfinite(jacobian[:, index]).all():
                continue
        # The roomier side first; the other one if the function is undefined there.
        for room, sign in sorted([(above, 1.0), (below, -1.0)], reverse=True):
            if room > 4 * np.spacing(abs(x[index])):
                jacobian[:, index] = one_sided(index, sign * min(step, room / 2))
                if np.isfinite(jacobian[:, index]).all():
                    break
    return jacobian
