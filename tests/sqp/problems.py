"""Problems with known answers, as keyword arguments of `minimize`."""

import numpy as np
from scipy.optimize import NonlinearConstraint

from trussopt.sqp import VanishingConstraint

SMOOTH = ("least-squares", "lp-relaxed", "arc-search", "norm-relaxed")
WITH_EQUALITIES = SMOOTH[:3]
VANISHING = ("benko-gfrerer", "benko-gfrerer-extended")


def academic(x0, **more):
    """Problem (92) of Benko and Gfrerer."""
    pairs = VanishingConstraint(
        H=lambda x: x,
        G=lambda x: np.array([5 * np.sqrt(2), 5]) - x.sum(),
        jac_H=lambda x: np.eye(2),
        jac_G=lambda x: -np.ones((2, 2)),
    )
    return {"fun": lambda x: 4 * x[0] + 2 * x[1], "x0": x0, "jac": lambda x: [4, 2], "vanishing": [pairs]} | more


def rosen_suzuki(x0=(0, 0, 0, 0)):
    """Hock-Schittkowski 43: f = -44 at (0, 1, 2, -1), with multipliers (1, 0, 2)."""
    squares = np.array([[1, 1, 2, 1], [1, 1, 1, 1], [1, 2, 1, 2], [2, 1, 1, 0]])
    linear = np.array([[-5, -5, -21, 7], [1, -1, 1, -1], [-1, 0, 0, -1], [2, -1, 0, -1]])
    rows = NonlinearConstraint(
        lambda x: squares[1:] @ x**2 + linear[1:] @ x, -np.inf, [8, 10, 5], lambda x: 2 * squares[1:] * x + linear[1:]
    )
    return {
        "fun": lambda x: squares[0] @ x**2 + linear[0] @ x,
        "x0": x0,
        "jac": lambda x: 2 * squares[0] * x + linear[0],
        "constraints": rows,
    }


def hs71():
    """f = 17.0140173 at (1, 4.7429994, 3.8211503, 1.3794082). No derivatives."""
    return {
        "fun": lambda x: x[0] * x[3] * x[:3].sum() + x[2],
        "x0": [1, 5, 5, 1],
        "bounds": [(1, 5)] * 4,
        "constraints": [{"type": "ineq", "fun": lambda x: x.prod() - 25}, {"type": "eq", "fun": lambda x: x @ x - 40}],
    }


def iterates(solve, arguments, **more):
    """The result, and the start followed by every iterate."""
    path = [np.array(arguments["x0"], dtype=float)]
    return solve(**arguments, **more, callback=path.append), np.array(path)
