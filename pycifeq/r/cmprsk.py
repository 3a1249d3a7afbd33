"""`cmprsk::cuminc`, with our argument names. Labels stay in Python, and R sees integer codes."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import chdtri

from pycifeq.common import checks
from pycifeq.common.errors import InputError, emit
from pycifeq.common.records import CAUSE, Records
from pycifeq.inference.battery import Battery
from pycifeq.inference.result import TestResult, UndefinedTestError
from pycifeq.inference.running import obstacle
from pycifeq.r import session
from pycifeq.results.curves import cause_label
from pycifeq.sample import IF_PRESENT, Reading, build_sample


@dataclass(frozen=True, eq=False)
class Cuminc:
    """R's answer.

    `estimates` has `group`, `cause`, `time`, `estimate` and `variance`, at 0, each jump and the last time.
    `tests` has Gray's `statistic`, `pvalue` and `df` for each `cause`; they are NaN where R has no value.
    """

    estimates: pd.DataFrame
    tests: pd.DataFrame


def run_cuminc(records: Records, rho: float) -> dict[str, Any]:
    if records.is_robust:
        raise UndefinedTestError("cmprsk::cuminc does not take case weights or clusters.")
    if records.entry is not None:
        raise UndefinedTestError(f"{obstacle('gray', delayed=True)} Nor does cmprsk::cuminc take entry times.")
    session.package_version("cmprsk")
    columns = {"time": records.time, "status": records.status, "group": records.group + 1, "stratum": records.stratum}
    return dict(session.call("run_cuminc", **columns, rho=rho))


def gray_of(answer: dict[str, Any]) -> tuple[float, float]:
    """The statistic and p-value for CAUSE. cuminc marks a singular variance with a statistic of −1."""
    tests = answer.get("tests", {"cause": np.zeros(0)})
    for row in np.flatnonzero(tests["cause"] == CAUSE):
        if tests["statistic"][row] >= 0:
            return float(tests["statistic"][row]), float(tests["pvalue"][row])
    return np.nan, np.nan


def gray_in_r(battery: Battery) -> TestResult:
    statistic, pvalue = gray_of(run_cuminc(battery.records, battery.options.rho))
    df = battery.groups - 1
    if np.isnan(statistic):
        raise UndefinedTestError(
            'cmprsk::cuminc gives no test: the cause has no event, or the variance is singular. Try engine="native".'
        )
    return TestResult("gray", statistic, pvalue, float(chdtri(df, battery.options.alpha)), df=df)


def cuminc(data: Any = None, *, cause: Any = None, groups: Any = None, rho: float = 0, **columns: Any) -> Cuminc:
    """Call R's `cmprsk::cuminc`: the estimates, their variances and Gray's tests, for each cause or `cause`.

    `columns` are the arguments of `gray_test` that say how to read the data: `time`, `status`, `group`,
    `strata`, `censored`, `start`, and so on.
    """
    rho = checks.number("rho", rho)
    sample = build_sample(data, Reading(groups=groups, **{"group": IF_PRESENT, **columns}))
    causes = sample.each_cause() if cause is None else [sample.find_causes(cause)]
    if not causes or not all(sample.counts[:, statuses].any() for statuses in causes):
        raise InputError("cmprsk::cuminc needs at least one event of the cause.")
    estimates = []
    tests = []
    for statuses in causes:
        label = cause_label(sample, statuses)
        answer = run_cuminc(sample.records(statuses), rho)
        for group, name in enumerate(sample.groups.shown(), start=1):
            estimates.append(pd.DataFrame({"group": name, "cause": label, **answer["curves"][f"{group} {CAUSE}"]}))
        if len(sample.groups) > 1:
            tests.append((label, *gray_of(answer), len(sample.groups) - 1))
    emit(sample.caveats)
    return Cuminc(
        pd.concat(estimates, ignore_index=True), pd.DataFrame(tests, columns=["cause", "statistic", "pvalue", "df"])
    )
