"""pycifeq.csv: a row for each number of the table, under the name of its column in the public frames."""

import math
from collections.abc import Iterator
from typing import Any

import pandas as pd

from pycifeq.bridge.table.coding import CodedTable
from pycifeq.findings.data import Label
from pycifeq.findings.summary import Block, Group, Outcome, SummaryNumbers
from pycifeq.inference.dropout import dropout_by_group
from pycifeq.inference.regressors import formula_of
from pycifeq.inference.significance.holm import holm
from pycifeq.options.computing import Division
from pycifeq.registry.measures import MEASURES, OVER_FOLLOW_UP
from pycifeq.sample.sample import Sample

Row = dict[str, Any]

_OF_A_RISK = ("n_risk", "cum_events", "cum_censored", "estimate", "std_error", "lower", "upper")
_OF_AN_EFFECT = ("estimate", "std_error", "lower", "upper", "pvalue")
_OF_AN_INTERACTION = ("statistic", "df", "pvalue")
_CODES = ("block", "variable", "cause", "group")
_LABELS = tuple(f"{name}_label" for name in _CODES)


def published_numbers(table: CodedTable) -> pd.DataFrame:
    """A `note` says why R cannot check a number."""
    numbers = table.numbers
    rows = [] if numbers.data.rows_are_periods else _rows({"measure": "follow_up"}, vars(numbers.follow_up))
    if numbers.division is not Division.FACTORS:
        rows += _of_follow_up(table, None, table.group_codes(table.samples[0], numbers.blocks[0]))
    obstacles: dict[Label | None, str | None] = {}
    for _, samples in table.each_copy():
        for label, sample in zip(numbers.labels, samples, strict=True):
            obstacles[label] = obstacles.get(label) or _obstacle(sample)
    for (code, block, sample), name in zip(table.blocks(), numbers.names, strict=True):
        where = {"block": code, "block_label": str(name), "note": obstacles[block.label]}
        rows += [where | row for row in _of_block(table, block, sample)]
    rows += _of_interactions(table, obstacles)
    frame = pd.DataFrame(rows, columns=[*_CODES, *_LABELS, "measure", "time", "quantity", "pycifeq", "note"])
    if numbers.division is Division.BY:
        _fill_holm_of_effects(frame, numbers)
    unused = []
    if numbers.division is Division.PLAIN:
        unused.append("block_label")
    if numbers.division is not Division.SUBGROUPS:
        unused += ["variable", "variable_label"]
    return frame.astype(dict.fromkeys(_CODES, "Int64")).drop(columns=unused)


def _rows(where: Row, values: dict[str, Any]) -> list[Row]:
    return [where | {"quantity": quantity, "pycifeq": float(value)} for quantity, value in values.items()]


def _fields(record: object, names: tuple[str, ...]) -> dict[str, Any]:
    return {name: getattr(record, name) for name in names}


def _of_follow_up(table: CodedTable, factor: Label | None, codes: dict[Label, int]) -> Iterator[Row]:
    for group in table.numbers.group_follow_up:
        if group.factor == factor and not table.numbers.data.rows_are_periods:
            where = {"measure": "follow_up", "group": codes[group.label], "group_label": str(group.label)}
            yield from _rows(where, vars(group.follow_up))


def _of_block(table: CodedTable, block: Block, sample: Sample) -> Iterator[Row]:
    codes = table.group_codes(sample, block)
    if table.numbers.division is Division.FACTORS:
        yield from _of_follow_up(table, block.label, codes)
    for outcome in block.outcomes:
        of_cause = {"cause": table.cause_codes[outcome.cause], "cause_label": str(outcome.cause)}
        for group in outcome.groups:
            where = of_cause | {"group": codes[group.label], "group_label": str(group.label)}
            yield from _of_group(table, group, where)
        yield from _of_tests(table.numbers, outcome, of_cause)


def _of_group(table: CodedTable, group: Group, where: Row) -> Iterator[Row]:
    numbers = table.numbers
    counts = {"n": group.size, "n_events": group.events}
    if math.isfinite(numbers.counted_until):
        counts["events_shown"] = group.counted_events
    yield from _rows(where | {"measure": "group"}, counts)
    of_pooling = ("fmi",) if numbers.copies else ()
    for estimate in group.estimates:
        values = _fields(estimate, _OF_A_RISK + of_pooling)
        yield from _rows(where | {"measure": "risk", "time": table.time(estimate.time)}, values)
    if group.time_lost is not None:
        yield from _rows(where | {"measure": "time_lost", "time": table.time(numbers.horizon)}, vars(group.time_lost))
    for effect in group.effects:
        values = _fields(effect, _OF_AN_EFFECT + of_pooling)
        if numbers.options.margin is not None:
            values["pvalue_margin"] = effect.pvalue_margin
        if MEASURES[effect.measure].timing is OVER_FOLLOW_UP:
            values["pvalue_proportional"] = effect.pvalue_proportional
        if numbers.division is Division.BY:
            values["pvalue_holm"] = math.nan
        yield from _rows(where | {"measure": effect.measure, "time": table.time(effect.time)}, values)


def _of_tests(numbers: SummaryNumbers, outcome: Outcome, where: Row) -> Iterator[Row]:
    smooth = where | {"measure": "smooth_test"}
    gray = where | {"measure": "gray_test"}
    has_holm = numbers.division is Division.BY
    if not math.isnan(outcome.pvalue):
        yield from _rows(smooth, {"statistic": outcome.statistic})
        resampled = {"note": "R does not repeat the shuffles or redraws"} if outcome.n_resamples else {}
        yield from _rows(smooth | resampled, {"pvalue": outcome.pvalue})
        if has_holm:
            yield from _rows(smooth, {"pvalue_holm": outcome.pvalue_holm})
    if not math.isnan(outcome.pvalue_gray):
        yield from _rows(gray, {"pvalue": outcome.pvalue_gray})
        if has_holm:
            yield from _rows(gray, {"pvalue_holm": outcome.pvalue_gray_holm})


def _fill_holm_of_effects(frame: pd.DataFrame, numbers: SummaryNumbers) -> None:
    """As in `Summary.effects`, it is over all the rows of a measure."""
    for measure in numbers.options.effects:
        is_measure = frame["measure"] == measure
        pvalues = frame.loc[is_measure & (frame["quantity"] == "pvalue"), "pycifeq"]
        frame.loc[is_measure & (frame["quantity"] == "pvalue_holm"), "pycifeq"] = holm(pvalues)


def _of_interactions(table: CodedTable, obstacles: dict[Any, str | None]) -> Iterator[Row]:
    numbers = table.numbers
    codes = table.group_codes(table.samples[0], numbers.blocks[0])
    blocks_of = {variable.name: [None, *variable.levels] for variable in numbers.subgroups}
    for test in numbers.interactions:
        where = {
            "variable": table.variable_codes[test.variable],
            "variable_label": test.variable,
            "cause": table.cause_codes[test.cause],
            "cause_label": str(test.cause),
            "group": codes[test.group],
            "group_label": str(test.group),
            "measure": f"{test.measure}_interaction",
            "time": table.time(test.time),
            "note": next(filter(None, map(obstacles.get, blocks_of[test.variable])), None),
        }
        yield from _rows(where, _fields(test, _OF_AN_INTERACTION))


def _obstacle(sample: Sample) -> str | None:
    """Say why R cannot fit this block's weights, if it cannot."""
    fit = sample.rows.fit
    if fit is not None and fit.has_far_values:
        return "a covariate has values so far from the rest that R's fit loses the others in rounding"
    if sample.censoring is not None:
        formula = formula_of(sample.censoring, sample.rows.source).without_copies()
        for group in dropout_by_group(sample, formula):
            _, dropout = group.fit(sample.rows.weighted_until)
            if dropout is not None and dropout.is_determined:
                return "the covariates fix the order of the censorings, so coxph has no maximum to find"
    return None
