"""Sequential quadratic programming for smooth problems and problems with vanishing constraints."""

from trussopt.sqp._constraints import VanishingConstraint
from trussopt.sqp._minimize import minimize

__all__ = ["VanishingConstraint", "minimize"]
