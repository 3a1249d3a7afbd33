"""Features of the data under which a p-value should not be taken at face value."""

from collections.abc import Iterable, Sequence

import numpy as np

from pycifeq.caveats import about_estimates
from pycifeq.common.records import CAUSE, Records
from pycifeq.common.thresholds import FEW_EVENTS
from pycifeq.findings.caveat import Caveat
from pycifeq.findings.data import Label
from pycifeq.findings.tests import TestResult, has_stopped_early
from pycifeq.inference.diagnostics.estimates import curve_caveats
from pycifeq.inference.diagnostics.weights import dropout_limit_caveats, event_caveats, own_variance_caveats
from pycifeq.inference.inputs import TestInputs
from pycifeq.inference.resampling.replicates import rejection_rank
from pycifeq.inference.running import notes_of, smooth_needs_shuffles
from pycifeq.options.computing import Options

# A tail is thin where less than this proportion of a group is still followed.
_THIN_TAIL = 0.1
# It is long from this proportion of the interval.
_LONG_TAIL = 0.25


def comparison_caveats(inputs: TestInputs, labels: Sequence[Label]) -> list[Caveat]:
    """For the tests of two groups on an interval."""
    records = inputs.records
    end = inputs.end
    events = inputs.events
    caveats = curve_caveats(records, labels, end)
    for group, label in enumerate(labels):
        last_time = records.last_time(group)
        if last_time < end:
            caveats.append(about_estimates.interval_past_follow_up(group=label, end=end, last_time=last_time))
    if not events.any():
        return [*caveats, about_estimates.no_events()]

    at_end = _events_between(records, end, end)
    if not _events_between(records, inputs.begin, end):
        caveats.append(about_estimates.no_events_in_interval())
    elif at_end > events.sum() / 2:
        caveats.append(about_estimates.events_at_the_end(at_end=at_end, events=int(events.sum()), end=end))
    if records.is_robust:
        caveats += event_caveats(records, inputs.effective, labels)
        caveats += own_variance_caveats(inputs.effective, labels)
    elif events.min() < FEW_EVENTS:
        caveats.append(about_estimates.few_events(group=labels[int(events.argmin())], events=int(events.min())))
    return caveats


def _events_between(records: Records, begin: float, end: float) -> int:
    """Of the cause, with both ends included."""
    first = np.searchsorted(records.time, begin)
    stop = np.searchsorted(records.time, end, side="right")
    return int(np.count_nonzero(records.status[first:stop] == CAUSE))


def tail_notes(inputs: TestInputs) -> list[Caveat]:
    """An integrated statistic weighs a stretch of time by its length, however few are followed in it."""
    if inputs.options.interval is not None:
        return []
    process = inputs.process
    is_followed = (process.cohorts >= _THIN_TAIL * process.cohorts.max(axis=1, keepdims=True)).all(axis=0)
    thin = int(np.argmax(is_followed[::-1]))
    if thin < _LONG_TAIL * len(is_followed):
        return []
    return [about_estimates.thin_tail(time=process.probes[-thin])]


def disagreement_notes(tests: dict[str, TestResult], options: Options) -> list[Caveat]:
    """Where the rule chose the primary test, which comes first, and the smooth test decides otherwise."""
    if options.primary != "auto" or "smooth" not in tests:
        return []
    primary = next(iter(tests.values()))
    if (primary.pvalue <= options.alpha) == (tests["smooth"].pvalue <= options.alpha):
        return []
    return [about_estimates.tests_disagree(alpha=options.alpha)]


def smooth_caveats(inputs: TestInputs, test: TestResult, labels: Sequence[Label]) -> list[Caveat]:
    caveats = resolution_caveats([test], inputs.options)
    caveats += event_caveats(inputs.records, inputs.effective, labels)
    if inputs.records.dropout is not None:
        caveats += dropout_limit_caveats(inputs.effective, labels)
    elif inputs.options.method == "limit" and smooth_needs_shuffles(inputs):
        caveats.append(about_estimates.too_few_for_limit())
    return caveats + notes_of([test])


def resolution_caveats(tests: Iterable[TestResult], options: Options) -> list[Caveat]:
    """For a test with too few replicates ever to reject. One that stopped early could have drawn them all."""
    counts = []
    for test in tests:
        if has_stopped_early(test, options.n_resamples):
            if rejection_rank(options.alpha, options.n_resamples + 1) == 0:
                counts.append(options.n_resamples)
        elif test.n_resamples and test.critical_value is None:
            counts.append(test.n_resamples)
    if not counts:
        return []
    return [about_estimates.few_resamples(resamples=min(counts), alpha=options.alpha)]


def holm_caveats(mc_errors: Sequence[float | None], options: Options) -> list[Caveat]:
    """Warn of so many tests, each with its Monte Carlo error, that no resampled p could survive the adjustment."""
    if any(mc_errors) and len(mc_errors) > options.alpha * (options.n_resamples + 1):
        return [about_estimates.few_resamples_for_holm(alpha=options.alpha)]
    return []
