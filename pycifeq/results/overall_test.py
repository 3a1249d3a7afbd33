"""What `gray_test` and `smooth_test` return."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from pycifeq.caveats.sentences import sentences
from pycifeq.findings.data import DataSummary, Label, group_labels
from pycifeq.findings.tests import COMPONENTS, LIMIT, GroupsTest, shares_of
from pycifeq.options.declaring import shares_attributes
from pycifeq.report.tables.printouts import gray_printout, smooth_printout
from pycifeq.report.tables.table import Printout
from pycifeq.results.adjustment import adjustment_of
from pycifeq.results.base import ATTRIBUTES, Result, as_json, completed
from pycifeq.sample.sample import Sample

_ATTRIBUTES = f"""{ATTRIBUTES}\
pvalue : float
    The p-value.
critical_value : float or None
    The statistic above which the test rejects. It is None if there was nothing to compare, or too few replicates.
groups : tuple of labels
    The groups that were compared.
cause : label
    The event whose incidence was compared.
strata : str or None
    The column within which the groups were compared.
"""


@dataclass(frozen=True, repr=False, kw_only=True)
class _OverallResult(Result):
    statistic: float
    pvalue: float
    df: int
    critical_value: float | None
    data: DataSummary
    groups: tuple[Label, ...]
    cause: Label
    strata: str | None
    _found: GroupsTest = field(compare=False)

    def _test(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in ("statistic", "pvalue", "critical_value", "df")}

    def _as_json(self, test: dict[str, Any], **settings: Any) -> dict[str, Any]:
        tests = {self._found.test.name: test}
        return as_json(
            self, groups=self.groups, cause=self.cause, data=self.data, tests=tests, strata=self.strata, **settings
        )


def _shared_fields(found: GroupsTest, call: str) -> dict[str, Any]:
    return {
        "warnings": sentences(found.caveats),
        "notes": sentences(found.notes),
        "call": call,
        "statistic": found.test.statistic,
        "pvalue": found.test.pvalue,
        "df": int(found.test.df or 0),
        "critical_value": found.test.critical_value,
        "data": found.data,
        "groups": group_labels(found.data),
        "cause": found.cause,
        "strata": found.strata,
        "_found": found,
    }


@shares_attributes(_ATTRIBUTES)
@dataclass(frozen=True, repr=False, kw_only=True)
class GrayResult(_OverallResult):
    """What `gray_test` returns.

    Attributes
    ----------
    statistic : float
        Gray's χ².
    df : int
        Its degrees of freedom.
    rho : float
        The power of the weight.
    engine : str
        Who computed it: "native" or "r".
    """

    rho: float
    engine: str

    def to_frame(self) -> pd.DataFrame:
        """One row."""
        return pd.DataFrame([{"test": "gray", **self._test()}])

    def to_dict(self) -> dict[str, Any]:
        """JSON values."""
        return self._as_json(self._test(), rho=self.rho, engine=self.engine)

    def _printout(self) -> Printout:
        return completed(self, gray_printout(self._found))


def gray_result_of(found: GroupsTest, call: str) -> GrayResult:
    return GrayResult(**_shared_fields(found, call), rho=found.options.rho, engine=found.options.engine)


@shares_attributes(_ATTRIBUTES)
@dataclass(frozen=True, repr=False, kw_only=True)
class SmoothResult(_OverallResult):
    """What `smooth_test` returns.

    Attributes
    ----------
    statistic : float
        Q0 + Q1/2 + Q2/4.
    components : three floats
        Q0, Q1 and Q2: for the level, the trend and the bend.
    df : int
        The degrees of freedom of the first component.
    method : str
        Where the p-value came from: "limit" for the large-sample distribution, or "permutation" for any resampling.
    mc_error : float or None
        The Monte Carlo standard error of a resampled p-value.
    n_resamples : int or None
        The number of replicates that were drawn.
    until : float or None
        Where follow-up was censored.
    """

    components: tuple[float, ...]
    method: str
    mc_error: float | None
    n_resamples: int | None
    until: float | None
    seed: int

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
        test = self._test() | {"components": self.components, "shares": self.shares}
        return self._as_json(test, until=self.until, seed=self.seed)

    def _test(self) -> dict[str, Any]:
        return super()._test() | {"method": self.method, "mc_error": self.mc_error, "n_resamples": self.n_resamples}

    def _printout(self) -> Printout:
        return completed(self, smooth_printout(self._found))


def smooth_result_of(found: GroupsTest, sample: Sample, call: str) -> SmoothResult:
    assert found.test.components is not None
    return SmoothResult(
        **_shared_fields(found, call),
        adjustment=adjustment_of([(None, sample)]),
        components=found.test.components,
        method="limit" if found.calibration == LIMIT else "permutation",
        mc_error=found.test.mc_error,
        n_resamples=found.test.n_resamples,
        until=found.options.until,
        seed=found.options.seed,
    )
