"""Optional libraries, imported when they are first needed."""

from importlib import import_module
from typing import Any

from trussopt._errors import InputError


class MissingExtraError(InputError):
    """A library that comes with one of the package's extras is not installed."""


def require(module: str, extra: str, purpose: str) -> Any:
    try:
        return import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f"{purpose} needs the package {module}. Install the extra '{extra}': "
            f'run pip install ".[{extra}]" in the trussopt source folder.'
        ) from error
