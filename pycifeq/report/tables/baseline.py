"""The baseline table of a weighted study: each covariate by group, before and after weighting."""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from pycifeq.common.errors import counted
from pycifeq.common.text import NOTHING, decimals_for, named
from pycifeq.findings.adjustment import STAGES, Baseline, Characteristic
from pycifeq.findings.summary import EVERYBODY
from pycifeq.report.tables.balance import which_groups
from pycifeq.report.tables.table import Column, Heading, Row, Table, checked_digits, titled, words
from pycifeq.report.wording.cells import as_percent
from pycifeq.report.wording.facts import dropped_rows, everybody, group_names, modelled_terms, population_words
from pycifeq.report.wording.missing import values_of

_DIFFERENCE = "difference"


def baseline_tables(
    baselines: Sequence[Baseline], by: str | None, title: str | None = None, digits: int | None = None
) -> list[Table]:
    """Each fit has a table. The subgroups may be values of the column `by`."""
    digits = checked_digits(digits)
    tables = [_table(baseline, by, 1 if digits is None else digits) for baseline in baselines]
    return [titled(table, title, count, len(tables)) for count, table in enumerate(tables, start=1)]


def _table(baseline: Baseline, by: str | None, digits: int) -> Table:
    data = baseline.data
    columns = [words("label", "Characteristic")]
    for place, stage in enumerate(STAGES):
        own = [Column(f"{place} {group}", name) for group, name in enumerate(group_names(data))]
        own.append(Column(f"{place} {_DIFFERENCE}", "SMD", follows=True))
        columns += [replace(column, spanner=f"{stage.capitalize()} weighting") for column in own]

    groups = len(data.groups)
    rows: list[Row] = [Heading(_cells(groups, lambda *at: f"{baseline.sizes[at]:,.0f}"), label="N")]
    rows.append(_cells(groups, lambda *at: f"{baseline.effective_sizes[at]:,.0f}") | {"label": "Effective size"})
    for _, characteristics in itertools.groupby(baseline.characteristics, lambda one: one.covariate):
        rows += _rows(list(characteristics), groups, digits)
    caption = f"Baseline characteristics by {data.group_column}, before and after weighting"
    if baseline.subgroup == EVERYBODY and by is None:
        caption += f": {everybody(data).lower()}"
    elif baseline.subgroup is not None:
        caption += f": {baseline.subgroup if by is None else named(by, baseline.subgroup)}"
    return Table(caption, columns, rows, " ".join(_footnote(baseline)))


def _cells(groups: int, cell: Callable[[int, int], str]) -> Row:
    """`cell` takes a stage and a group."""
    return {f"{stage} {group}": cell(stage, group) for stage in range(len(STAGES)) for group in range(groups)}


def _rows(characteristics: list[Characteristic], groups: int, digits: int) -> Iterator[Row]:
    """The rows of one covariate."""
    first = characteristics[0]
    if first.level is not None:
        yield Heading(label=f"{first.covariate}, n (%)")
        for one in characteristics:
            yield _share_cells(one, groups, digits) | {"label": str(one.level)}
    elif first.is_a_share:
        yield Heading(_share_cells(first, groups, digits), label=f"{first.covariate} = 1, n (%)")
    else:
        unit = f" in {first.unit}" if first.unit else ""
        yield Heading(_number_cells(first, groups), label=f"{first.covariate}{unit}, mean (SD)")
    if first.missing is not None and first.missing.any():
        yield {f"0 {group}": f"{count:,.0f}" for group, count in enumerate(first.missing)} | {"label": "Missing"}


def _share_cells(one: Characteristic, groups: int, digits: int) -> Row:
    def cell(stage: int, group: int) -> str:
        share = one.means[stage, group]
        return NOTHING if math.isnan(share) else f"{one.counts[stage, group]:,.0f} ({as_percent(share, digits)})"

    return _cells(groups, cell) | _differences(one)


def _number_cells(one: Characteristic, groups: int) -> Row:
    """The largest standard deviation gets three digits."""
    decimals = decimals_for(float(np.nan_to_num(one.deviations).max() or np.nan_to_num(np.abs(one.means)).max()), 3)

    def cell(stage: int, group: int) -> str:
        mean = one.means[stage, group]
        if math.isnan(mean):
            return NOTHING
        return f"{_signed(mean, decimals)} ({_signed(one.deviations[stage, group], decimals)})"

    return _cells(groups, cell) | _differences(one)


def _differences(one: Characteristic) -> Row:
    return {f"{stage} {_DIFFERENCE}": _signed(value, 2) for stage, value in enumerate(one.differences)}


def _signed(value: float, decimals: int) -> str:
    if math.isnan(value):
        return NOTHING
    # A year has no comma.
    commas = "," if abs(value) >= 10_000 else ""
    return f"{value:z{commas}.{decimals}f}".replace("-", "−").replace("inf", "∞")


def _footnote(baseline: Baseline) -> Iterator[str]:
    data = baseline.data
    characteristics = baseline.characteristics
    if not all(one.is_a_share for one in characteristics):
        yield "SD: standard deviation."
    yield f"SMD: standardised mean difference ({which_groups(data)}), over the pooled spread before weighting."
    strata = next((one.covariate for one in characteristics if one.covariate not in data.adjusted_for), None)
    whom = population_words(data, is_of_a_subgroup=baseline.subgroup not in (None, EVERYBODY))
    yield f"The weights are from a propensity model of {modelled_terms(data, strata)}, and describe {whom}."
    if data.weight_column is not None:
        yield f"Both halves are weighted by {data.weight_column}."
    if data.censoring_terms:
        yield "Weights for dropout change over time, and are not used here."
    if any(one.is_a_share for one in characteristics):
        yield "Weighted counts are scaled to each group's number of subjects with a value."
    yield from _about_missing_values(baseline)
    left_out = _left_out(baseline)
    if left_out:
        yield f"Left out: {left_out}."
    if baseline.weightless:
        yield f"The weighting gave no weight to {counted(baseline.weightless, 'subject')}, counted only before it."


def _about_missing_values(baseline: Baseline) -> Iterator[str]:
    data = baseline.data
    if data.imputations:
        yield f"All numbers are means over {data.imputations:,} imputed copies, with the imputed values in them."
    if data.missing_covariates:
        yield f"Means and percentages leave out the values that are {'still ' if data.imputations else ''}missing."
    unknown = dict.fromkeys(one.covariate for one in baseline.characteristics if one.missing is None)
    if unknown:
        yield f"It is not known how many values of {', '.join(unknown)} were missing."
    imputed = [one for one in baseline.characteristics if data.imputed_values.get(one.covariate)]
    if imputed and not data.has_original:
        yield "Where the incomplete data do not tell, a value counts as missing if it differs between the copies."


def _left_out(baseline: Baseline) -> str:
    """Say who was left out. Those without a weight have a sentence of their own, and other subgroups need none."""
    data = baseline.data
    dropped = data.dropped | {"zero_weight": data.dropped.get("zero_weight", 0) - baseline.weightless}
    parts = []
    for reason, count in dropped.items():
        if count > 0 and reason != "other_subgroups":
            where = f" ({values_of(dict(baseline.missing_by_column))})" if reason == "missing" else ""
            parts.append(dropped_rows(replace(data, dropped={reason: count})) + where)
    return ", ".join(parts)
