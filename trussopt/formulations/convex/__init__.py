"""The convex relaxation of a truss: equilibrium without compatibility, with a proven lower bound."""

from trussopt.formulations.convex.entry import relax, relax_on
from trussopt.formulations.convex.relaxation import Relaxation, UnbalancedLoad

__all__ = ["Relaxation", "UnbalancedLoad", "relax", "relax_on"]
