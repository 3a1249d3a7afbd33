"""Calling `cmprsk::cuminc`. Labels stay in Python, and R sees integer codes."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import chdtri

from pycifeq.bridge import session
from pycifeq.common.errors import InputError, UndefinedTestError
from pycifeq.common.records import CAUSE, Records
from pycifeq.findings.tests import TestResult
from pycifeq.inference.inputs import TestInputs
from pycifeq.inference.running import obstacle
from pycifeq.sample.sample import Sample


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


def gray_in_r(inputs: TestInputs) -> TestResult:
    statistic, pvalue = gray_of(run_cuminc(inputs.records, inputs.options.rho))
    df = inputs.groups - 1
    if np.isnan(statistic):
        raise UndefinedTestError(
            'cmprsk::cuminc gives no test: the cause has no event, or the variance is singular. Try engine="native".'
        )
    return TestResult("gray", statistic, pvalue, float(chdtri(df, inputs.options.alpha)), df=df)


def cuminc_frames(sample: Sample, causes: list[list[int]], rho: float) -> tuple[pd.DataFrame, pd.DataFrame]:
    """R's estimates, and its tests."""
    if not causes or not all(sample.counts[:, statuses].any() for statuses in causes):
        raise InputError("cmprsk::cuminc needs at least one event of the cause.")
    estimates = []
    tests = []
    for statuses in causes:
        cause = sample.cause_label(statuses)
        answer = run_cuminc(sample.records(statuses), rho)
        for code, group in enumerate(sample.groups.shown(), start=1):
            estimates.append(pd.DataFrame({"group": group, "cause": cause, **answer["curves"][f"{code} {CAUSE}"]}))
        if len(sample.groups) > 1:
            tests.append((cause, *gray_of(answer), len(sample.groups) - 1))
    return pd.concat(estimates, ignore_index=True), pd.DataFrame(tests, columns=["cause", "statistic", "pvalue", "df"])
