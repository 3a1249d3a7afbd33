"""What `adjust` and `censoring` name, by the rows of the user's data."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from pycifeq.common.arrays import Bools, Floats, Ints
from pycifeq.common.errors import InputError, listing
from pycifeq.common.records import Records
from pycifeq.sample.columns.levels import Level, Levels, plain_value
from pycifeq.tidy.data import Label
from pycifeq.tidy.terms import FACTOR, Term, covariates_in, whole_model

POPULATIONS = ("all", "overlap")


@dataclass(frozen=True)
class Covariate:
    """It holds numbers with NaN for missing ones, or with `levels` their positions and −1.

    Once it is `filled`, `was_missing` says where. If it `is_marked`, a model has an indicator of those subjects. Dates
    and durations have become numbers of some `unit`.
    """

    name: str
    values: Any
    levels: Levels | None = None
    unit: str = ""
    was_missing: Bools | None = None
    is_marked: bool = False

    @property
    def gaps(self) -> Bools:
        return np.asarray(np.isnan(self.values) if self.levels is None else self.values < 0)

    @property
    def observed(self) -> Any:
        """Give the values but those that were filled in, unless that leaves none."""
        if self.was_missing is None or self.was_missing.all():
            return self.values
        return self.values[~self.was_missing]

    def filled(self) -> "Covariate":
        """A missing value becomes the mean, or the commonest level. See "Missing covariates" in docs/methods.md."""
        gaps = self.gaps
        if not gaps.any():
            return self
        known = self.values[~gaps]
        if not len(known):
            filling: Any = 0
        elif self.levels is not None:
            filling = np.bincount(known).argmax()
        else:
            # The mean of a constant must be that very constant.
            filling = known[0] + np.mean(known - known[0])
        return replace(self, values=np.where(gaps, filling, self.values), was_missing=gaps, is_marked=True)

    def as_factor(self) -> "Covariate":
        """Give it a level for each of its numbers."""
        if self.levels is not None:
            return self
        distinct = np.unique(self.values[~self.gaps])
        codes = np.where(self.gaps, -1, np.searchsorted(distinct, self.values))
        return Covariate(self.name, codes, Levels(self.name, tuple(Level(plain_value(value)) for value in distinct)))


@dataclass(frozen=True)
class Covariates:
    """The `terms` open with one for each of the `columns`. A term can name only what is `in_the_data`.

    `subjects` is the same for rows that were joined. `target` is the group that is the `population`, if one is.
    Only if it `keeps_the_incomplete` can an analysed subject lack a value. A failed check may have `added` terms.
    """

    columns: tuple[Covariate, ...]
    terms: tuple[Term, ...]
    in_the_data: frozenset[str]
    index: pd.Index
    subjects: Ints | None
    keeps_the_incomplete: bool
    population: Label = "all"
    target: Level | None = None
    added: tuple[Term, ...] = ()

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(column.name for column in self.columns)

    def of_subjects(self, source: Ints | None) -> list[Covariate]:
        """Give the columns for the subjects at these rows of the user's data."""
        return [replace(column, values=column.values.take(source)) for column in self.columns]

    def with_terms(self, added: Sequence[Term]) -> "Covariates":
        terms = whole_model([*self.terms, *added])
        columns = [
            column.as_factor() if term.form == FACTOR else column
            for column, term in zip(self.columns, terms, strict=False)
        ]
        new = tuple(term for term in terms if term not in self.terms or term in self.added)
        return replace(self, columns=tuple(columns), terms=terms, added=new)

    def for_dropout(self, chosen: Sequence[Term]) -> "Covariates":
        """Give a model of dropout on some of its terms. Each covariate keeps its form."""
        names = covariates_in(chosen)
        terms = tuple(term for term in self.terms if term in chosen or (term.times is None and term.covariate in names))
        columns = tuple(column for column in self.columns if column.name in names)
        return replace(self, columns=columns, terms=terms, population="all", target=None, added=terms)


@dataclass(frozen=True)
class Weightless:
    """These are the `rows` that adjustment gave no weight, and their fitted propensities by group."""

    rows: Records
    propensities: Floats


def find_population(groups: Levels, wanted: object) -> tuple[Label, Level | None]:
    """A group that is itself called "all" or "overlap" can be named in another case, or by its code."""
    if isinstance(wanted, str) and wanted in POPULATIONS:
        return wanted, None
    position = groups.find(wanted)
    if position is None:
        raise InputError(
            f'population must be "all", "overlap" or one of the groups, {listing(groups.levels)}; not {wanted!r}.'
        )
    return groups.shown()[position], groups.levels[position]
