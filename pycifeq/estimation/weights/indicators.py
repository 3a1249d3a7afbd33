"""The columns of a model, of which those of a factor with many levels are never written out in full."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pycifeq.common.arrays import Floats, Ints
from pycifeq.common.design import Design


@dataclass(frozen=True)
class Indicator:
    """It is 1 where the `codes` have this `level`. A factor's indicators share one array, and follow each other."""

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


def factors_among(columns: Sequence[ModelColumn]) -> list[list[Indicator]]:
    indicators = [column for column in columns if isinstance(column, Indicator)]
    return [list(factor) for _, factor in itertools.groupby(indicators, lambda indicator: id(indicator.codes))]


def places_in(factor: Sequence[Indicator]) -> Ints:
    """Give for each subject the indicator that is 1, or else −1."""
    codes = factor[0].codes
    levels = [indicator.level for indicator in factor]
    # A cell of a product may be empty.
    place_of_level = np.full(max(codes.max(), *levels) + 1, -1)
    place_of_level[levels] = np.arange(len(factor))
    return np.asarray(place_of_level[codes])


def with_indicators(dense: Floats, columns: Sequence[ModelColumn]) -> Design:
    """Give the `dense` rows, and then the indicators among the `columns`, each scaled to a mean square of 1."""
    factors = factors_among(columns)
    if not factors:
        return Design(dense)
    from scipy.sparse import csc_array, vstack

    parts = []
    for factor in factors:
        places = places_in(factor)
        members = np.flatnonzero(places >= 0)
        own = places[members]
        values = np.sqrt(len(places) / np.bincount(own)[own])
        parts.append(csc_array((values, (own, members)), shape=(len(factor), len(places))))
    return Design(dense, vstack(parts, format="csc"))
