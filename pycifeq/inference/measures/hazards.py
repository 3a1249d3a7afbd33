"""The ratios of the cause-specific hazards and of the subdistribution hazards."""

import itertools
import math
from dataclasses import replace

import numpy as np

from pycifeq.common.arrays import Floats
from pycifeq.common.errors import InputError
from pycifeq.common.records import CAUSE, Records
from pycifeq.estimation.curves.risk_table import EventGrid
from pycifeq.findings.effect import Effect
from pycifeq.inference.intervals.hazard_ratios import hazard_ratios
from pycifeq.inference.measures.contrast import Contrast
from pycifeq.options.computing import Options
from pycifeq.registry.measures import CAUSE_SPECIFIC, SUBDISTRIBUTION
from pycifeq.sample.sample import Sample

# Of the events of the cause: those that a subdistribution hazard ratio may miss.
_FEW_MISSED = 0.1


def cause_specific_hazard_ratios(contrast: Contrast) -> list[Effect]:
    return _from_one_model(contrast, CAUSE_SPECIFIC)


def subdistribution_hazard_ratios(contrast: Contrast) -> list[Effect]:
    return _from_one_model(contrast, SUBDISTRIBUTION)


def _from_one_model(contrast: Contrast, measure: str) -> list[Effect]:
    """The ratios from one model of all the groups, with the reference first."""
    order = [contrast.reference, *contrast.others]
    records = contrast.sample.keep_groups(order).records(contrast.cause)
    options = contrast.options
    has_margin = options.margin is not None
    ratios = hazard_ratios(
        measure, records, len(order), contrast.until, options.alpha, options.like, has_margin=has_margin
    )
    return [replace(ratio, group=order[ratio.group]) for ratio in ratios]


def refuse_running_out(sample: Sample, options: Options) -> None:
    """With delayed entry, a group leaves Fine and Gray's risk sets once all who are at risk in it have had events."""
    if sample.rows.entry is None or SUBDISTRIBUTION not in options.effects or len(sample.groups) < 2:
        return
    until = math.inf if options.until is None else float(sample.snap(options.until))
    for cause in sample.cause_or_each(options.cause):
        rows = sample.records(cause).censored_at(until)
        stratum = np.zeros(len(rows), dtype=int) if rows.stratum is None else rows.stratum
        is_event = rows.status == CAUSE
        events = int(is_event.sum())
        for group, label in enumerate(sample.groups.shown()):
            leaving_times = _leaving_times(rows.of_group(group), int(stratum.max()) + 1)
            missed = int(np.count_nonzero(is_event & (rows.time > leaving_times[stratum])))
            if missed > _FEW_MISSED * events:
                raise InputError(
                    f"Group {label!r} has nobody left at risk before {missed:,} of the {events:,} events of cause "
                    f"{sample.cause_label(cause)!r}. With delayed entry the subdistribution hazard ratio cannot "
                    "compare the group after that, and may have the wrong direction. Use "
                    'effects="risk_difference" (--effects risk_difference), or a landmark (start=) after all entries.'
                )


def _leaving_times(group: Records, strata: int) -> Floats:
    """Give by stratum when the group first runs out, if somebody in it has had a competing event by then."""
    times = np.full(strata, np.inf)
    if not len(group):
        return times
    grid = EventGrid(group)
    at_risk, events, competing = grid.table()
    is_emptied = (at_risk > 0) & (at_risk <= events + competing)
    for index, (first, stop) in enumerate(itertools.pairwise(grid.edges)):
        empties = first + np.flatnonzero(is_emptied[first:stop])
        if len(empties) and competing[first : empties[0] + 1].any():
            stratum = 0 if grid.records.stratum is None else grid.records.stratum[grid.row_edges[index]]
            times[stratum] = grid.times[empties[0]]
    return times
