"""The columns that divide a trial into subgroups, and their tests of interaction."""

import math
from dataclasses import dataclass
from enum import Enum, auto

from pycifeq.tidy.data import Label

EVERYBODY = "All subjects"


class Gap(Enum):
    """Why a level is left out of a test of interaction."""

    NOT_ANALYSED = auto()
    LACKS_A_GROUP = auto()
    NO_SHARED_STRATUM = auto()
    BEYOND_FOLLOW_UP = auto()
    THIN_FOLLOW_UP = auto()
    NO_ESTIMATE = auto()
    NOT_IN_EVERY_COPY = auto()


@dataclass(frozen=True)
class Variable:
    """This is one column of `subgroups`, with its `levels` by their blocks' labels. `unknown` subjects have none."""

    name: str
    levels: dict[Label, Label]
    unknown: int


def subgroup_label(variable: str, level: Label) -> str:
    return f"{variable} = {level}"


@dataclass(frozen=True)
class Interaction:
    """It tests whether the effect of one `group` differs between the levels of a `variable`. NaN marks no test.

    Each level that is `left_out` comes with its reason. Where clusters span the levels, the test `is_joint`.
    """

    variable: str
    cause: Label
    group: Label
    measure: str
    time: float
    statistic: float = math.nan
    df: float = math.nan
    pvalue: float = math.nan
    left_out: tuple[tuple[Label, Gap], ...] = ()
    is_joint: bool = False

    @property
    def is_partial(self) -> bool:
        """A partial test was made without some level."""
        return bool(self.left_out) and not math.isnan(self.pvalue)
