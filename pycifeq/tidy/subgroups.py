"""The columns that divide a trial into subgroups, and their tests of interaction."""

import math
from dataclasses import dataclass

from pycifeq.tidy.data import Label

EVERYBODY = "All subjects"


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

    The levels that are `left_out` have no finite estimate with a standard error. Where clusters span the levels, the
    test `is_joint`. If it `is_thin`, so is the follow-up behind one of its effect sizes.
    """

    variable: str
    cause: Label
    group: Label
    measure: str
    time: float
    statistic: float = math.nan
    df: float = math.nan
    pvalue: float = math.nan
    left_out: tuple[Label, ...] = ()
    is_joint: bool = False
    is_thin: bool = False

    @property
    def is_partial(self) -> bool:
        """A partial test was made without some level."""
        return bool(self.left_out) and not math.isnan(self.pvalue)
