"""What `smooth_test` returns."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from pycifeq.caveats.sentences import sentences
from pycifeq.common.docstrings import shares_attributes
from pycifeq.report.tables.groups import smooth_printout
from pycifeq.report.tables.table import Printout
from pycifeq.results.adjustment import adjustment_of
from pycifeq.results.base import ATTRIBUTES, Result, as_json, completed
from pycifeq.sample.sample import Sample
from pycifeq.tidy.data import DataSummary, Label, group_labels
from pycifeq.tidy.groups import GroupsTest
from pycifeq.tidy.tests import COMPONENTS, LIMIT, shares_of

_OF_THE_TEST = ("statistic", "pvalue", "critical_value", "df", "method", "mc_error", "n_resamples")


@shares_attributes(ATTRIBUTES)
@dataclass(frozen=True, repr=False, kw_only=True)
class SmoothResult(Result):
    """What `smooth_test` returns.

    Attributes
    ----------
    statistic : float
        Q0 + Q1/2 + Q2/4.
    pvalue : float
        Its p-value.
    components : three floats
        Q0, Q1 and Q2: for the level, the trend and the bend.
    df : int
        The degrees of freedom of the first component.
    critical_value : float or None
        The statistic above which the test rejects, or None if the replicates are too few to give one.
    method : str
        Where the p-value came from: "limit", or "permutation" for any resampling.
    mc_error : float or None
        The Monte Carlo standard error of a resampled p-value.
    n_resamples : int or None
        The number of replicates that were drawn.
    groups : tuple of labels
        Those that were compared.
    cause : label
        The event whose incidence was compared.
    strata : str or None
        The column within which the groups were compared.
    until : float or None
        Where follow-up was censored.
    """

    statistic: float
    pvalue: float
    components: tuple[float, ...]
    df: int
    critical_value: float | None
    method: str
    mc_error: float | None
    n_resamples: int | None
    data: DataSummary
    groups: tuple[Label, ...]
    cause: Label
    strata: str | None
    until: float | None
    seed: int
    _found: GroupsTest = field(compare=False)

    @property
    def shares(self) -> tuple[float, ...]:
        """The level's, the trend's and the bend's shares of the statistic."""
        return shares_of(self.components)

    def to_frame(self) -> pd.DataFrame:
        """One row, with the components as `level`, `trend` and `bend`."""
        components = dict(zip(COMPONENTS, self.components, strict=True))
        return pd.DataFrame([{"test": "smooth", **self._test(), **components}])

    def to_dict(self) -> dict[str, Any]:
        """JSON values."""
        return as_json(
            self,
            groups=self.groups,
            cause=self.cause,
            data=self.data,
            tests={"smooth": self._test() | {"components": self.components, "shares": self.shares}},
            strata=self.strata,
            until=self.until,
            seed=self.seed,
        )

    def _test(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in _OF_THE_TEST}

    def _printout(self) -> Printout:
        return completed(self, smooth_printout(self._found))


def smooth_result_of(found: GroupsTest, sample: Sample, call: str) -> SmoothResult:
    test = found.test
    assert test.components is not None
    return SmoothResult(
        warnings=sentences(found.caveats),
        notes=sentences(found.notes),
        call=call,
        adjustment=adjustment_of([(None, sample)]),
        statistic=test.statistic,
        pvalue=test.pvalue,
        components=test.components,
        df=int(test.df or 0),
        critical_value=test.critical_value,
        method="limit" if found.calibration == LIMIT else "permutation",
        mc_error=test.mc_error,
        n_resamples=test.n_resamples,
        data=found.data,
        groups=group_labels(found.data),
        cause=found.cause,
        strata=found.strata,
        until=found.options.until,
        seed=found.options.seed,
        _found=found,
    )
