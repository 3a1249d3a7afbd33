"""What `r.validate` returns."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from pycifeq.common.docstrings import shares_attributes
from pycifeq.report.tables.table import Printout
from pycifeq.report.tables.table_validation import table_validation_printout
from pycifeq.report.tables.validation import validation_printout
from pycifeq.results.base import ATTRIBUTES, Result, as_json, completed
from pycifeq.tidy.checks import AGREES, MISMATCH, Check, TableCheck
from pycifeq.tidy.data import DataSummary


@shares_attributes(ATTRIBUTES)
@dataclass(frozen=True, repr=False, kw_only=True)
class Validation(Result):
    """What `validate` returns: `passed`, and in `to_frame()` a row for each quantity.

    Attributes
    ----------
    versions : dict
        Those of the software on both sides.
    """

    data: DataSummary
    versions: dict[str, str]
    _checks: tuple[Check, ...]

    @property
    def passed(self) -> bool:
        """Something was compared, and nothing differed by more than its tolerance."""
        outcomes = {check.outcome for check in self._checks}
        return AGREES in outcomes and MISMATCH not in outcomes

    def to_frame(self) -> pd.DataFrame:
        """Give a row for each quantity. Of many values, `python` and `r` are the pair that differs most.

        For a table, each number has its own row, placed by the columns `block`, `cause`, `group` and `time`.
        """
        return pd.DataFrame(list(self._checks))

    def to_dict(self) -> dict[str, Any]:
        """JSON values."""
        return as_json(self, passed=self.passed, data=self.data, checks=self._checks, versions=self.versions)

    def _printout(self) -> Printout:
        of_a_table = [check for check in self._checks if isinstance(check, TableCheck)]
        if of_a_table:
            return table_validation_printout(of_a_table, self.versions)
        return completed(self, validation_printout(self.data, self._checks, self.versions))
