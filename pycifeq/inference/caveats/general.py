"""Features of the data under which an estimate or a p-value should not be taken at face value."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pycifeq.common.arrays import Floats
from pycifeq.common.errors import counted
from pycifeq.common.records import CAUSE, CENSORED, Records
from pycifeq.estimation.aalen_johansen import aalen_johansen
from pycifeq.estimation.effective_sizes import EffectiveSizes
from pycifeq.estimation.risk_table import EventGrid
from pycifeq.inference.battery import Battery
from pycifeq.inference.caveats.robust import design_caveats, event_caveats, own_variance_caveats
from pycifeq.inference.caveats.thinning import thinning_caveats
from pycifeq.inference.options import Options
from pycifeq.inference.primary import FEW_EVENTS, smooth_needs_shuffles
from pycifeq.inference.result import TestResult
from pycifeq.sample import Sample

_THIN_RISK_SET = 3
# A tail is thin where less than the first share of a group is still followed, and long from the second of the interval.
_THIN_SHARE = 0.1
_LONG_SHARE = 0.25
_LANDMARK = "Condition on a later landmark with start= (--start)."


def entry_caveats(records: Records, labels: Sequence[object], until: float = np.inf) -> list[str]:
    """What delayed entry does to each group's risk set."""
    if records.entry is None:
        return []
    records = replace(records, weight=None, stratum=None)
    first_event = records.time[records.status != CENSORED].min(initial=np.inf)
    found = (_entry_caveat(records.of_group(group), first_event, until) for group in range(len(labels)))
    return [f"In group {label!r}, {caveat} {_LANDMARK}" for label, caveat in zip(labels, found, strict=True) if caveat]


def _entry_caveat(group: Records, first_event: float, until: float) -> str | None:
    assert group.entry is not None
    entries = np.sort(group.entry)
    grid = EventGrid(group, until)
    table = aalen_johansen(grid)
    failing = table.events + table.competing
    still_to_enter = len(entries) - np.searchsorted(entries, grid.times)
    emptied = np.flatnonzero((failing > 0) & (failing == table.at_risk) & (still_to_enter > 0))
    if len(emptied):
        return (
            f"everybody at risk at time {grid.times[emptied[0]]:g} has an event, so the curve ends there and "
            f"the {still_to_enter[emptied[0]]:,} who enter later cannot count."
        )
    # The k-th entry finds nobody at risk if the first k − 1 exits are all before it.
    gaps = np.flatnonzero((group.time[:-1] < entries[1:]) & (group.time[:-1] < until))
    if len(gaps):
        return (
            f"nobody is at risk from time {group.time[gaps[0]]:g} to {entries[gaps[0] + 1]:g}, "
            "so the curve assumes no events there."
        )
    thin = np.flatnonzero((failing > 0) & (table.at_risk <= _THIN_RISK_SET) & (still_to_enter > 3 * _THIN_RISK_SET))
    if len(thin):
        return (
            f"an event at time {grid.times[thin[0]]:g} has only {table.at_risk[thin[0]]:.0f} at risk, and "
            "outweighs those of the many who enter later."
        )
    if entries[0] >= first_event:
        return f"nobody enters before time {entries[0]:g}, so its curve misses a time when others have events."
    return None


def curve_caveats(records: Records, labels: Sequence[object], until: float = np.inf) -> list[str]:
    caveats = entry_caveats(records, labels, until)
    if records.is_robust:
        caveats += design_caveats(records, EffectiveSizes(records, len(labels), until), labels)
    return caveats


def tie_caveats(records: Records, variance: str, until: float = np.inf) -> list[str]:
    """Ties between the groups do no harm: each group's variance is estimated alone."""
    if variance != "lin":
        return []
    counted = (records.status != CENSORED) & (records.time <= until)
    for group in np.unique(records.group):
        times: Floats = records.time[counted & (records.group == group)]
        if (times[1:] == times[:-1]).any():
            return [
                'The event times have ties, on which variance="lin" is too small, and so are its p-values and '
                'intervals. Use the default, "greenwood", or break the ties with jitter=.'
            ]
    return []


def estimate_caveats(sample: Sample, variance: str) -> list[str]:
    records = sample.records([])
    caveats = [*curve_caveats(records, sample.groups.shown()), *tie_caveats(records, variance)]
    return caveats + ["Every subject is censored, so there is no incidence to estimate."] * (
        not sample.present_causes()
    )


def comparison_caveats(battery: Battery, labels: Sequence[object]) -> list[str]:
    records = battery.records
    end = battery.end
    events = battery.events
    caveats = curve_caveats(records, labels, end) + tie_caveats(records, battery.options.variance, end)
    for group, label in enumerate(labels):
        if (last := records.last_time(group)) < end:
            caveats.append(
                f"The interval runs to {end:g}, past the follow-up of group {label!r}, which ends at {last:g}. "
                "If it ends in censoring, the permutation and smooth tests stop there, while the paper's tests "
                "carry the curve on flat and may reject far too often. End the interval earlier."
            )
    if not events.any():
        return [*caveats, "There is no event of the cause up to the end of the interval, so p = 1."]
    inside = slice(np.searchsorted(records.time, battery.begin), np.searchsorted(records.time, end, side="right"))
    if not (records.status[inside] == CAUSE).any():
        caveats.append("No event of the cause falls in the interval: the tests compare the levels reached before it.")
    elif (at_end := _events_at(records, end)) > events.sum() / 2:
        caveats.append(
            f"Most events of the cause ({at_end:,} of {events.sum():,}) fall at the interval's very end, {end:g}. The "
            "permutation test and the other integrated ones give them no weight, and can miss a plain difference. Let "
            'the interval end later, or use primary="smooth".'
        )
    if battery.options.interval is not None:
        caveats += thinning_caveats(records, labels, end)
    if records.is_robust:
        caveats += event_caveats(records, battery.effective, labels) + own_variance_caveats(battery.effective, labels)
    elif (fewest := int(events.min())) < FEW_EVENTS:
        count = f"only {counted(fewest, 'event')}" if fewest else "no event"
        caveats.append(
            f"Group {labels[int(events.argmin())]!r} has {count} "
            "of the cause up to the end of the interval. On so few, do not trust the paper's tests (pearson, box, "
            "cvm_limit, cvm, ks, abc, pepe) or the constant-width band. The permutation and smooth tests and the "
            "intervals of the effect sizes allow for it."
        )
    return caveats


def _events_at(records: Records, time: float) -> int:
    tied = slice(np.searchsorted(records.time, time), np.searchsorted(records.time, time, side="right"))
    return int(np.count_nonzero(records.status[tied] == CAUSE))


def tail_notes(battery: Battery) -> list[str]:
    """An integrated statistic weighs a stretch of time by its length, however few are followed in it."""
    if battery.options.interval is not None:
        return []
    process = battery.process
    is_followed = (process.cohorts >= _THIN_SHARE * process.cohorts.max(axis=1, keepdims=True)).all(axis=0)
    thin = int(np.argmax(is_followed[::-1]))
    if thin < _LONG_SHARE * len(is_followed):
        return []
    return [
        f"The default interval runs into a thinly followed tail: from about time {process.probes[-thin]:.3g}, less "
        "than a tenth of a group is still followed. That costs much power in all tests but the smooth one and "
        'Gray\'s. Choose an earlier end beforehand with interval= (--interval), or primary="smooth".'
    ]


def disagreement_notes(tests: dict[str, TestResult], options: Options) -> list[str]:
    """`tests` open with the primary one."""
    primary = next(iter(tests.values()))
    smooth = tests.get("smooth")
    if (
        options.primary != "auto"
        or smooth is None
        or (primary.pvalue <= options.alpha) == (smooth.pvalue <= options.alpha)
    ):
        return []
    return [
        f"The primary test and the smooth test fall on opposite sides of {options.alpha:.3g}. They ask different "
        "questions: the first weighs the squared gap between the curves by how long it lasts, and the second weighs "
        "the ratio of the hazards by where the events are. Report the one that you named beforehand."
    ]


def smooth_caveats(battery: Battery, test: TestResult, labels: Sequence[object]) -> list[str]:
    caveats = resolution_caveats([test], battery.options.alpha)
    if battery.records.is_robust:
        caveats += event_caveats(battery.records, battery.effective, labels)
    if battery.options.smooth_method == "limit" and smooth_needs_shuffles(battery):
        caveats.append('The data are too few for the limit to be trusted. Use method="auto" or "permutation".')
    return [*caveats, test.note] if test.note else caveats


def resolution_caveats(tests: Sequence[TestResult], alpha: float) -> list[str]:
    """A resampled test lacks a critical value when it has too few replicates ever to reject."""
    counts = [test.n_resamples for test in tests if test.n_resamples and test.critical_value is None]
    if not counts:
        return []
    return [f"With only {min(counts):,} resamples or relabellings, a resampled p-value cannot fall to {alpha:.3g}."]


def holm_caveats(tests: Sequence[TestResult], options: Options) -> list[str]:
    if any(test.mc_error for test in tests) and len(tests) > options.alpha * (options.resampler.n_resamples + 1):
        return [f"After adjustment, no resampled p-value can fall to {options.alpha:.3g}. Raise n_resamples."]
    return []
