"""The limits that bind only while their bar or node exists, as linear functions of areas and displacements."""

from typing import NamedTuple, Self

import numpy as np
import scipy.sparse as sp

from trussopt._arrays import Floats, Ints
from trussopt.formulations.state_space import StateSpace
from trussopt.limits import Limit
from trussopt.limits.base import scale_rows


class VanishingRows(NamedTuple):
    """Pairs H = presence·x ≥ 0 and G = rows·x + offset, with G ≤ 0 wherever H > 0."""

    presence: sp.csr_array
    rows: sp.csr_array
    offset: Floats
    bar: Ints  # that each pair belongs to, or -1 for a node
    others: list[Limit]  # the limits that always bind

    @classmethod
    def of(cls, space: StateSpace) -> Self:
        structure, areas = space.model.structure, space.rates.areas
        presences = {limit: limit.presence(structure) for limit in space.model.limits}
        vanishing = {limit: presence for limit, presence in presences.items() if presence is not None}
        rows, offset = space.linear_rows(list(vanishing))
        owners = [np.full(len(limit.case), -1) if limit.bar is None else limit.bar for limit in vanishing]
        # A least area vanishes with its bar too: G = 1 − a / min_if_present.
        first_bars = np.unique(structure.bundle, return_index=True)[1]
        optional = first_bars[(structure.min_if_present > structure.area_min)[first_bars]]
        return cls(
            sp.vstack([*(presence @ areas for presence in vanishing.values()), areas[optional]], format="csr"),
            sp.vstack([rows, scale_rows(-1 / structure.min_if_present[optional], areas[optional])], format="csr"),
            np.concatenate([offset, np.ones(len(optional))]),
            np.concatenate([*owners, optional]),
            [limit for limit in presences if limit not in vanishing],
        )

    def H(self, x: Floats) -> Floats:
        return np.asarray(self.presence @ x)

    def G(self, x: Floats) -> Floats:
        return np.asarray(self.rows @ x + self.offset)
