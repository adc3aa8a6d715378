"""The few matrix operations that must work, and be cheap, on both dense arrays and sparse CSC arrays."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from scipy import sparse

from trussopt._arrays import Floats, Ints, Mask

Matrix: TypeAlias = Any  # a 2D float ndarray or a scipy.sparse.csc_array

DENSE_SLACKS = 200


def is_dense(matrix: Matrix) -> bool:
    return isinstance(matrix, np.ndarray)


def to_dense(matrix: Matrix) -> Floats:
    return matrix if isinstance(matrix, np.ndarray) else matrix.toarray()


def to_csc(matrix: Matrix) -> sparse.csc_array:
    if not (isinstance(matrix, sparse.csc_array) and matrix.dtype == np.float64):
        matrix = sparse.csc_array(matrix, dtype=float)
    matrix.sum_duplicates()
    return matrix


def largest(values: Floats) -> float:
    """The infinity norm; zero for no values."""
    return abs(values.item(np.abs(values).argmax())) if values.size else 0.0  # argmax is thrice as fast as max


def all_finite(matrix: Matrix) -> bool:
    """By the mask's bytes, which for a small one is several times as fast as `all`."""
    return b"\0" not in np.isfinite(matrix if isinstance(matrix, np.ndarray) else matrix.data).tobytes()


def combined_rows(weights: Floats, matrix: Matrix) -> Floats:
    """weights @ matrix. On small arrays `dot` takes half the time."""
    return weights.dot(matrix) if isinstance(matrix, np.ndarray) else weights @ matrix


def diagonal(entries: Floats, dense: bool) -> Matrix:
    if dense:
        return np.diag(entries)
    size = len(entries)
    return sparse.csc_array((entries, np.arange(size), np.arange(size + 1)), shape=(size, size))


def entry_columns(matrix: sparse.csc_array) -> Ints:
    """The column of each stored entry."""
    return np.repeat(np.arange(matrix.shape[1]), np.diff(matrix.indptr))


def entries(matrix: Matrix) -> tuple[Ints, Ints, Floats]:
    """The row, the column and the value of each entry that is not zero."""
    if is_dense(matrix):
        stored = matrix != 0
        row, column = stored.nonzero()
        return row, column, matrix[stored]
    stored = matrix.data != 0
    return matrix.indices[stored], entry_columns(matrix)[stored], matrix.data[stored]


def row_sizes(matrix: Matrix) -> Floats:
    """The largest magnitude in each row."""
    if is_dense(matrix):
        return np.abs(matrix, order="F").max(axis=1, initial=0.0)  # NumPy is slow along short rows
    sizes = np.zeros(matrix.shape[0])
    np.maximum.at(sizes, matrix.indices, np.abs(matrix.data))
    return sizes


def scaled_rows(matrix: Matrix, factors: Floats) -> Matrix:
    """The matrix, changed in place, with each row times its factor."""
    if is_dense(matrix):
        matrix *= factors[:, None]
    else:
        matrix.data *= factors[matrix.indices]
    return matrix


def scaled_columns(matrix: Matrix, factors: Floats) -> Matrix:
    """The matrix, changed in place, with each column times its factor."""
    if is_dense(matrix):
        matrix *= factors
    else:
        matrix.data *= factors[entry_columns(matrix)]
    return matrix


def submatrix(matrix: Matrix, rows: Mask, columns: Mask | None = None) -> Matrix:
    if is_dense(matrix):
        return matrix[rows] if columns is None else matrix[rows][:, columns]
    if columns is None:
        columns = np.ones(matrix.shape[1], dtype=bool)
    column = entry_columns(matrix)
    kept = rows[matrix.indices] & columns[column]
    pointers = np.concatenate([[0], np.cumsum(np.bincount(column[kept], minlength=len(columns))[columns])])
    indices = (np.cumsum(rows) - 1)[matrix.indices[kept]]
    return sparse.csc_array(
        (matrix.data[kept], indices.astype(np.int32), pointers.astype(np.int32)),
        shape=(np.count_nonzero(rows), len(pointers) - 1),
    )


def with_column(matrix: Matrix, column: Floats) -> Matrix:
    """The matrix with one more column."""
    if is_dense(matrix):
        return np.concatenate([matrix, column[:, None]], axis=1)
    rows = np.flatnonzero(column)
    return _with_entries(matrix, column[rows], rows, np.array([len(rows)]), matrix.shape[0])


def with_row(matrix: Matrix, row: Floats) -> Matrix:
    """The matrix with one more row."""
    if is_dense(matrix):
        return np.concatenate([matrix, row[None]])
    return stack_rows([matrix, row[None]], len(row)).tocsc()


def _ready_for_slacks(matrix: Matrix, count: int) -> Matrix:
    """Sparse if slacks would outnumber the variables: a dense QP costs the cube of its width, zeros or not."""
    return to_csc(matrix) if count > max(DENSE_SLACKS, matrix.shape[1]) else matrix


def with_unit_columns(matrix: Matrix, rows: Ints, signs: Floats) -> Matrix:
    """The matrix with one more column for each of `rows`, holding that row's sign and nothing else."""
    matrix = _ready_for_slacks(matrix, len(rows))
    if is_dense(matrix):
        columns = np.zeros((len(matrix), len(rows)))
        columns[rows, np.arange(len(rows))] = signs
        return np.concatenate([matrix, columns], axis=1)
    return _with_entries(matrix, signs, rows, np.arange(1, len(rows) + 1), matrix.shape[0])


def with_diagonal(matrix: Matrix, entries: Floats) -> Matrix:
    """The block-diagonal matrix of a square matrix and diag(entries)."""
    size, added = matrix.shape[0], np.arange(len(entries))
    matrix = _ready_for_slacks(matrix, len(entries))
    if is_dense(matrix):
        grown = np.zeros((size + len(entries),) * 2)
        grown[:size, :size] = matrix
        grown[size + added, size + added] = entries
        return grown
    return _with_entries(matrix, entries, size + added, added + 1, size + len(entries))


def _with_entries(matrix: sparse.csc_array, data: Floats, rows: Ints, ends: Ints, height: int) -> sparse.csc_array:
    indices = np.concatenate([matrix.indices, rows], dtype=np.int32)
    pointers = np.concatenate([matrix.indptr, matrix.indptr[-1] + ends], dtype=np.int32)
    return sparse.csc_array((np.concatenate([matrix.data, data]), indices, pointers), shape=(height, len(pointers) - 1))


def stack_rows(blocks: Sequence[Matrix], width: int) -> sparse.csr_array:
    """Dense or sparse blocks, one under the other."""
    parts = [sparse.csr_array(block) if is_dense(block) else block.tocsr() for block in blocks]
    if not parts:
        return sparse.csr_array((0, width))
    pointers = np.cumsum(np.concatenate([[0], *(np.diff(part.indptr) for part in parts)]))
    data = np.concatenate([part.data for part in parts], dtype=float)
    indices = np.concatenate([part.indices for part in parts])
    return sparse.csr_array((data, indices, pointers), shape=(len(pointers) - 1, width))
