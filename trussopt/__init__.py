"""Lightest trusses, re-analysed and given with a proven optimality gap."""

from importlib import import_module
from typing import TYPE_CHECKING

from trussopt._errors import InfeasibleError, InputError, NoDesignError, TrussoptError
from trussopt._version import __version__

__all__ = [
    "Design",
    "InfeasibleError",
    "InputError",
    "NoDesignError",
    "Problem",
    "TrussoptError",
    "__version__",
    "analyze",
    "load",
    "load_result",
    "solve",
]

if TYPE_CHECKING:
    from trussopt._api import Design, analyze, load_result, solve
    from trussopt.problem import Problem, load
else:

    def __getattr__(name: str) -> object:
        """Import on first use, so that ``trussopt --help`` loads no numerical library."""
        if name not in __all__:
            raise AttributeError(f"module 'trussopt' has no attribute {name!r}")
        return getattr(import_module("trussopt._api"), name)

    def __dir__() -> list[str]:
        return sorted(__all__)
