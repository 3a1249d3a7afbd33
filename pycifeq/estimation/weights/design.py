"""The covariates as the propensity model takes them: on one scale, and free of each other."""

import itertools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from pycifeq.common.arrays import Bools, Floats, Ints, sums_by
from pycifeq.common.design import Design
from pycifeq.kernels.cholesky import factorise

# Values are far out if the others span less than this share of a covariate's range.
_FAR = 1e-3


@dataclass(frozen=True)
class Indicator:
    """A column that is 1 where the `codes` have this `level`.

    A factor's indicators share one array, and follow each other.
    """

    codes: Ints
    level: int


ModelColumn = Floats | Indicator


def written_out(column: ModelColumn) -> Floats:
    if isinstance(column, Indicator):
        return np.asarray(column.codes == column.level, dtype=float)
    return column


def dense_columns(columns: Sequence[ModelColumn]) -> dict[int, Floats]:
    """Give them by their place among all."""
    return {index: column for index, column in enumerate(columns) if not isinstance(column, Indicator)}


def _factors_among(columns: Sequence[ModelColumn]) -> list[list[Indicator]]:
    indicators = [column for column in columns if isinstance(column, Indicator)]
    return [list(factor) for _, factor in itertools.groupby(indicators, lambda indicator: id(indicator.codes))]


def _places_in(factor: Sequence[Indicator]) -> Ints:
    """Give for each subject the indicator that is 1, or else −1."""
    codes = factor[0].codes
    levels = [indicator.level for indicator in factor]
    # A cell of a product may be empty.
    place_of_level = np.full(max(codes.max(), *levels) + 1, -1)
    place_of_level[levels] = np.arange(len(factor))
    return np.asarray(place_of_level[codes])


def with_indicators(dense: Floats, columns: Sequence[ModelColumn]) -> Design:
    """Give the `dense` rows, and then the indicators among the `columns`, each scaled to a mean square of 1."""
    factors = _factors_among(columns)
    if not factors:
        return Design(dense)
    from scipy.sparse import csc_array, vstack

    parts = []
    for factor in factors:
        places = _places_in(factor)
        members = np.flatnonzero(places >= 0)
        own = places[members]
        values = np.sqrt(len(places) / np.bincount(own)[own])
        parts.append(csc_array((values, (own, members)), shape=(len(factor), len(places))))
    return Design(dense, vstack(parts, format="csc"))


def orthonormal_design(columns: Sequence[ModelColumn], subjects: int) -> tuple[Design, list[int]]:
    """Give an intercept and combinations of the `columns`, one a row, and say which columns are redundant."""
    if _factors_among(columns):
        redundant = _redundant_beside_indicators(columns, subjects)
        dense = dense_columns(columns)
        # Whether a column with a far value is really redundant shows only in a dense design.
        if not any(_has_far_value(dense[index]) for index in redundant if index in dense):
            kept = [column for index, column in enumerate(columns) if index not in redundant]
            return _sparse_design(kept, subjects), redundant
    rows, redundant = _dense_design([written_out(column) for column in columns], subjects)
    return Design(rows), redundant


def _standardised(columns: Iterable[Floats], subjects: int) -> Floats:
    """Give an intercept, and the columns centred and scaled to a largest value of 1."""
    design = np.array([np.ones(subjects), *columns])
    for row in design[1:]:
        row -= (mean := row.mean())
        # Below this the spread is rounding.
        spread = max(row.max(), -row.min())
        row *= 1 / spread if spread > 1e-13 * abs(mean) else 0
    return design


def _combinations(products: Floats) -> tuple[Floats, Bools]:
    """The orthonormal ones of rows with these mean `products`, and which rows add something to the earlier ones."""
    scale = np.sqrt(np.maximum(np.diag(products), 1e-300))
    inverse_root = np.empty((1, *products.shape))
    factorise((products / np.outer(scale, scale))[np.newaxis], inverse_root)
    kept = np.diag(inverse_root[0]) > 0
    return inverse_root[0, kept] / scale, kept


def _redundant_beside_indicators(columns: Sequence[ModelColumn], subjects: int) -> list[int]:
    dense = dense_columns(columns)
    products = with_indicators(_standardised(dense.values(), subjects), columns).products() / subjects
    # From the design's order, with the indicators last, back to that of the columns.
    order = 1 + np.argsort([*dense, *(index for index in range(len(columns)) if index not in dense)])
    means = products[0, order]
    kept = _combinations(products[np.ix_(order, order)] - np.outer(means, means))[1]
    return [int(index) for index in np.flatnonzero(~kept)]


def _sparse_design(columns: Sequence[ModelColumn], subjects: int) -> Design:
    """Indicators must stay as they are, so the dense rows are made free of the largest factor."""
    dense = _standardised(dense_columns(columns).values(), subjects)
    factors = _factors_among(columns)
    if factors:
        # Those without an indicator come first.
        places = _places_in(max(factors, key=len)) + 1
        for row in dense:
            means = sums_by(places, row) / sums_by(places)
            means[0] = 0
            row -= means[places]
    orthonormal = np.linalg.qr(dense.T)[0].T * np.sqrt(subjects)
    return with_indicators(np.ascontiguousarray(orthonormal), columns)


def _dense_design(columns: Sequence[Floats], subjects: int) -> tuple[Floats, list[int]]:
    design = _standardised(columns, subjects)
    combinations, kept = _combinations(design @ design.T / subjects)
    design = combinations @ design
    redundant = []
    for index in np.flatnonzero(~kept[1:]).tolist():
        own_part = _own_part(columns[index], design)
        if own_part is None:
            redundant.append(index)
        else:
            design = np.vstack((design, own_part))
    return design, redundant


def _middle_spread(column: Floats) -> float:
    lower, upper = np.quantile(np.unique(column), [0.25, 0.75])
    return float(upper - lower)


def _has_far_value(column: Floats) -> bool:
    return bool(_middle_spread(column) < _FAR * np.ptp(column))


def _own_part(column: Floats, design: Floats) -> Floats | None:
    """Give what the `design` leaves of a column, if only a far value in one row made it look redundant."""
    if not _has_far_value(column):
        return None
    # The second pass takes out what rounding left in the first.
    left = column
    for _ in range(2):
        left = left - (design @ left / len(left)) @ design
    if np.abs(left).max() <= max(_FAR * _middle_spread(column), 1e-13 * np.abs(column).max()):
        return None
    return np.asarray(left / np.sqrt(np.mean(left**2)))


def far_columns(columns: Sequence[ModelColumn], is_ordinary: Bools) -> list[int]:
    """Give those that vary among the ordinary subjects, but on a scale that the other subjects' values dwarf."""
    if not is_ordinary.any():
        return []
    dense = dense_columns(columns)
    return [index for index, column in dense.items() if 0 < np.ptp(column[is_ordinary]) < _FAR * np.ptp(column)]


def design_for_ordinary(columns: Sequence[ModelColumn], is_ordinary: Bools) -> Design:
    """Give a design on the scale of the ordinary subjects, in which far values stay far."""
    design = np.array([np.ones(len(is_ordinary)), *map(written_out, columns)])
    for row in design[1:]:
        row -= np.median(row[is_ordinary])
        row /= np.ptp(row[is_ordinary]) or np.ptp(row)
    # Each subject counts as much as one of ordinary size, in finding the combinations.
    shrunk = design / np.abs(design).max(axis=0)
    upper = np.asarray(np.linalg.qr(shrunk.T / np.sqrt(len(is_ordinary)), mode="r"))
    return Design(np.ascontiguousarray(np.linalg.solve(upper.T, design)))
