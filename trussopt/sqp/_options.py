"""The settings of `minimize`, checked."""

import difflib
from collections.abc import Mapping
from dataclasses import dataclass, fields
from numbers import Real
from typing import Any

import numpy as np

from trussopt.sqp._qp import QP_SOLVERS


@dataclass(frozen=True)
class Options:
    maxiter: int = 1000
    tol: float = 1e-6  # on the KKT residual, each part of which is relative to its own size
    feasibility_tol: float = 1e-8
    ftol: float | None = None  # on the last change of the objective, in the caller's units
    eps: float | None = None  # the step of finite differences, in the caller's units; None: by each variable's size
    disp: bool = False
    qp: str | None = None  # None: by the size and form of each QP
    sigma: float | None = None  # the first penalty of the merit function; None: the method's own
    rho: float | None = None  # the first penalty on relaxing the QP's constraints; None: the method's own
    full_walk: bool = False  # Benko-Gfrerer: each QP with vanishing constraints is solved to the end


NAMES = [field.name for field in fields(Options)]


def read_options(options: Mapping[str, Any] | None, tol: float | None) -> Options:
    given = {name: value for name, value in (options or {}).items() if value is not None}
    if tol is not None:
        given.setdefault("tol", tol)
    for name in options or {}:
        if name not in NAMES:
            hint = "".join(f" Did you mean {close!r}?" for close in difflib.get_close_matches(str(name), NAMES, 1))
            raise ValueError(f"unknown option {name!r}; the options are {', '.join(NAMES)}.{hint}")
    for name, value in given.items():
        if name == "qp":
            if value not in QP_SOLVERS:
                raise ValueError(f"option 'qp' must be one of {', '.join(QP_SOLVERS)}, not {value!r}")
        elif name == "full_walk":
            if not isinstance(value, bool | np.bool_):
                raise ValueError(f"option 'full_walk' must be True or False, not {value!r}")
        elif name == "disp":
            if not isinstance(value, Real | np.bool_):
                raise ValueError(f"option 'disp' must be True or False, not {value!r}")
        elif name == "ftol":
            if not isinstance(value, Real) or not 0 <= float(value) < np.inf:
                raise ValueError(f"option 'ftol' must be a number, 0 or more, not {value!r}")
        elif name == "maxiter":
            if not isinstance(value, Real) or not float(value).is_integer() or value < 0:
                raise ValueError(f"option 'maxiter' must be a whole number, 0 or more, not {value!r}")
        elif not isinstance(value, Real) or not 0 < float(value) < np.inf:
            raise ValueError(f"option {name!r} must be a positive number, not {value!r}")
    return Options(**given)
