"""Array types and small helpers that the whole solver uses."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Matrix: TypeAlias = "csr_array[np.float64, tuple[int, int]]"
Entries = tuple[Ints, Ints, Floats | float]
"""The rows, the columns and the values of some entries of a matrix."""


def ones_at(rows: Ints, columns: Ints, shape: tuple[int, int]) -> Matrix:
    """Built directly, since going by way of coordinates takes several times as long."""
    starts = np.concatenate([[0], np.cumsum(np.bincount(rows, minlength=shape[0]))])
    return csr_array((np.ones(len(rows)), columns[np.argsort(rows, kind="stable")], starts), shape)


def matrix_of(shape: tuple[int, int], *parts: Entries) -> Matrix:
    rows, columns = (np.concatenate([part[side] for part in parts]) for side in (0, 1))
    values = np.concatenate([np.zeros(len(where)) + value for where, _, value in parts])
    return csr_array((values, (rows, columns)), shape)


def entries(matrix: Matrix, rows: Ints) -> tuple[Ints, Ints]:
    """Of each entry in some rows: which of those rows it is in, and its place in the matrix."""
    first = matrix.indptr[rows].astype(np.int64)
    counts = matrix.indptr[rows + 1] - first
    return np.repeat(np.arange(len(rows)), counts), runs(first, counts)


def runs(starts: Ints, lengths: Ints) -> Ints:
    """The ranges that begin at `starts`, one after the other."""
    ends = np.cumsum(lengths)
    return np.asarray(np.arange(lengths.sum()) + np.repeat(starts - (ends - lengths), lengths))


def times(left: "Matrix | Floats", right: "Matrix | Floats") -> Floats:
    """A sparse matrix times a vector, or the other way round."""
    return np.asarray(left @ right)


def totals(groups: NDArray[np.integer], amounts: Floats, count: int) -> Floats:
    return np.bincount(groups, amounts, count).astype(float, copy=False)


def positions(wanted: Ints, ascending: Ints) -> Ints:
    """Where each wanted key stands in a sorted array, or -1."""
    if not len(ascending):
        return np.full(len(wanted), -1)
    found = np.minimum(np.searchsorted(ascending, wanted), len(ascending) - 1)
    return np.where(ascending[found] == wanted, found, -1)
