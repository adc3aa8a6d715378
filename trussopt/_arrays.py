"""Names for the array types in signatures."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Mask = NDArray[np.bool_]

DIGITS = 12


def rounded(values: Floats | float) -> Floats:
    """Cut to 12 digits, so that the same problem in other units gives the solvers the very same numbers."""
    values = np.asarray(values, float)
    ordinary = np.isfinite(values) & (values != 0)
    unit = 10.0 ** (np.floor(np.log10(np.abs(np.where(ordinary, values, 1.0))) + 1e-9) + 1 - DIGITS)
    return np.where(ordinary, np.round(values / unit) * unit, values)
