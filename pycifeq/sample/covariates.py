"""What `adjust` names, by the rows of the user's data."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pycifeq.common.arrays import Bools, Floats, Ints
from pycifeq.common.errors import InputError, listing
from pycifeq.sample.columns.levels import Level, Levels
from pycifeq.tidy.data import Label

POPULATIONS = ("all", "overlap")


@dataclass(frozen=True)
class Covariate:
    """Numbers with NaN for missing ones, or with `levels` their positions and −1."""

    name: str
    values: Any
    levels: Levels | None = None

    @property
    def gaps(self) -> Bools:
        return np.asarray(np.isnan(self.values) if self.levels is None else self.values < 0)


@dataclass(frozen=True)
class Covariates:
    """`target` is the group that is the `population`, if one is. `subjects` is the same for rows that were joined."""

    columns: tuple[Covariate, ...]
    population: Label
    target: Level | None
    index: pd.Index
    subjects: Ints | None

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(column.name for column in self.columns)


@dataclass(frozen=True)
class Weightless:
    """The rows of the user's data that adjustment gave no weight, and their fitted chances by group."""

    source: Ints
    chances: Floats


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
