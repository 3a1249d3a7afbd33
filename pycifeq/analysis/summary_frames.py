"""Gathering a summary's blocks into tidy frames."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import fields, replace
from typing import Any

import pandas as pd

from pycifeq.analysis.blocks import Split
from pycifeq.analysis.curves import ESTIMATE_COLUMNS, EVENT_FREE
from pycifeq.analysis.interactions import interaction_caveats, interactions_of
from pycifeq.analysis.outcomes import AnalysedBlock, Findings
from pycifeq.common.options import Options
from pycifeq.estimation.follow_up import follow_up_quartiles
from pycifeq.inference.caveats.tests import holm_caveats
from pycifeq.inference.resampling.redraws import replicates_name
from pycifeq.inference.significance.holm import are_holm_bounds, holm
from pycifeq.registry.measures import AT_EACH_TIME, MEASURES, TIME_LOST, UP_TO_HORIZON
from pycifeq.registry.programs import PROGRAMS
from pycifeq.sample.description import describe
from pycifeq.tidy.caveat import Caveat, placed
from pycifeq.tidy.effect import Effect
from pycifeq.tidy.summary import Block, FollowUp, SummaryFrames
from pycifeq.tidy.tests import are_bounds, calibration_of

_TEST_NUMBERS = ["statistic", "pvalue", "pvalue_gray", "mc_error"]
_EFFECT_FIELDS = [field.name for field in fields(Effect) if field.name not in ("group", "precision")]


def frames_of(
    split: Split,
    blocks: list[AnalysedBlock],
    causes: list[list[int]],
    times: tuple[float, ...],
    horizon: float,
    options: Options,
) -> SummaryFrames:
    whole = split.whole
    has_factors = split.by is None and blocks[0].label is not None
    factors = tuple(str(block.label) for block in blocks) if has_factors else ()
    ends = [block.curves.data.weighted_until for block in blocks if block.curves.data.weighted_until is not None]
    if blocks[0].label is None:
        data = blocks[0].curves.data
    else:
        data = describe(whole, [status for statuses in causes for status in statuses])
        data = replace(data, weighted_until=max(ends, default=None))
    labels = [whole.cause_label(statuses) for statuses in causes]
    if options.event_free:
        labels.append(EVENT_FREE)
    lower_quartile, median, upper_quartile = follow_up_quartiles(whole.records([]), whole.start or 0.0)
    caveats, notes = _caveats_and_notes(split, blocks, options)
    interactions = interactions_of(split, blocks)
    caveats += interaction_caveats(split.variables, interactions)
    counted_until = _end_of_effects(times, horizon, options) if split.variables else math.inf
    has_holm = split.by is not None
    estimates = _estimates(blocks, times, counted_until)
    effects = _effects(blocks, has_holm)
    if options.like is not None:
        caveats += _narrow_limit_caveats(estimates, effects, PROGRAMS[options.like].name)
    return SummaryFrames(
        data=data,
        options=options,
        by=split.by,
        factors=factors,
        variables=split.variables,
        column_labels=whole.column_labels,
        strata=whole.strata_column,
        groups=() if factors else tuple(whole.groups.shown()),
        causes=tuple(labels),
        times=times,
        horizon=horizon,
        counted_until=counted_until,
        follow_up=FollowUp(median, lower_quartile, upper_quartile),
        blocks=tuple(_described(block) for block in blocks),
        tests=_tests(blocks, has_holm),
        estimates=estimates,
        effects=effects,
        time_lost=_time_lost(blocks),
        interactions=tuple(interactions),
        caveats=tuple(caveats),
        notes=tuple(notes),
    )


def _end_of_effects(times: tuple[float, ...], horizon: float, options: Options) -> float:
    """The last time at which an event counts in some effect size."""
    ends = {AT_EACH_TIME: max(times), UP_TO_HORIZON: horizon}
    return max(ends.get(MEASURES[name].timing, options.until or math.inf) for name in options.effects)


def _caveats_and_notes(
    split: Split, blocks: list[AnalysedBlock], options: Options
) -> tuple[list[Caveat], list[Caveat]]:
    caveats = split.caveats
    notes = list(split.whole.notes)
    for variable in split.variables:
        if variable.unknown:
            caveats.append(Caveat.of("unknown_subgroup", column=variable.name, subjects=variable.unknown))
    smooth_tests = []
    for block in blocks:
        caveats += placed(block.caveats, block=block.label)
        notes += placed(block.curves.sample.notes, block=block.label)
        for found in block.findings:
            caveats += placed(found.caveats, block=block.label)
            notes += placed(found.notes, block=block.label)
            if "smooth" in found.tests:
                smooth_tests.append(found.tests["smooth"])
    if split.by is not None:
        caveats += holm_caveats(smooth_tests, options)
    return caveats, notes


def _narrow_limit_caveats(estimates: pd.DataFrame, effects: pd.DataFrame, program: str) -> Iterator[Caveat]:
    """Where our own limits would be wider than that program's."""
    at_risk = [*estimates.loc[estimates["is_thin"].astype(bool), "n_risk"], *effects["few_at_risk"].dropna()]
    if at_risk:
        yield Caveat.of("thin_like_a_program", program=program, at_risk=int(min(at_risk)))
    if (estimates["lower"] == estimates["upper"]).any():
        yield Caveat.of("point_like_a_program", program=program)


def _described(block: AnalysedBlock) -> Block:
    sample = block.curves.sample
    groups = len(sample.groups)
    return Block(
        label=block.label,
        data=block.curves.data,
        causes=block.curves.causes,
        reference=block.reference,
        shared_follow_up=sample.rows.shared_follow_up(groups) if groups > 1 else 0.0,
    )


def _outcomes(blocks: list[AnalysedBlock]) -> Iterator[tuple[dict[str, Any], AnalysedBlock, Findings]]:
    """Each with the columns that say which it is."""
    numbers = itertools.count()
    for block in blocks:
        for cause, found in zip(block.curves.causes, block.findings, strict=True):
            yield {"outcome": next(numbers), "block": block.label, "cause": cause}, block, found


def _frame(rows: list[dict[str, Any]], columns: list[str]) -> pd.DataFrame:
    return pd.DataFrame(rows, columns=["outcome", "block", "cause", *columns])


def _tests(blocks: list[AnalysedBlock], has_holm: bool) -> pd.DataFrame:
    rows = []
    for which, block, found in _outcomes(blocks):
        row = which | {"ratio_varies": found.ratio_varies, "calibration": ""}
        if "gray" in found.tests:
            row["pvalue_gray"] = found.tests["gray"].pvalue
        if "smooth" in found.tests:
            smooth = found.tests["smooth"]
            row |= {"statistic": smooth.statistic, "pvalue": smooth.pvalue, "mc_error": smooth.mc_error}
            row["n_resamples"] = smooth.n_resamples
            # Without degrees of freedom there was nothing to calibrate.
            if smooth.df:
                row["calibration"] = calibration_of(smooth, replicates_name(block.curves.sample.rows))
        rows.append(row)
    frame = _frame(rows, [*_TEST_NUMBERS, "n_resamples", "calibration", "ratio_varies"])
    frame = frame.astype(dict.fromkeys(_TEST_NUMBERS, float) | {"n_resamples": "Int64"})
    frame["is_bound"] = are_bounds(frame["pvalue"], frame["mc_error"])
    if has_holm:
        frame["pvalue_holm"] = holm(frame["pvalue"])
        frame["pvalue_gray_holm"] = holm(frame["pvalue_gray"])
        frame["is_holm_bound"] = are_holm_bounds(frame["pvalue"], frame["mc_error"])
    return frame


def _estimates(blocks: list[AnalysedBlock], times: tuple[float, ...], counted_until: float) -> pd.DataFrame:
    """By outcome, then group and time."""
    rows = []
    by_outcome = [curves for block in blocks for curves in block.curves.by_cause()]
    for (which, block, _), curves in zip(_outcomes(blocks), by_outcome, strict=True):
        snapped = block.curves.sample.snap(times)
        for position, curve in enumerate(curves):
            group = {"position": position, "group": curve.group, "n": len(curve.records), "n_events": curve.events}
            group["n_counted"] = group["n_events"]
            if counted_until < math.inf:
                end = block.curves.sample.snap([counted_until])
                group["n_counted"] = int(block.curves.counts(curve, end)["cum_events"][0])
            numbers = block.curves.numbers(curve, snapped)
            for index, time in enumerate(times):
                rows.append(which | group | {"time": time} | {name: column[index] for name, column in numbers.items()})
    estimates = [name for name in ESTIMATE_COLUMNS if name != "cause"]
    return _frame(rows, ["position", *estimates, "n", "n_events", "n_counted", "is_thin"])


def _effects(blocks: list[AnalysedBlock], has_holm: bool) -> pd.DataFrame:
    rows = []
    for which, block, found in _outcomes(blocks):
        groups = block.curves.groups
        for effect in found.effects:
            pair = {"position": effect.group, "group": groups[effect.group], "reference": groups[block.reference or 0]}
            rows.append(which | vars(effect) | pair)
    frame = _frame(rows, ["position", "group", "reference", *_EFFECT_FIELDS])
    if has_holm:
        frame["pvalue_holm"] = frame.groupby("measure")["pvalue"].transform(holm)
    return frame


def _time_lost(blocks: list[AnalysedBlock]) -> pd.DataFrame:
    """Each group's own, from the rows that compare them."""
    rows = []
    for which, block, found in _outcomes(blocks):
        by_group = {}
        for effect in found.effects:
            if effect.measure == TIME_LOST:
                by_group[effect.group] = effect.time, effect.first, effect.first_error
                by_group[block.reference or 0] = effect.time, effect.second, effect.second_error
        for position, (time, estimate, error) in sorted(by_group.items()):
            group = {"position": position, "group": block.curves.groups[position]}
            rows.append(which | group | {"time": time, "estimate": estimate, "std_error": error})
    return _frame(rows, ["position", "group", "time", "estimate", "std_error"])
