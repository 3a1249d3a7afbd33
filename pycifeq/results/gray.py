"""What `gray_test` returns."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from pycifeq.caveats.sentences import sentences
from pycifeq.common.docstrings import shares_attributes
from pycifeq.report.tables.groups import gray_printout
from pycifeq.report.tables.table import Printout
from pycifeq.results.base import ATTRIBUTES, Result, as_json, completed
from pycifeq.tidy.data import DataSummary, Label, group_labels
from pycifeq.tidy.groups import GroupsTest

_OF_THE_TEST = ("statistic", "pvalue", "critical_value", "df")


@shares_attributes(ATTRIBUTES)
@dataclass(frozen=True, repr=False, kw_only=True)
class GrayResult(Result):
    """What `gray_test` returns.

    Attributes
    ----------
    statistic : float
        Gray's χ².
    pvalue : float
        Its p-value.
    df : int
        Its degrees of freedom.
    critical_value : float or None
        The statistic above which the test rejects, or None if there was nothing to compare.
    groups : tuple of labels
        Those that were compared.
    cause : label
        The event whose incidence was compared.
    strata : str or None
        The column within which the groups were compared.
    rho : float
        The power of the weight.
    engine : str
        Who computed it: "native" or "r".
    """

    statistic: float
    pvalue: float
    df: int
    critical_value: float | None
    data: DataSummary
    groups: tuple[Label, ...]
    cause: Label
    strata: str | None
    rho: float
    engine: str
    _found: GroupsTest = field(compare=False)

    def to_frame(self) -> pd.DataFrame:
        """One row."""
        return pd.DataFrame([{"test": "gray", **self._test()}])

    def to_dict(self) -> dict[str, Any]:
        """JSON values."""
        return as_json(
            self,
            groups=self.groups,
            cause=self.cause,
            data=self.data,
            tests={"gray": self._test()},
            strata=self.strata,
            rho=self.rho,
            engine=self.engine,
        )

    def _test(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in _OF_THE_TEST}

    def _printout(self) -> Printout:
        return completed(self, gray_printout(self._found))


def gray_result_of(found: GroupsTest, call: str) -> GrayResult:
    test = found.test
    return GrayResult(
        warnings=sentences(found.caveats),
        notes=sentences(found.notes),
        call=call,
        statistic=test.statistic,
        pvalue=test.pvalue,
        df=int(test.df or 0),
        critical_value=test.critical_value,
        data=found.data,
        groups=group_labels(found.data),
        cause=found.cause,
        strata=found.strata,
        rho=found.options.rho,
        engine=found.options.engine,
        _found=found,
    )
