"""What a method must give the iteration loop, and what all methods share."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import ClassVar, Generic, Protocol, TypeVar

from trussopt._arrays import Floats
from trussopt.sqp._hessian import DampedBFGS
from trussopt.sqp._matrices import Matrix
from trussopt.sqp._options import Options
from trussopt.sqp._problem import Duals, Point, Problem
from trussopt.sqp._qp import QPSolver

MERIT_ROUNDING = 2e-14  # relative


def noise(value: float) -> float:
    """A change in an objective or merit value that may be no more than rounding in the caller's functions."""
    return 1e-10 + 1e-13 * abs(value)


class HasDuals(Protocol):
    @property
    def duals(self) -> Duals: ...


Direction = TypeVar("Direction", bound=HasDuals)


class Method(ABC, Generic[Direction]):
    """One iteration is `correct`, `direction`, the loop's KKT test, then `search`. Each may raise Breakdown."""

    name: ClassVar[str]
    scales_rows: ClassVar[bool] = False  # one penalty for all rows needs rows of one size
    quasi_newton: ClassVar[type[DampedBFGS]] = DampedBFGS  # the Hessian model if the caller gives none
    crawling = False  # steps keep being cut, so another method would do better

    def __init__(self, problem: Problem, options: Options, qp: QPSolver) -> None:
        self.problem, self.options, self.qp = problem, options, qp

    def correct(self, point: Point) -> Point:
        """The point, with derivatives, from which the direction is sought."""
        return point

    @abstractmethod
    def direction(self, point: Point, hessian: Matrix) -> Direction:
        """Solve the subproblems."""

    @abstractmethod
    def search(self, point: Point, direction: Direction) -> Point:
        """The next iterate, with derivatives."""

    def restoration_targets(self, point: Point) -> Iterator[tuple[Floats, Floats]]:
        """Limits on the rows to aim for, in turn, after a breakdown at an infeasible point."""
        yield self.problem.row_lower, self.problem.row_upper

    def may_follow(self, old: Point, new: Point) -> bool:
        """Whether the method's guarantees allow `new` as the iterate after `old`."""
        return True

    def accepts(self, trial: Point, merit: float, required: float) -> bool:
        """Whether the merit is low enough, up to rounding, and the derivatives exist."""
        return (
            trial.defined and merit <= required + MERIT_ROUNDING * abs(required) and self.problem.differentiate(trial)
        )
