"""What pycifeq claims: table.csv with the cells as they are printed, and pycifeq.csv with the numbers behind them."""

import math
from collections.abc import Iterator
from typing import Any

import pandas as pd

from pycifeq.bridge.table.coding import CodedTable
from pycifeq.common.text import named
from pycifeq.findings.data import Label
from pycifeq.findings.summary import Block, Group, Outcome, SummaryNumbers
from pycifeq.inference.dropout import dropout_by_group
from pycifeq.inference.regressors import formula_of
from pycifeq.inference.significance.holm import holm
from pycifeq.options.computing import Division
from pycifeq.registry.measures import MEASURES, OVER_FOLLOW_UP
from pycifeq.sample.sample import Sample

Row = dict[str, Any]
# Why R cannot fit the weights of some blocks, by their codes.
Obstacles = dict[int, str]

_OF_A_RISK = ("n_risk", "cum_events", "cum_censored", "estimate", "std_error", "lower", "upper")
_OF_AN_EFFECT = ("estimate", "std_error", "lower", "upper", "pvalue")
_OF_AN_INTERACTION = ("statistic", "df", "pvalue")
_COLUMNS = ("block", "variable", "cause", "group", "measure", "time", "quantity", "pycifeq", "note")


def printed_lines(table: CodedTable) -> pd.DataFrame:
    """The facts, and then each line of the printed tables. The first column says what a line is."""
    lines = [["fact", name, text] for name, text in table.facts]
    for printed in table.printed:
        lines.append(["caption", printed.caption])
        if printed.spanners:
            lines.append(["spanners", *(column.spanner for column in printed.columns)])
        lines.append(["headings", *printed.header])
        for index, cells in enumerate(printed.body):
            lines.append(["section" if index in printed.headings else "row", *cells])
        lines.append(["footnote", printed.footnote])
    width = max(map(len, lines))
    padded = [line + [""] * (width - len(line)) for line in lines]
    return pd.DataFrame(padded, columns=["line", *(f"column {place}" for place in range(1, width))])


def published_numbers(table: CodedTable, obstacles: Obstacles) -> pd.DataFrame:
    """A row for each number, under the name of its column in the public frames. A `note` says why R cannot check it."""
    numbers = table.shown
    rows = [] if numbers.data.rows_are_periods else list(_of_follow_up(numbers))
    for code, block in enumerate(numbers.blocks, start=1):
        note = {"note": obstacles[code]} if code in obstacles else {}
        rows += [row | note | {"block": table.block_name(block)} for row in _of_block(table, block)]
    rows += _of_interactions(table, obstacles)
    frame = pd.DataFrame(rows, columns=list(_COLUMNS))
    if numbers.division is Division.BY:
        _fill_holm_of_effects(frame, numbers)
    return frame


def _rows(where: Row, values: dict[str, Any]) -> list[Row]:
    return [where | {"quantity": quantity, "pycifeq": float(value)} for quantity, value in values.items()]


def _fields(record: object, names: tuple[str, ...]) -> dict[str, Any]:
    return {name: getattr(record, name) for name in names}


def _of_follow_up(numbers: SummaryNumbers) -> Iterator[Row]:
    yield from _rows({"measure": "follow_up"}, vars(numbers.follow_up))
    for group in numbers.group_follow_up:
        column = numbers.data.group_column if group.factor is None else str(group.factor)
        where = {"measure": "follow_up", "block": group.factor, "group": named(column, group.label)}
        yield from _rows(where, vars(group.follow_up))


def _of_block(table: CodedTable, block: Block) -> Iterator[Row]:
    for outcome in block.outcomes:
        of_cause = {"cause": table.cause_name(outcome.cause)}
        for group in outcome.groups:
            yield from _of_group(table, group, of_cause | {"group": named(block.data.group_column, group.label)})
        if len(outcome.groups) > 1:
            yield from _of_tests(table.shown, outcome, of_cause)


def _of_group(table: CodedTable, group: Group, where: Row) -> Iterator[Row]:
    numbers = table.shown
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
    has_holm = numbers.division is Division.BY
    if numbers.smooth_tests:
        smooth = where | {"measure": "smooth_test"} | _unless_made(outcome.pvalue)
        resampled = {"note": "R does not repeat the shuffles or redraws"} if outcome.n_resamples else {}
        yield from _rows(smooth, {"statistic": outcome.statistic})
        yield from _rows(resampled | smooth, {"pvalue": outcome.pvalue})
        if has_holm:
            yield from _rows(smooth, {"pvalue_holm": outcome.pvalue_holm})
    if numbers.gray_tests:
        gray = where | {"measure": "gray_test"} | _unless_made(outcome.pvalue_gray)
        yield from _rows(gray, {"pvalue": outcome.pvalue_gray})
        if has_holm:
            yield from _rows(gray, {"pvalue_holm": outcome.pvalue_gray_holm})


def _unless_made(pvalue: float) -> Row:
    return {"note": "pycifeq makes no test there"} if math.isnan(pvalue) else {}


def _fill_holm_of_effects(frame: pd.DataFrame, numbers: SummaryNumbers) -> None:
    """As in `Summary.effects`, it is over all the rows of a measure."""
    for measure in numbers.options.effects:
        is_measure = frame["measure"] == measure
        pvalues = frame.loc[is_measure & (frame["quantity"] == "pvalue"), "pycifeq"]
        frame.loc[is_measure & (frame["quantity"] == "pvalue_holm"), "pycifeq"] = holm(pvalues)


def _of_interactions(table: CodedTable, obstacles: Obstacles) -> Iterator[Row]:
    numbers = table.shown
    by_label: dict[Label | None, str] = {numbers.labels[code - 1]: why for code, why in obstacles.items()}
    blocks_of = {variable.name: [None, *variable.levels] for variable in numbers.subgroups}
    for test in numbers.interactions:
        where = {
            "variable": test.variable,
            "cause": table.cause_name(test.cause),
            "group": named(numbers.data.group_column, test.group),
            "measure": f"{test.measure}_interaction",
            "time": table.time(test.time),
            "note": next(filter(None, map(by_label.get, blocks_of[test.variable])), None),
        }
        yield from _rows(where, _fields(test, _OF_AN_INTERACTION))


def obstacles_of(table: CodedTable) -> Obstacles:
    obstacles: Obstacles = {}
    for _, samples in table.each_copy():
        for code, sample in enumerate(samples, start=1):
            why = obstacles.get(code) or _obstacle(sample)
            if why is not None:
                obstacles[code] = why
    return obstacles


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
