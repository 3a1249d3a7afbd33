"""Features of the data under which an estimate or a p-value should not be taken at face value."""

from collections.abc import Sequence

import numpy as np

from pycifeq.common.arrays import Floats
from pycifeq.common.records import CAUSE, CENSORED, Records
from pycifeq.estimation.risk_table import EventGrid
from pycifeq.inference.battery import Battery
from pycifeq.inference.primary import is_plenty
from pycifeq.inference.result import TestResult

_THIN_RISK_SET = 3
# These describe the settings of studies/hard_nulls.py in which the primary test misses its level.
_FEW_SUBJECTS, _FEW_EVENTS, _UNLIKE_SHARES = 30, 5, 0.2
_LANDMARK = "Condition on a later landmark with start= (--start)."


def entry_caveats(records: Records, labels: Sequence[object], until: float = np.inf) -> list[str]:
    """What delayed entry does to each group's risk set."""
    if records.entry is None:
        return []
    first_event = records.time[records.status != CENSORED].min(initial=np.inf)
    found = (_entry_caveat(records.take(records.group == group), first_event, until) for group in range(len(labels)))
    return [f"In group {label!r}, {caveat} {_LANDMARK}" for label, caveat in zip(labels, found, strict=True) if caveat]


def _entry_caveat(group: Records, first_event: float, until: float) -> str | None:
    assert group.entry is not None
    entries = np.sort(group.entry)
    grid = EventGrid(group, until)
    table = grid.table()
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


def comparison_caveats(
    battery: Battery,
    labels: Sequence[object],
    sizes: tuple[int, int],
    events: tuple[int, int],
    recommended: str,
) -> list[str]:
    records, end = battery.records, battery.end
    caveats = entry_caveats(records, labels, end) + tie_caveats(records, battery.options.variance, end)
    for group, label in enumerate(labels):
        last = float(records.last_time(records.group == group))
        if last < end:
            caveats.append(
                f"The interval runs to {end:g}, past the follow-up of group {label!r}, which ends at {last:g}. "
                "Its curve is carried on flat, and if it ends in censoring every test may reject far too often. "
                "End the interval earlier."
            )
    if not any(events):
        return [*caveats, "There is no event of the cause up to the end of the interval, so p = 1."]
    inside = slice(np.searchsorted(records.time, battery.begin), np.searchsorted(records.time, end, side="right"))
    if not (records.status[inside] == CAUSE).any():
        caveats.append("No event of the cause falls in the interval: the tests compare the levels reached before it.")
    if not all(events):
        caveats.append(
            f"Group {labels[events.index(0)]!r} has no event of the cause up to the end of the interval, so its "
            "variance is estimated as zero. Only the permutation test and Gray's allow for that."
        )
    if recommended == "pearson" and not is_plenty(sizes, events):
        caveats.append(
            f"One group has only {min(sizes):,} subjects or {min(events):,} events, and Pearson's test may reject "
            'too often. The sample is too large to shuffle by default: tests=["permutation"] is safer, and slow.'
        )
    few = min(sizes) <= _FEW_SUBJECTS or min(events) < _FEW_EVENTS
    if recommended == "permutation" and few and (unlike := _unlike_observation(records)):
        caveats.append(
            f"The data are few and the groups differ in {unlike}. On such data even the permutation test has "
            "rejected a true null hypothesis in about 10% of simulations at the 5% level."
        )
    return caveats


def _unlike_observation(records: Records) -> str:
    """How the groups are visibly not exchangeable, even if their incidences are equal."""
    traits = {"censoring": records.status == CENSORED}
    if records.entry is not None:
        traits["delayed entry"] = records.entry > np.median(records.entry)
    first = records.group == 0
    gaps = {name: abs(trait[first].mean() - trait[~first].mean()) for name, trait in traits.items()}
    return " and ".join(name for name, gap in gaps.items() if gap >= _UNLIKE_SHARES)


def resolution_caveats(tests: Sequence[TestResult], alpha: float) -> list[str]:
    """A resampled test lacks a critical value when it has too few replicates ever to reject."""
    counts = [test.n_resamples for test in tests if test.n_resamples and test.critical_value is None]
    if not counts:
        return []
    return [f"With only {min(counts):,} resamples or relabellings, a resampled p-value cannot fall to {alpha:.3g}."]
