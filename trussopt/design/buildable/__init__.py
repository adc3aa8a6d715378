"""From a raw optimum to a design that can be built: fewer and moved joints, bracing and stock sections."""

from trussopt.design.buildable.descent import edit_raw_optimum
from trussopt.design.buildable.steps import Built, make_buildable

__all__ = ["Built", "edit_raw_optimum", "make_buildable"]
