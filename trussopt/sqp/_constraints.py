"""Bounds and constraints in SciPy's conventions, read into one form: lower <= function(x) <= upper."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint

from trussopt._arrays import Floats
from trussopt.sqp._matrices import Matrix

DIFFERENCE_SCHEMES = ("2-point", "3-point", "cs")
LARGEST = np.finfo(float).max


@dataclass(frozen=True)
class VanishingConstraint:
    """H(x) >= 0 and G(x) * H(x) <= 0, entry by entry: G <= 0 must hold only where H > 0.

    H and G return scalars, or vectors of one length. Their Jacobians may be dense or sparse, and are
    taken by finite differences where none is given.
    """

    H: Callable[..., Any]
    G: Callable[..., Any]
    jac_H: Callable[..., Any] | None = None
    jac_G: Callable[..., Any] | None = None


@dataclass
class Block:
    """One vector function of the caller's, with its limits."""

    name: str
    function: Callable[..., Any]
    derivative: Callable[..., Any] | None
    lower: Any
    upper: Any
    args: tuple[Any, ...] = ()
    linear: bool = False
    size: int | None = None  # known after the first evaluation

    def values(self, x: Floats) -> Floats:
        values = np.array(self.function(x.copy(), *self.args), dtype=float).ravel()
        if self.size is None:
            self.size = len(values)
        elif len(values) != self.size:
            raise ValueError(f"{self.name} returned {len(values)} values, but {self.size} at the start")
        return values

    def jacobian(self, x: Floats) -> Matrix:
        assert self.derivative is not None and self.size is not None
        matrix = self.derivative(x.copy(), *self.args)
        shape = (self.size, len(x))
        if isinstance(matrix, np.ndarray) or not sparse.issparse(matrix):
            matrix = np.asarray(matrix, dtype=float)
        if matrix.ndim < 2 and (1 in shape or 0 in shape) and np.prod(matrix.shape) == np.prod(shape):
            matrix = matrix.reshape(shape)
        if matrix.shape != shape:
            raise ValueError(f"the Jacobian of {self.name} has shape {matrix.shape}, expected {shape}")
        return matrix

    def limits(self) -> tuple[Floats, Floats]:
        assert self.size is not None
        return _limits(self.name, self.lower, self.upper, self.size)


def read_derivative(name: str, derivative: Any) -> Callable[..., Any] | None:
    """The callable, or None for finite differences."""
    if callable(derivative):
        return derivative
    if derivative is None or derivative is False or (isinstance(derivative, str) and derivative in DIFFERENCE_SCHEMES):
        return None
    raise ValueError(f"{name} must be a callable, None or one of {', '.join(DIFFERENCE_SCHEMES)}")


def read_bounds(bounds: Any, size: int) -> tuple[Floats, Floats]:
    if bounds is None:
        return np.full(size, -np.inf), np.full(size, np.inf)
    if isinstance(bounds, Bounds):
        return _limits("bounds", bounds.lb, bounds.ub, size)
    try:
        pairs = [(-np.inf if low is None else low, np.inf if high is None else high) for low, high in bounds]
    except (TypeError, ValueError):
        raise ValueError("bounds must be a Bounds or a (lower, upper) pair for each variable") from None
    return _limits("bounds", [low for low, _ in pairs], [high for _, high in pairs], size)


def read_constraints(constraints: Any, size: int) -> list[Block]:
    if isinstance(constraints, Mapping | LinearConstraint | NonlinearConstraint | VanishingConstraint):
        constraints = [constraints]
    listed = () if constraints is None else constraints
    return [_read_constraint(f"constraints[{index}]", item, size) for index, item in enumerate(listed)]


def read_vanishing(vanishing: Any) -> tuple[list[Block], list[Block]]:
    """The blocks H >= 0 and the blocks G <= 0."""
    if isinstance(vanishing, VanishingConstraint):
        vanishing = [vanishing]
    switches, limits = [], []
    for index, pair in enumerate(() if vanishing is None else vanishing):
        name = f"vanishing[{index}]"
        if not isinstance(pair, VanishingConstraint):
            raise TypeError(f"{name} must be a VanishingConstraint, not {type(pair).__name__}")
        switches.append(Block(f"{name}.H", pair.H, read_derivative(f"{name}.jac_H", pair.jac_H), 0.0, np.inf))
        limits.append(Block(f"{name}.G", pair.G, read_derivative(f"{name}.jac_G", pair.jac_G), -np.inf, 0.0))
    return switches, limits


def _read_constraint(name: str, item: Any, size: int) -> Block:
    if isinstance(item, NonlinearConstraint):
        return Block(name, item.fun, read_derivative(f"{name}.jac", item.jac), item.lb, item.ub)
    if isinstance(item, LinearConstraint):
        matrix = sparse.csr_array(item.A) if sparse.issparse(item.A) else np.asarray(item.A)
        if matrix.shape[1] != size:
            raise ValueError(f"{name} has {matrix.shape[1]} columns, but x0 has {size} entries")
        return Block(name, lambda x: matrix @ x, lambda _: matrix, item.lb, item.ub, linear=True)
    if isinstance(item, VanishingConstraint):
        raise TypeError(f"{name} is a VanishingConstraint: pass it in the argument `vanishing`")
    if not isinstance(item, Mapping):
        raise TypeError(f"{name} must be a LinearConstraint, a NonlinearConstraint or a dict")
    if unknown := set(item) - {"type", "fun", "jac", "args"}:
        raise ValueError(f"{name} has the unknown key {unknown.pop()!r}; the keys are type, fun, jac and args")
    kind = str(item.get("type")).lower()
    if kind not in ("eq", "ineq") or not callable(item.get("fun")):
        raise ValueError(f"{name} needs a 'type' of 'eq' or 'ineq', and a callable 'fun'")
    derivative = read_derivative(f"{name}['jac']", item.get("jac"))
    return Block(name, item["fun"], derivative, 0.0, 0.0 if kind == "eq" else np.inf, tuple(item.get("args", ())))


def _limits(name: str, low: Any, high: Any, size: int) -> tuple[Floats, Floats]:
    lower, upper = np.empty(size), np.empty(size)
    try:
        lower[:], upper[:] = low, high
    except ValueError:
        raise ValueError(f"{name}: the lower and upper limits must be scalars or have {size} entries") from None
    sound = np.maximum(lower, -LARGEST) <= np.minimum(upper, LARGEST)
    if np.count_nonzero(sound) < size:
        index = int(sound.argmin())
        raise ValueError(f"{name}: no value lies between {lower[index]} and {upper[index]} (entry {index})")
    return lower, upper
