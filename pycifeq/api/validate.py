"""`r.validate`: the user's own analysis in both languages."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from pycifeq.analysis.fitting import weighted_and_checked
from pycifeq.api.request import read_request
from pycifeq.bridge.checks.everything import check_everything
from pycifeq.bridge.session import versions
from pycifeq.bridge.table.coding import CodedTable
from pycifeq.bridge.table.running import check_table
from pycifeq.caveats.sentences import sentences
from pycifeq.common.errors import InputError, emit
from pycifeq.findings.checks import AGREES, MISMATCH, Check, TableCheck
from pycifeq.findings.data import DataSummary
from pycifeq.inference.inputs import with_jitter
from pycifeq.options.calls import ValidateCall
from pycifeq.options.declaring import options_of, shares_attributes, takes
from pycifeq.report.tables.table import Printout
from pycifeq.report.tables.validation import table_validation_printout, validation_printout
from pycifeq.report.wording.facts import Fact
from pycifeq.results.adjustment import adjustment_of
from pycifeq.results.base import ATTRIBUTES, Result, as_json, completed
from pycifeq.results.summary import Summary, coded_for_r
from pycifeq.sample.sample import describe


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
    _facts: tuple[Fact, ...] = ()

    @property
    def passed(self) -> bool:
        """Something was compared, and nothing differed by more than its tolerance."""
        outcomes = {check.outcome for check in self._checks}
        return AGREES in outcomes and MISMATCH not in outcomes

    def to_frame(self) -> pd.DataFrame:
        """Give a row for each quantity. Of many values, `python` and `r` are the pair that differs most.

        For a table, each number has its own row, placed by the columns `block`, `cause`, `group` and `time`. So has
        each printed cell, with its `headings`, the text that is `printed` and the one that R `expected`.
        """
        return pd.DataFrame(list(self._checks))

    def to_dict(self) -> dict[str, Any]:
        """JSON values."""
        return as_json(self, passed=self.passed, data=self.data, checks=self._checks, versions=self.versions)

    def _printout(self) -> Printout:
        of_a_table = [check for check in self._checks if isinstance(check, TableCheck)]
        if of_a_table:
            return table_validation_printout(of_a_table, self._facts, self.versions)
        return completed(self, validation_printout(self.data, self._checks, self.versions))


@takes(ValidateCall)
def validate(call: ValidateCall) -> Validation:
    """Does R get the same numbers for this table, or this analysis?

    Give it the table that `summary` made, and nothing else. R then computes each count, estimate, standard error, limit
    and p-value of that table again, except for p-values from shuffles. It also looks for each printed cell under its
    headings, and fails if one is wrong or missing. `Summary.to_r_script` writes the same check.

    Given data and the options of `compare`, it checks whole curves and the paper's tests instead.
    Estimates, variances and Gray's test are set beside cmprsk, etm and survival. The smooth test and, with two groups,
    the paper's tests and the permutation test's statistic are set beside a transcription in R. Both sides get the rows
    as pycifeq read them, so this checks the computing and not the reading.

    With case weights or clusters, the peers are survfit's influence and numerical derivatives. With `adjust`, R refits
    the model and its terms with glm or multinom. With `censoring`, it fits the weights with coxph and survfit. Hazard
    ratios are set beside coxph and crr.

    So that a call of `compare` can be repeated as it is, `tests`, `primary`, `multiplier`, `n_resamples` and
    `confidence_level` are accepted, and have no effect.

    Parameters
    ----------
    data : Summary, DataFrame or dict of columns, optional
        A finished table, or a row for each subject.
    rng : int or numpy Generator, optional
        The seed of any jitter, and of the multipliers that both sides are given.

    Returns
    -------
    Validation

    Examples
    --------
    >>> import pycifeq
    >>> trial = pycifeq.datasets.load_example()
    >>> table = pycifeq.summary(trial, times=[12, 36], effects="risk_difference", rng=1)
    >>> pycifeq.r.validate(table).passed
    True
    >>> pycifeq.r.validate(trial, interval=(0, 36), rng=1).passed
    True
    """
    if isinstance(call.data, Summary):
        return _of_a_table(call.data, call)
    request = read_request("validate", call)
    software = dict(versions())
    statuses = request.sample.find_causes(call.cause)
    sample, options = weighted_and_checked(request.sample, [statuses], request.options)
    sample = with_jitter(sample, options)
    found = tuple(check_everything(sample, statuses, options))
    result = Validation(
        warnings=sentences(sample.caveats),
        notes=sentences(sample.notes),
        adjustment=adjustment_of([(None, sample)]),
        data=describe(sample, statuses),
        versions=software,
        _checks=found,
    )
    emit(result.warnings)
    return result


def _of_a_table(table: Summary, call: ValidateCall) -> Validation:
    for name in options_of(ValidateCall):
        if getattr(call, name) is not getattr(ValidateCall, name):
            raise InputError(f"A table is checked as it was made, so validate takes no {name}= with it. Leave it out.")
    return validation_of(coded_for_r(table))


def validation_of(table: CodedTable) -> Validation:
    """The command line shares this, since its flags may shape the table."""
    found, software = check_table(table)
    data = table.numbers.data
    return Validation(warnings=(), data=data, versions=software, _checks=tuple(found), _facts=tuple(table.facts))
