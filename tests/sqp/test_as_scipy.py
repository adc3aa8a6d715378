"""Calls that are written for `scipy.optimize.minimize`."""

import inspect

import numpy as np
import pytest
from scipy import optimize, sparse
from scipy.optimize import NonlinearConstraint, rosen, rosen_der, rosen_hess, rosen_hess_prod
from scipy.sparse.linalg import aslinearoperator

from tests.sqp.problems import academic, hs71
from trussopt.sqp import minimize

CURVATURES = np.array([1.0, 30.0, 900.0])


def bowl(x, centre):
    return CURVATURES @ (x - centre) ** 2 / 2


def bowl_gradient(x, centre):
    return CURVATURES * (x - centre)


def through_scipy(*arguments, **keywords):
    return optimize.minimize(*arguments, method=minimize, **keywords)


def test_the_arguments_stand_in_scipys_order():
    theirs = list(inspect.signature(optimize.minimize).parameters)
    assert list(inspect.signature(minimize).parameters)[: len(theirs)] == theirs
    assert minimize(bowl, np.zeros(3), (2,), "arc-search", bowl_gradient).x == pytest.approx(2, abs=1e-6)


@pytest.mark.parametrize("solve", [minimize, through_scipy])
def test_the_example_in_scipys_manual(solve):
    rows = [
        {"type": "ineq", "fun": lambda x, a, b, c: a * x[0] + b * x[1] + c, "args": row}
        for row in ([1, -2, 2], [-1, -2, 6], [-1, 2, 2])
    ]
    points = []
    result = solve(
        lambda x, centre: ((x - centre) @ (x - centre), 2 * (x - centre)),
        (2, 0),
        (np.array([1, 2.5]),),
        jac=True,
        bounds=((0, None), (0, None)),
        constraints=rows,
        tol=1e-9,
        callback=points.append,
        options={"ftol": 1e-9, "disp": False, "maxiter": 50},
    )
    assert result.success
    assert result.x == pytest.approx([1.4, 1.7])
    assert len(points) == result.nit
    assert result.kkt_residual <= 1e-9


def test_scipys_options_choose_the_method_and_carry_the_pairs():
    assert through_scipy(**hs71(), options={"method": "arc-search"}).method == "arc-search"
    arguments = academic([8, 8])
    pairs = arguments.pop("vanishing")
    result = through_scipy(**arguments, options={"vanishing": pairs, "full_walk": True})
    assert (result.method, result.stationarity) == ("benko-gfrerer", "S")
    with pytest.raises(ValueError, match="Did you mean 'maxiter'"):
        through_scipy(rosen, [0, 0], options={"max_iter": 3})


def test_basin_hopping_finds_the_global_minimum_of_scipys_example():
    def wavy(x):
        return np.cos(14.5 * x[0] - 0.3) + (x[0] + 0.2) * x[0]

    local = {"method": minimize, "bounds": [(-2, 2)]}
    result = optimize.basinhopping(wavy, [1.0], niter=40, minimizer_kwargs=local, rng=0)
    assert (result.x[0], result.fun) == pytest.approx((-0.1951, -1.0009), abs=1e-4)


@pytest.mark.parametrize("solve", [minimize, through_scipy])
@pytest.mark.parametrize(
    "second",
    [
        {"hess": lambda x, centre: np.diag(CURVATURES + 0 * centre)},
        {"hess": lambda x, centre: np.diag(CURVATURES)},
        {"hess": lambda x, *args: sparse.diags_array(CURVATURES + 0 * args[0])},
        {"hess": lambda x, centre: aslinearoperator(np.diag(CURVATURES))},
        {"hess": lambda x, multipliers: np.diag(CURVATURES + multipliers.bounds)},
        {"hessp": lambda x, p, centre: CURVATURES * p + 0 * centre},
    ],
)
def test_an_exact_hessian_solves_a_quadratic_in_one_step(solve, second):
    result = solve(bowl, np.zeros(3), (2.0,), jac=bowl_gradient, **second)
    assert (result.success, result.nit) == (True, 1)
    assert result.x == pytest.approx(2)


@pytest.mark.parametrize(
    "second",
    [
        {"hess": rosen_hess},
        {"hessp": rosen_hess_prod},
        {"hess": optimize.BFGS()},
        {"hess": optimize.SR1()},
        {"hess": "2-point"},
    ],
)
def test_a_hessian_that_is_indefinite_or_lacks_the_rows_curvature(second):
    # Rosenbrock's function on the unit disc. At the start its Hessian is indefinite.
    disc = NonlinearConstraint(lambda x: x @ x, -np.inf, 1, lambda x: 2 * x)
    result = minimize(rosen, [0, 0.9], jac=rosen_der, constraints=disc, **second)
    assert result.success
    assert result.x == pytest.approx([0.7864, 0.6177], abs=1e-4)


def test_a_linear_objectives_hessian_does_no_harm():
    disc = NonlinearConstraint(lambda x: x @ x, -np.inf, 2, lambda x: 2 * x)
    result = minimize(np.sum, [1, 0], jac=np.ones_like, hess=lambda x: np.zeros((2, 2)), constraints=disc)
    assert result.x == pytest.approx([-1, -1], abs=1e-6)
    assert result.nit < 15


def test_ftol_keeps_the_run_going_and_never_costs_it_success():
    def quartic(**options):
        return minimize(lambda x: 1 + (x[0] - 1) ** 4 + x[1] ** 2, [3, 1], tol=1e-2, options=options)

    assert quartic(ftol=1e-13).fun - 1 < 1e-11 < quartic().fun - 1
    assert all(minimize(**hs71(), ftol=ftol).success for ftol in (0, 1e-30, 1.0))
    assert minimize(lambda x: x @ x, [0, 0], jac=lambda x: 2 * x, ftol=1e-9).success


def test_eps_steps_over_the_noise_of_a_function():
    def rounded(x):
        return round(1 + (x[0] - 2) ** 2 + (x[1] + 1) ** 2, 6)

    assert minimize(rounded, [5, 5], options={"eps": 1e-2}).x == pytest.approx([2, -1], abs=2e-3)
    seen = []
    minimize(lambda x: seen.append(x[0]) or x[0] ** 2, [3.0], options={"eps": 0.25, "maxiter": 1})
    assert seen[:2] == [3, 3.25]


def test_disp_prints_how_the_run_ended(capsys):
    result = minimize(**hs71(), options={"disp": True})
    printed = capsys.readouterr().out
    assert result.message in printed
    assert f"Iterations: {result.nit}" in printed


@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        ({"hess": "exact"}, "hess must be a callable"),
        ({"hess": lambda x, a, b: 0}, "hess must take"),
        ({"hess": lambda x: np.eye(3)}, "Hessian of fun has shape"),
        ({"hessp": 1}, "hessp must be a callable"),
        ({"eps": 0}, "'eps' must be a positive number"),
        ({"ftol": -1}, "'ftol' must be a number"),
        ({"disp": "yes"}, "'disp' must be True or False"),
        ({"constraint": ()}, "unknown option 'constraint'"),
    ],
)
def test_bad_input_is_named(wrong, message):
    with pytest.raises((ValueError, TypeError), match=message):
        minimize(rosen, [0, 0], **wrong)
