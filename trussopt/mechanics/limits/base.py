"""What every kind of limit provides: its value, its derivative and its check."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import scipy.sparse as sp

from trussopt._arrays import Floats, Ints
from trussopt.ground.structure import Structure

Matrix: TypeAlias = Floats | sp.csr_array


@dataclass(frozen=True, eq=False)
class Response:
    """The quantities that limits depend on. Those of all load cases are laid end to end."""

    areas: Floats  # (bars,)
    stresses: Floats  # (cases·bars,)
    displacements: Floats  # (cases·free degrees of freedom,)
    loads: Floats  # like displacements, with self-weight
    strut_lengths: Floats  # (bars,)


@dataclass(frozen=True, eq=False)
class Rates:
    """The Jacobians of a Response by a formulation's variables: all dense or all sparse. None stands for zero."""

    areas: Matrix
    stresses: Matrix
    displacements: Matrix
    loads: Matrix | None = None
    strut_lengths: Matrix | None = None
    nodes: Floats | None = None  # (nodes, dim, variables), only where they move


def scale_rows(factors: Floats, matrix: Matrix) -> Matrix:
    if isinstance(matrix, np.ndarray):
        return factors[:, None] * matrix
    return sp.csr_array(sp.diags_array(factors) @ matrix)


class Limit(ABC):
    """Rows of the form demand ≤ capacity. Each row has a load case, and may belong to a bar or a node."""

    name: str
    case: Ints
    bar: Ints | None = None
    node: Ints | None = None
    area_exponent = 1.0
    """Under fixed forces, the areas times the utilisation to this power just meet the limit."""
    linear = True
    """Whether ``excess`` is linear in the areas and displacements."""
    needs_bracing = False
    """Whether it depends on unbraced lengths, so that few short struts beat many long ones."""

    @abstractmethod
    def demand(self, response: Response) -> Floats: ...

    @abstractmethod
    def capacity(self, response: Response) -> Floats: ...

    @abstractmethod
    def derivative(self, response: Response, rates: Rates) -> Matrix:
        """The Jacobian of ``excess``."""

    def utilisation(self, response: Response) -> Floats:
        return self.demand(response) / self.capacity(response)

    def excess(self, response: Response) -> Floats:
        """What an optimiser keeps at or below zero."""
        return self.utilisation(response) - 1

    def allowed_stress(self, response: Response) -> Floats:
        """For the rows of a bar limit, how large the stress may be with the sign that it has, which is ±1."""
        with np.errstate(divide="ignore"):
            return np.asarray(1 / np.maximum(self.utilisation(response), 0.0))

    def presence(self, structure: Structure) -> sp.csr_array | None:
        """(rows, bars). A row binds only while this sum of areas is positive. None if the rows always bind.

        Rows that can vanish must be linear in the areas and displacements.
        """
        if self.bar is not None:
            return sp.eye_array(structure.bar_count, format="csr")[self.bar]
        if self.node is not None:
            ends = structure.bars.ravel(), np.repeat(np.arange(structure.bar_count), 2)
            at_node = sp.csr_array((np.ones(structure.bars.size), ends), (len(structure.nodes), structure.bar_count))
            return at_node[self.node]
        return None
