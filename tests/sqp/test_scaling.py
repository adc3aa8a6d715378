"""Success and the stationarity class stay the same in any units of the objective, the variables and the rows."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint

from tests.sqp.problems import SMOOTH, VANISHING
from trussopt.sqp import VanishingConstraint, minimize
from trussopt.sqp._status import Status

DECADES = 8


class Known(NamedTuple):
    """min f with g <= 0, h = 0 and the pairs (H, G). The functions take complex x, which gives their derivatives."""

    f: Callable
    start: tuple
    solution: tuple
    elsewhere: tuple
    """Points that are not stationary."""
    lower: float | tuple = -np.inf
    upper: float | tuple = np.inf
    g: Callable | None = None
    h: Callable | None = None
    H: Callable | None = None
    G: Callable | None = None


SQUARES = np.array([[1, 1, 2, 1], [1, 1, 1, 1], [1, 2, 1, 2], [2, 1, 1, 0]])
LINEAR = np.array([[-5, -5, -21, 7], [1, -1, 1, -1], [-1, 0, 0, -1], [2, -1, 0, -1]])
KNOWN = {
    # Least deflection for a given volume: each area is in proportion to its bar's force.
    "deflection": Known(
        lambda a: [125 / 9, 64 / 9] @ (1 / (210 * a)),
        (300, 500),
        (17500 / 41, 14000 / 41),
        ((300, 500), (400, 320), (500, 400)),
        lower=1,
        upper=1e5,
        g=lambda a: [[5, 4] @ a - 3500],
    ),
    "steep": Known(lambda x: 1e7 * x[0] + (x[1] - 3) ** 2, (0, 0), (0, 3), ((0, 0), (0, 2.9)), lower=(0, -np.inf)),
    "steep beside a row": Known(
        lambda x: 1e7 * x[0] + (x[1] - 3) ** 2,
        (2, 0, 1),
        (1, 3, 3),
        ((1, 1, 1), (1, 3, 2)),
        g=lambda x: [1 - x[0]],
        h=lambda x: [x[1] - x[2]],
    ),
    "rosenbrock": Known(lambda x: 100 * (x[1] - x[0] ** 2) ** 2 + (1 - x[0]) ** 2, (-1.2, 1), (1, 1), ((0.9, 0.81),)),
    "origin": Known(lambda x: x @ x + x[0] * x[1], (3, -1), (0, 0), ((0, 0.1), (1, -2))),
    "rosen-suzuki": Known(
        lambda x: SQUARES[0] @ x**2 + LINEAR[0] @ x,
        (0, 0, 0, 0),
        (0, 1, 2, -1),
        ((0, 0, 0, 0), (0, 0.99, 1.98, -0.99), (2.5, 2.5, 5.25, -3.5)),
        g=lambda x: SQUARES[1:] @ x**2 + LINEAR[1:] @ x - [8, 10, 5],
    ),
    "circle": Known(lambda x: x[1], (2, 1), (0, -1), ((0.6, -0.8), (0, -1.001)), h=lambda x: [x @ x - 1]),
    "wall": Known(lambda x: (x - 1) @ (x - 1), (1, 1), (1.5, 1), ((1, 1), (1.6, 1)), g=lambda x: [1.5 - x[0]]),
    "academic": Known(
        lambda x: [4, 2] @ x,
        (8, 8),
        (0, 5),
        ((1, 9), (0, 4), (0, 6)),
        g=lambda x: [3 - x.sum()],
        H=lambda x: x,
        G=lambda x: [5 * np.sqrt(2), 5] - x.sum(),
    ),
}


def rescaled(known, x0, seed, derivatives=True):
    """The arguments of `minimize` in units drawn from powers of ten, and the variables' units."""
    random = np.random.default_rng(seed)

    def draw(count):
        return 10.0 ** (random.integers(-DECADES, DECADES + 1, count) * random.integers(2, size=count))

    unit = draw(len(x0))

    def convert(function):
        factors = draw(np.size(function(np.array(known.start, float))))

        def values(y):
            return factors * np.atleast_1d(function(y * unit))

        def jacobian(y):
            return np.transpose([values(y + 1e-30j * axis / unit).imag for axis in np.eye(len(y))]) * 1e30 * unit

        return values, jacobian if derivatives else None

    arguments = dict(zip(("fun", "jac"), convert(known.f), strict=True))
    arguments |= {"x0": x0 / unit, "bounds": Bounds(known.lower / unit, known.upper / unit), "constraints": []}
    for function, lower in ((known.g, -np.inf), (known.h, 0)):
        if function:
            values, jacobian = convert(function)
            arguments["constraints"].append(NonlinearConstraint(values, lower, 0, jacobian))
    if known.H:
        (H, jac_H), (G, jac_G) = convert(known.H), convert(known.G)
        arguments["vanishing"] = VanishingConstraint(H, G, jac_H, jac_G)
    return arguments, unit


def verdict(known, x, seed):
    result = minimize(**rescaled(known, x, seed, derivatives=seed % 3 > 0)[0], options={"maxiter": 0})
    return result.success, result.stationarity


def methods_for(known):
    return (None, *VANISHING, *(() if known.H else SMOOTH[: 3 if known.h else 4]))


@pytest.mark.parametrize("name", KNOWN)
def test_points_are_judged_alike_in_any_units(name):
    known = KNOWN[name]
    for seed in range(12):
        assert verdict(known, known.solution, seed) == (True, "S")
        assert {verdict(known, x, seed) for x in known.elsewhere} == {(False, "none")}


BIACTIVE = [
    ((1, 0), (0, 0), (0, 0), "S"),
    ((-1, 0), (0, 0), (0, 0), "M"),
    ((1, -1), (0, 0), (0, 0), "weak"),
    ((0, 1), (0, 0), (0, 0), "none"),
    ((1, -2), (-1, 1), (0, 0), "QM"),
    ((-1, 0), (0, 0), (0, -0.5), "none"),
    ((-1, 0), (0, 0), (0, 0.5), "S"),
]


def pair(gradient, row):
    return Known(lambda x: x @ gradient, (1, 1), (), (), g=lambda x: [x @ row], H=lambda x: x[0], G=lambda x: x[1])


@pytest.mark.parametrize(("gradient", "row", "x", "expected"), BIACTIVE)
def test_the_class_of_a_pair_is_the_same_in_any_units(gradient, row, x, expected):
    assert {verdict(pair(gradient, row), x, seed)[1] for seed in range(12)} == {expected}


@pytest.mark.parametrize("method", (None, *SMOOTH, *VANISHING))
def test_the_result_is_in_the_callers_units(method):
    # min k/a + k/b with c (a + b) <= 4c: a = b = 2 in units of u, and the multiplier is k / 4c.
    k, c, u = 1e-9, 1e7, np.array([1e-6, 1e5])
    result = minimize(
        lambda x: (k * (u / x).sum(), -k * u / x**2),
        [1, 5] * u,
        jac=True,
        hess=lambda x, multipliers: np.diag(2 * k * u / x**3),
        bounds=Bounds(0.1 * u, 10 * u),
        constraints=NonlinearConstraint(lambda x: c * (x / u).sum(), -np.inf, 4 * c, lambda x: c / u),
        method=method,
    )
    assert result.success
    found = [*result.x, result.fun, *result.jac, *result.multipliers.constraints[0]]
    assert found == pytest.approx([*2 * u, k, *-k / (4 * u), k / (4 * c)], rel=1e-5, abs=0)


@pytest.mark.parametrize("factor", [1e-12, 1, 1e12])
def test_problems_without_a_solution_fail_in_any_units(factor):
    apart = NonlinearConstraint(lambda x: factor * np.array([3 - x[0], x[0] - 1]), -np.inf, 0)
    assert minimize(lambda x: x[0], [0], constraints=apart).status == Status.INFEASIBLE
    assert minimize(lambda x: -factor * x[0], [0]).status == Status.UNBOUNDED


@pytest.mark.parametrize("method", (None, *SMOOTH))
def test_a_smaller_working_objective_costs_no_accuracy(method):
    # Hock-Schittkowski 268: a least-squares problem whose value is 0 at (1, 2, -1, 3, -4).
    D = np.array(
        [
            [-74, 80, 18, -11, -4],
            [14, -69, 21, 28, 0],
            [66, -72, -5, 7, 1],
            [-12, 66, -30, -23, 3],
            [3, 8, -7, -4, 1],
            [4, -12, 4, 4, 0],
        ]
    )
    d = np.array([51, -61, -56, 69, 10, -12])
    rows = [[-1, -1, -1, -1, -1], [10, 10, -3, 5, 4], [-8, 1, -2, -5, 3], [8, -1, 2, 5, -3], [-4, -2, 3, -5, 1]]
    limits = [-5, 20, -40, 11, -30]
    result = minimize(
        lambda x: ((D @ x - d) ** 2).sum(),
        np.ones(5),
        jac=lambda x: 2 * (D @ x - d) @ D,
        constraints=LinearConstraint(rows, limits),
        method=method,
    )
    assert result.success
    assert result.x == pytest.approx([1, 2, -1, 3, -4], abs=1e-3)
    assert result.jac == pytest.approx(np.zeros(5), abs=1e-4)


@pytest.mark.parametrize("start", [1e-14, 1e-7, 1e7])
def test_a_start_of_the_wrong_size_does_not_set_the_accuracy(start):
    result = minimize(lambda x: x[0] * (x[0] - 2), [start])
    assert result.success
    assert result.x == pytest.approx([1], abs=1e-5)


@pytest.mark.parametrize("name", KNOWN)
def test_every_method_reaches_the_solution_in_any_units(name):
    known = KNOWN[name]
    for index, method in enumerate(methods_for(known)):
        for seed in range(3 * index, 3 * index + 3):
            arguments, unit = rescaled(known, known.start, seed, derivatives=seed % 3 > 0)
            result = minimize(**arguments, method=method)
            assert (result.success, result.stationarity) == (True, "S")
            assert result.x * unit == pytest.approx(known.solution, rel=1e-4, abs=1e-4)
