"""A summary's numbers as the frames that users ask for. The tables and figures do not read these."""

import math
from collections.abc import Iterator
from typing import Any

import pandas as pd

from pycifeq.analysis.curves import ESTIMATE_COLUMNS
from pycifeq.findings.summary import EVERYBODY, Block, Group, SummaryNumbers
from pycifeq.inference.significance.holm import holm
from pycifeq.options.computing import Division

_TEST_NUMBERS = ["statistic", "pvalue", "pvalue_gray", "mc_error"]
_EFFECTS = ["cause", "group", "reference", "measure", "time", "estimate", "std_error", "lower", "upper", "pvalue"]
_INTERACTIONS = ["variable", "cause", "group", "measure", "time", "statistic", "df", "pvalue"]
_FOLLOW_UP = ["group", "n", "n_censored", "median", "lower_quartile", "upper_quartile"]
_TIME_LOST = ["cause", "group", "time", "estimate", "std_error"]


def estimate_frame(summary: SummaryNumbers) -> pd.DataFrame:
    rows = []
    for where, _, group in _groups(summary):
        counts = {"n": group.size, "n_events": group.events, "n_events_shown": group.counted_events}
        rows += [where | vars(estimate) | counts for estimate in group.estimates]
    shown = [] if summary.counted_until == math.inf else ["n_events_shown"]
    return _frame(summary, rows, [*ESTIMATE_COLUMNS, "n", "n_events", *_of_pooling(summary), *shown])


def effect_frame(summary: SummaryNumbers) -> pd.DataFrame:
    rows = []
    for where, block, group in _groups(summary):
        rows += [vars(effect) | where | {"reference": block.reference} for effect in group.effects]
    of_margin = [] if summary.options.margin is None else ["pvalue_margin"]
    frame = _frame(summary, rows, [*_EFFECTS, *_of_pooling(summary), "pvalue_proportional", *of_margin])
    if summary.division is Division.BY:
        frame["pvalue_holm"] = frame.groupby("measure")["pvalue"].transform(holm)
    return frame


def time_lost_frame(summary: SummaryNumbers) -> pd.DataFrame:
    rows = []
    for where, _, group in _groups(summary):
        if group.time_lost is not None:
            rows.append(where | vars(group.time_lost) | {"time": summary.horizon})
    return _frame(summary, rows, _TIME_LOST)


def frame_of_outcomes(summary: SummaryNumbers) -> pd.DataFrame:
    """Give the tests. A column holds numbers even where no test fills it."""
    rows = [{"block": block.label} | vars(outcome) for block in summary.blocks for outcome in block.outcomes]
    types: dict[str, Any] = dict.fromkeys(_TEST_NUMBERS, float)
    if summary.options.stops_early:
        types["n_resamples"] = "Int64"
    if summary.division is Division.BY:
        types |= {"pvalue_holm": float, "pvalue_gray_holm": float}
    return _frame(summary, rows, ["cause", *types]).astype(types)


def follow_up_frame(summary: SummaryNumbers) -> pd.DataFrame:
    rows = []
    for group in summary.group_follow_up:
        counts = {"factor": group.factor, "group": group.label, "n": group.size, "n_censored": group.censored}
        rows.append(counts | vars(group.follow_up))
    of_factors = ["factor"] if summary.division is Division.FACTORS else []
    return pd.DataFrame(rows, columns=[*of_factors, *_FOLLOW_UP])


def interaction_frame(summary: SummaryNumbers) -> pd.DataFrame:
    return pd.DataFrame([vars(test) for test in summary.interactions], columns=_INTERACTIONS)


def _of_pooling(summary: SummaryNumbers) -> list[str]:
    return ["fmi"] if summary.copies else []


def _groups(summary: SummaryNumbers) -> Iterator[tuple[dict[str, Any], Block, Group]]:
    """Each comes with the columns that say which it is."""
    for block in summary.blocks:
        for outcome in block.outcomes:
            for group in outcome.groups:
                yield {"block": block.label, "cause": outcome.cause, "group": group.label}, block, group


def _frame(summary: SummaryNumbers, rows: list[dict[str, Any]], columns: list[str]) -> pd.DataFrame:
    """Where there are several blocks, the frame opens with the columns that name a row's."""
    if summary.division is Division.PLAIN:
        return pd.DataFrame(rows, columns=columns)
    if summary.division is Division.SUBGROUPS:
        frame = pd.DataFrame(rows, columns=columns)
        return pd.concat([_subgroup_columns(summary, rows), frame], axis=1)
    name = "factor" if summary.division is Division.FACTORS else "subgroup"
    return pd.DataFrame(rows, columns=["block", *columns]).rename(columns={"block": name})


def _subgroup_columns(summary: SummaryNumbers, rows: list[dict[str, Any]]) -> pd.DataFrame:
    places: dict[object, tuple[object, ...]] = {None: (EVERYBODY, None, None)}
    for variable in summary.subgroups:
        places |= {label: (label, variable.name, level) for label, level in variable.levels.items()}
    return pd.DataFrame([places[row["block"]] for row in rows], columns=["subgroup", "variable", "level"], dtype=object)
