"""Features of the data under which a curve or an effect size should not be taken at face value."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from pycifeq.caveats import about_data, about_estimates, doubted_design
from pycifeq.common.arrays import Ints, dot
from pycifeq.common.records import CENSORED, Records
from pycifeq.common.thresholds import LARGE_SHIFT, NOT_PROPORTIONAL, TINY_GROUP
from pycifeq.estimation.curves.aalen_johansen import aalen_johansen
from pycifeq.estimation.curves.risk_table import EventGrid
from pycifeq.estimation.weights.effective_sizes import EffectiveSizes
from pycifeq.findings.caveat import Caveat, Doubt, placed
from pycifeq.findings.data import Label
from pycifeq.findings.effect import Effect
from pycifeq.findings.summary import Group
from pycifeq.inference.diagnostics.weights import design_caveats
from pycifeq.options.computing import Options
from pycifeq.registry.measures import MEASURES, OVER_FOLLOW_UP
from pycifeq.sample.sample import Sample

_THIN_RISK_SET = 3
# Lin's variance falls short by about the share of those at risk whose events tie with a typical event.
_FEW_TIES = 0.01


def estimate_caveats(sample: Sample, until: float = np.inf, *, has_curves: bool = True) -> list[Caveat]:
    """The caveats about the curves of any cause, up to the last time in use."""
    records = sample.records([])
    # What delayed entry does to a curve does not touch a hazard ratio.
    if not has_curves:
        records = replace(records, entry=None)
    caveats = curve_caveats(records, sample.groups.shown(), until)
    if not sample.present_causes():
        caveats.append(about_data.all_censored())
    return caveats


def curve_caveats(records: Records, labels: Sequence[Label], until: float = np.inf) -> list[Caveat]:
    """The caveats about delayed entry, weights and clusters."""
    caveats = []
    if records.entry is not None:
        plain = replace(records, weight=None, stratum=None)
        first_event = records.time[records.status != CENSORED].min(initial=np.inf)
        for group, label in enumerate(labels):
            caveats += _entry_caveats(plain.of_group(group), label, first_event, until)
    if records.is_robust:
        caveats += design_caveats(records, EffectiveSizes(records, len(labels), until), labels)
    return caveats


def _entry_caveats(group: Records, label: Label, first_event: float, until: float) -> list[Caveat]:
    """Name the worst that delayed entry does to one group's risk set."""
    assert group.entry is not None
    entries = np.sort(group.entry)
    grid = EventGrid(group, until)
    table = aalen_johansen(grid)
    failing = table.events + table.competing
    still_to_enter = np.searchsorted(entries, until) - np.searchsorted(entries, grid.times)

    emptied = np.flatnonzero((failing > 0) & (failing == table.at_risk) & (still_to_enter > 0))
    if len(emptied):
        first = emptied[0]
        return [about_estimates.risk_set_empties(group=label, time=grid.times[first], later=still_to_enter[first])]
    # The k-th entry finds nobody at risk if the first k − 1 exits are all before it.
    gaps = np.flatnonzero((group.time[:-1] < entries[1:]) & (group.time[:-1] < until))
    if len(gaps):
        first = gaps[0]
        return [
            about_estimates.nobody_at_risk(group=label, time=group.time[first], until=min(entries[first + 1], until))
        ]
    thin = np.flatnonzero((failing > 0) & (table.at_risk <= _THIN_RISK_SET) & (still_to_enter > 3 * _THIN_RISK_SET))
    if len(thin):
        first = thin[0]
        return [about_estimates.thin_risk_set(group=label, time=grid.times[first], at_risk=table.at_risk[first])]
    if first_event <= min(entries[0], until):
        return [about_estimates.late_first_entry(group=label, time=min(entries[0], until))]
    return []


def tie_doubts(sample: Sample, options: Options) -> Iterator[Doubt]:
    """Ties between the groups do no harm: each group's variance is estimated alone. It is trusted as a column is."""
    if options.variance != "lin" or options.jitter:
        return
    records = replace(sample.records([]), stratum=None)
    until = np.inf if options.interval is None else options.interval[1]
    for group in range(len(sample.groups)):
        curve = aalen_johansen(EventGrid(records.of_group(group), until))
        failing = curve.events + curve.competing
        if dot(failing * (failing - 1), curve.per_subject) > _FEW_TIES * failing.sum():
            yield doubted_design.lin_on_ties(column="variance")


def tiny_group_caveats(sizes: Ints, labels: Sequence[Label]) -> Iterator[Caveat]:
    tiny = [label for label, size in zip(labels, sizes, strict=True) if size < TINY_GROUP]
    if tiny:
        yield about_estimates.tiny_groups(groups=tiny)


def pooling_caveats(pooled: Sequence[Effect], ours: Sequence[Effect], labels: Sequence[Label]) -> Iterator[Caveat]:
    """Say where another program's subdistribution hazard ratios are misleading, judged by our own."""
    narrow = []
    for theirs, own in zip(pooled, ours, strict=True):
        if theirs.precision is None or own.precision is None or not theirs.std_error > 0:
            continue
        group = labels[theirs.group]
        if theirs.precision.error > theirs.std_error:
            narrow.append(group)
        if abs(np.log(own.estimate / theirs.estimate)) > LARGE_SHIFT * theirs.std_error:
            yield about_estimates.pooled_censoring_matters(group=group, pooled=theirs.estimate, apart=own.estimate)
    if narrow:
        yield about_estimates.small_group_like_a_program(groups=narrow)


def proportionality_notes(cause: Label, groups: Sequence[Group]) -> list[Caveat]:
    """Say which hazard ratios change over time, and which could not be tested for that."""
    notes = []
    for group in groups:
        for effect in group.effects:
            if effect.pvalue_proportional < NOT_PROPORTIONAL:
                notes.append(about_estimates.not_proportional(measure=effect.measure, group=group.label))
            elif MEASURES[effect.measure].timing is OVER_FOLLOW_UP and math.isnan(effect.pvalue_proportional):
                notes.append(about_estimates.no_proportional_test(measure=effect.measure, group=group.label))
    return placed(notes, cause=cause)
