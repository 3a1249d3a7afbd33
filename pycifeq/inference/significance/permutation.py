"""The calibrated test: Pearson's p-value in the null model, referred to its values under shuffled outcomes."""

import numpy as np

from pycifeq.common.arrays import Floats, divide_or_zero
from pycifeq.estimation.curves.aalen_johansen import aalen_johansen
from pycifeq.estimation.curves.risk_table import slots_at
from pycifeq.estimation.differences.difference import Moments, Steps
from pycifeq.estimation.differences.null_model import Tables
from pycifeq.estimation.differences.time_weights import antiderivative_of, step_masses
from pycifeq.findings.tests import TestResult
from pycifeq.inference.inputs import NO_VARIANCE, TestInputs
from pycifeq.inference.resampling.replicates import Calibration, Pending
from pycifeq.inference.significance.dobler_pauly import pearson_law
from pycifeq.kernels.null_model import cramer_von_mises


class NullModelPearson:
    """Each data set's p-value by Pearson's test, on the part of the interval on which both of its curves are known."""

    def __init__(self, inputs: TestInputs) -> None:
        shuffles = inputs.shuffles
        weight = inputs.options.weight
        records = shuffles.records
        begin = inputs.begin
        end = max(records.time[-1], begin) if inputs.until == np.inf else inputs.until
        self._steps = steps = Steps(records, begin, float(end))
        self._slots = slots_at(shuffles.grid.times, steps.times)
        self._step_of = np.searchsorted(self._slots, np.arange(len(shuffles.grid.times)))
        self._floor = NO_VARIANCE * float(np.sum(divide_or_zero(1.0, inputs.sizes.astype(float))))
        # The hazard weight is estimated without the labels here, which keeps the test exact.
        hazard = aalen_johansen(shuffles.grid).hazard_at(steps.times) if weight == "hazard" else np.zeros(0)
        self._antiderivative = antiderivative_of(weight, steps, hazard, np.append(np.maximum(records.time, begin), end))

    def __call__(self, tables: Tables) -> Floats:
        models = tables.on_interval
        mass = step_masses(self._steps, self._antiderivative, np.maximum(models.end[:, 0], self._steps.begin))
        sums = np.empty((4, len(mass)))
        cramer_von_mises(*models.arrays, self._slots, self._step_of, mass, np.empty((5, len(self._slots))), sums)
        statistic = sums[0]
        moments = Moments(*sums[1:])
        floor = self._floor * mass.sum(axis=1)
        with np.errstate(all="ignore"):
            pvalues = pearson_law(moments).tail(statistic)
        # Without variance, curves that differ get 0 and curves that agree get 1.
        return np.where(moments.mean > floor, pvalues, statistic <= floor)


def permutation(inputs: TestInputs) -> Pending:
    pvalues = NullModelPearson(inputs)
    observed = float(pvalues(inputs.shuffles.observed)[0])

    def conclude(found: Calibration) -> TestResult:
        note = f"The permutation test used all {found.n_resamples:,} relabellings." if found.is_exact else None
        critical = None if found.critical_value is None else abs(found.critical_value)
        return TestResult(
            "permutation",
            observed,
            found.pvalue,
            critical,
            found.mc_error,
            found.n_resamples,
            note=note,
            is_exact=found.is_exact,
        )

    # Small values are extreme, hence the minus signs.
    return Pending(inputs.shuffles, -observed, lambda tables: -pvalues(tables), conclude)
