"""Member adding on general solvers, for the Michell cantilever. It shares no code with trussopt.

The method is that of Gilbert and Tyas: solve on the short bars, add the candidates with the largest virtual strain,
and repeat. The peers are given every advantage that is cheap: vectorised pricing, the smallest form of the linear
program, a gap 100 times as wide as trussopt's, and no cleaning or re-analysis of the answer.
"""

import numpy as np
import scipy.sparse as sp

VIOLATION = 1e-4
GROWTH = 0.3
"""Each round adds at most this share of the bars at hand."""


def by_highs(matrix, lengths, load):
    """Interior point without crossover, whose central dual needs far fewer rounds than a vertex."""
    import highspy

    both = sp.hstack([matrix, -matrix], format="csc")
    program = highspy.HighsLp()
    program.num_row_, program.num_col_ = both.shape
    program.col_cost_ = np.tile(lengths, 2)
    program.col_lower_, program.col_upper_ = np.zeros(both.shape[1]), np.full(both.shape[1], np.inf)
    program.row_lower_ = program.row_upper_ = load
    program.a_matrix_.start_, program.a_matrix_.index_, program.a_matrix_.value_ = both.indptr, both.indices, both.data
    highs = highspy.Highs()
    for option, value in {"output_flag": False, "solver": "ipm", "run_crossover": "off", "presolve": "off"}.items():
        highs.setOptionValue(option, value)
    highs.passModel(program)
    highs.run()
    return highs.getInfo().objective_function_value, np.array(highs.getSolution().row_dual)


def by_cvxpy(matrix, lengths, load):
    """CVXPY's default solver, in areas and forces."""
    import cvxpy

    areas, forces = cvxpy.Variable(len(lengths), nonneg=True), cvxpy.Variable(len(lengths))
    balance = matrix @ forces == load
    volume = cvxpy.Problem(cvxpy.Minimize(lengths @ areas), [balance, forces <= areas, forces >= -areas]).solve()
    return volume, -balance.dual_value


def michell(cells, solve):
    """The least volume on a grid of cells by cells / 2, held on the left and loaded in the middle of the right."""
    points = np.indices((cells + 1, cells // 2 + 1)).reshape(2, -1).T
    first, second = np.triu_indices(len(points), 1)
    spans = points[second] - points[first]
    usable = (np.gcd(*spans.T) == 1) & (points[second, 0] > 0)
    first, second, spans = first[usable], second[usable], spans[usable]
    lengths = np.hypot(*spans.T)
    directions = spans / lengths[:, None]
    free = np.repeat(points[:, 0] > 0, 2)
    load = np.outer((points == (cells, cells // 4)).all(axis=1), (0.0, -1.0)).ravel()[free]
    active = lengths < 1.5
    while True:
        bars = np.flatnonzero(active)
        rows = 2 * np.column_stack([first[bars], first[bars], second[bars], second[bars]]) + (0, 1, 0, 1)
        values = np.hstack([-directions[bars], directions[bars]])
        matrix = sp.csr_array((values.ravel(), (rows.ravel(), np.arange(len(bars)).repeat(4))), (len(free), len(bars)))
        matrix.eliminate_zeros()
        volume, multipliers = solve(matrix[free], lengths[bars], load)
        moved = np.zeros(points.shape)
        moved.ravel()[free] = multipliers
        strains = np.abs(np.einsum("bd,bd->b", moved[second] - moved[first], directions)) / lengths
        violated = np.flatnonzero((strains > 1 + VIOLATION) & ~active)
        if not len(violated):
            return volume
        active[violated[np.argsort(-strains[violated])[: int(GROWTH * len(bars))]]] = True
