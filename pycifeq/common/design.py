"""A design matrix whose indicators of many levels are stored sparsely."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from pycifeq.common.arrays import Floats, Ints, chunks, sums_by

# For the kernels: where each subject's entries begin, and their rows and values.
Entries = tuple[Ints, Ints, Floats]


@dataclass(frozen=True)
class Design:
    """X has a row for each coefficient and a column for each subject. The `dense` rows come before any `sparse` ones.

    `sparse` is a SciPy array in CSC form.
    """

    dense: Floats
    sparse: Any = None

    def __len__(self) -> int:
        return len(self.dense) + (0 if self.sparse is None else int(self.sparse.shape[0]))

    def of_subjects(self, chosen: Ints | slice) -> "Design":
        dense = self.dense[:, chosen] if isinstance(chosen, slice) else self.dense.take(chosen, axis=1)
        return Design(dense, None if self.sparse is None else self.sparse[:, chosen])

    def squared(self) -> "Design":
        return Design(self.dense**2, None if self.sparse is None else self.sparse.power(2))

    def sums(self, weights: Floats) -> Floats:
        """X·weights. The first axis of the `weights` runs over the subjects."""
        if self.sparse is None:
            return self.dense @ weights
        return np.concatenate((self.dense @ weights, self.sparse @ weights))

    def predictor(self, coefficients: Floats) -> Floats:
        """Xᵀ·coefficients. The first axis of the result runs over the subjects."""
        width = len(self.dense)
        predictor = self.dense.T @ coefficients[:width]
        if self.sparse is not None:
            predictor += self.sparse.T @ coefficients[width:]
        return predictor

    def products(self, weights: Floats | None = None) -> Floats:
        """X·diag(weights)·Xᵀ."""
        if weights is None:
            weights = np.ones(self.dense.shape[1])
        of_dense = np.zeros((len(self.dense), len(self.dense)))
        for subjects in chunks(len(weights), len(self.dense)):
            dense = self.dense[:, subjects]
            of_dense += (dense * weights[subjects]) @ dense.T
        if self.sparse is None:
            return of_dense
        weighted = self.sparse.multiply(weights).tocsr()
        mixed = weighted @ self.dense.T
        return np.block([[of_dense, mixed.T], [mixed, (weighted @ self.sparse.T).toarray()]])

    def by_subject(self) -> Floats:
        """Xᵀ in full, so only for a few subjects at a time."""
        if self.sparse is None:
            return np.ascontiguousarray(self.dense.T)
        return np.hstack((self.dense.T, self.sparse.T.toarray()))

    def rows(self) -> Iterator[tuple[Ints | slice, Floats]]:
        """For each coefficient, the subjects whose value may not be 0, and those values."""
        for row in self.dense:
            yield slice(None), row
        if self.sparse is not None:
            by_row = self.sparse.tocsr()
            for first, stop in zip(by_row.indptr[:-1], by_row.indptr[1:], strict=True):
                yield by_row.indices[first:stop], by_row.data[first:stop]

    def for_each_group(self, factors: Floats) -> "Design":
        """A copy of X times each row of `factors`. The dense rows of all the copies come first."""
        dense = (factors[:, np.newaxis] * self.dense).reshape(-1, factors.shape[1])
        if self.sparse is None:
            return Design(dense)
        from scipy.sparse import vstack

        copies = [self.sparse.copy() for _ in factors]
        for copy, factor in zip(copies, factors, strict=True):
            copy.data *= np.repeat(factor, np.diff(copy.indptr))
        return Design(dense, copies[0] if len(copies) == 1 else vstack(copies, format="csc"))

    def in_order(self, by_group: Floats) -> Floats:
        """From two last axes, of a group and a row of X, to one in the order of `for_each_group`."""
        parts = np.split(by_group, [len(self.dense)], axis=-1)
        return np.concatenate([part.reshape(*by_group.shape[:-2], -1) for part in parts], axis=-1)

    def summed_by(self, unit: Ints) -> "Design":
        """With a column for each unit."""
        dense = np.array([sums_by(unit, row) for row in self.dense])
        if self.sparse is None:
            return Design(dense)
        from scipy.sparse import csc_array

        members = csc_array((np.ones(len(unit)), (np.arange(len(unit)), unit)))
        return Design(dense, (self.sparse @ members).tocsc())

    @cached_property
    def entries(self) -> Entries:
        if self.sparse is None:
            return np.zeros(0, dtype=np.intp), np.zeros(0, dtype=np.intp), np.zeros(0)
        return self.sparse.indptr.astype(np.intp), self.sparse.indices.astype(np.intp), self.sparse.data
