"""Which options each analysis takes. The fields of a class here are the parameters of its public function.

Each method that a dataclass is given slows the start of every command, so these have only those that they need.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from pycifeq.common import checks
from pycifeq.options.computing import ROBUST, Confidence, Gray, PapersTests, Resampling, Smooth, TableContents, Variance
from pycifeq.options.declaring import Flag, Purpose, columns, option, switch
from pycifeq.options.reading import IF_PRESENT, Adjust, By, Censoring, ColumnLike, Columns, Strata, TableColumns


@dataclass(frozen=True, kw_only=True, repr=False, eq=False, init=False)
class Call(Confidence, Columns):
    data: Any = field(default=None, kw_only=False)


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class IncidenceCall(Censoring, Adjust, Call):
    """The curves are estimated for each cause, and there need be no groups."""

    group: ColumnLike = option(
        IF_PRESENT,
        Purpose.MOST_NEEDED,
        """column, or list of columns, or None
        The groups. Several columns make their combinations. By default the column "group" if there is one. None pools
        everybody.""",
        columns("The groups; with several columns, their combinations. Default: group, if there is one."),
    )
    cause: Any = option(
        None,
        Purpose.MOST_NEEDED,
        """code or label, or a list of them, optional
        By default each type of event in turn. Several are pooled into one cause.""",
        Flag(list[str], "The status of interest. Default: each one.", "CODE..."),
    )
    variance: str = option(
        "auto",
        Purpose.HOW,
        """{"auto", "greenwood", "aalen", "lin", "robust"}
        Greenwood's, as in R's etm; Aalen's, as in R's cmprsk; or Lin's, as in Dobler and Pauly, which needs untied
        data. "auto" is Greenwood's. With weights of any kind or `cluster` it is "robust", which is then the only
        choice.""",
        Flag(str, "auto (default), greenwood, aalen or lin."),
        checks.one_of("auto", "greenwood", "aalen", "lin", ROBUST),
    )


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class SummaryCall(Resampling, TableContents, Smooth, TableColumns, By, Strata, IncidenceCall):
    """The options of `summary`."""


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class CompareCall(Resampling, Variance, PapersTests, Adjust, Call):
    """The options of `compare`."""


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class CompareManyCall(By, CompareCall):
    reference: Any = option(
        None,
        Purpose.QUESTION,
        """code or label, optional
        Compare each other group with this one. By default, all pairs are compared.""",
        Flag(str, "Compare each other group with this one. Default: all pairs.", "LABEL"),
    )
    each_cause: bool = option(
        False,
        Purpose.BLOCKS,
        """bool
        Repeat the comparisons for every type of event, in place of `cause`.""",
        switch("--each-cause", "Repeat for every type of event."),
        lambda _, value: bool(value),
    )


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class SmoothTestCall(Resampling, Smooth, Censoring, Adjust, Strata, Call):
    """The options of `smooth_test`."""


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class GrayTestCall(Gray, Strata, Call):
    engine: str = option(
        "native",
        Purpose.HOW,
        """{"native", "r"}
        "r" has `cmprsk::cuminc` compute it.""",
        Flag(str, "native (default), or r for cmprsk."),
        checks.one_of("native", "r"),
    )


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class ValidateCall(Gray, Censoring, Strata, CompareCall):
    """The options of `r.validate`."""
