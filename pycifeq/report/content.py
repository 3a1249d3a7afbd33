"""The words and tables of each result."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pycifeq.common.errors import counted
from pycifeq.inference.catalogue import TEST_TITLES
from pycifeq.inference.intervals.effects import WHERE_WILSON, WILSON
from pycifeq.inference.result import SMOOTH_WEIGHTS, TestResult
from pycifeq.report.balance import balance_tables
from pycifeq.report.document import Document, Table, number, percent
from pycifeq.report.facts import data_facts, named, quantity, time_span
from pycifeq.report.pvalues import are_bounds, are_holm_bounds, is_bound, p_statement, pvalue
from pycifeq.report.times import later_round_times
from pycifeq.results.comparison import Band, ComparisonResult
from pycifeq.results.gray import GrayOutcome
from pycifeq.results.incidence import IncidenceResult
from pycifeq.results.many import ManyResult
from pycifeq.results.smooth import COMPONENTS, SmoothOutcome, shares_of

_SMALL_REJECTS = (
    " Unlike the others, the permutation test rejects when its statistic is small: that is itself a p-value, which "
    "the shuffles calibrate."
)


def comparison_document(result: ComparisonResult, times: ArrayLike | None = None, band: Band | None = None) -> Document:
    options = result._battery.options
    primary = result.primary
    interval = time_span(*result.interval, result.data.unit)
    if options.interval is None:
        interval += ", where the shorter follow-up ends"
    settings = [f"{options.variance} variance"]
    for name, default in (("jitter", None), ("weight", 1), ("ks_weight", 1), ("multiplier", "normal")):
        if (value := getattr(options, name)) != default:
            settings.append(f"{name} {'given as a function' if callable(value) else value}")
    if any(test.mc_error for test in result.tests.values()):
        settings.append(f"{options.resampler.n_resamples:,} resamples")
    facts = [
        *data_facts(result.data, " minus "),
        ("Interval", interval),
        ("Method", f"{', '.join(settings)}, seed {result.seed}"),
    ]
    answer = p_statement(pvalue(primary.pvalue, is_bound(primary)))
    error = f" (Monte Carlo error {primary.mc_error:.2g})" if primary.mc_error else ""
    tables = [_test_table(result), _effect_table(result, times), *balance_tables(result.adjustment)]
    if "smooth" in result and (components := result["smooth"].components) and any(components):
        tables.insert(1, _component_table(components))
    return Document(
        "Comparison of two cumulative incidence curves",
        facts,
        f"Primary answer: {answer}{error}, {TEST_TITLES[primary.name]} test",
        tables if band is None else [*tables, _band_table(band, result.data.unit)],
        result.warnings,
        result.notes,
    )


def _test_table(result: ComparisonResult) -> Table:
    options = result._battery.options

    def row(test: TestResult) -> list[str]:
        title = TEST_TITLES[test.name] + (f", {options.alternative}" if test.name == "pepe" else "")
        role = "primary" if test is result.primary else "secondary"
        numbers = (
            number(test.statistic),
            number(test.critical_value),
            pvalue(test.pvalue, is_bound(test)),
            number(test.mc_error, ".4f"),
        )
        return [title, role, *numbers]

    return Table(
        "Tests",
        ["test", "role", "statistic", f"critical ({percent(options.alpha)})", "p", "MC error"],
        [row(test) for test in result.tests.values()],
        "Report the primary test. The others are secondary: picking the smallest p-value rejects too often, "
        "and on few data so do the paper's tests."
        * (len(result.tests) > 1)
        + _SMALL_REJECTS * ("permutation" in result),
        text_columns=2,
    )


def _component_table(components: tuple[float, ...]) -> Table:
    meanings = ("one group's is higher throughout", "their ratio rises or falls", "their ratio turns on the way")
    rows = [
        [name, meaning, number(value), f"{weight:g}", f"{share:.0%}"]
        for name, meaning, value, weight, share in zip(
            COMPONENTS, meanings, components, SMOOTH_WEIGHTS, shares_of(components), strict=True
        )
    ]
    header = ["component", "of the subdistribution hazards", "Q", "weight", "share"]
    return Table("What the smooth test sees", header, rows, text_columns=2)


def _limits(row: Any) -> str:
    return "-" if np.isnan(row.lower) else f"{number(row.lower)} to {number(row.upper)}"


def _effect_table(result: ComparisonResult, times: ArrayLike | None) -> Table:
    rows = []
    notes = []
    for effect in result.effects(times).itertuples():
        name = f"{effect.measure.replace('_', ' ')} at {effect.time:g}"
        if effect.measure == "time_lost_difference":
            name = f"mean time lost, {time_span(*result.interval, result.data.unit)}"
        rows.append(
            [
                name,
                number(effect.first),
                number(effect.second),
                number(effect.estimate),
                _limits(effect),
                effect.interval.capitalize() or "-",
            ]
        )
        if effect.note:
            notes.append(f"{name.capitalize()}: {effect.note}.")
    level = percent(result._battery.options.confidence_level)
    header = [
        "measure",
        *(named(result.data.group_column, group) for group in result.groups),
        "estimate",
        f"{level} interval",
        "kind",
    ]
    if any(row[-1] == WILSON.capitalize() for row in rows):
        notes.append(f"Wilson's limits are used {WHERE_WILSON}.")
    return Table("Effect sizes, first group against second", header, rows, " ".join(notes))


def _band_table(band: Band, unit: str | None) -> Table:
    rows = [[str(span.higher), number(span.time), number(span.until)] for span in band.excludes_zero]
    steps = band._steps
    note = "The data are too few for this band."
    if len(steps.time):
        # It may cover less than the tested interval, and says nothing of the rest.
        begin, end = (float(f"{time:.4g}") for time in (steps.time[0], steps.until[-1]))
        note = f"{'' if rows else 'Nowhere. '}The band covers {time_span(begin, end, unit)}."
    caption = f"Where the {percent(band.confidence_level)} {band.kind} band for the difference excludes zero"
    return Table(caption, ["higher group", "from", "until"] if rows else [], rows, note)


def incidence_document(result: IncidenceResult, times: ArrayLike | None = None) -> Document:
    if times is None:
        times = later_round_times(result._curves.sample, max(group.last_time for group in result.data.groups))
    frame = result.at(times).drop(columns=["cum_events", "cum_censored"])
    rows = [
        [str(group), str(cause), f"{time:g}", f"{at_risk:,}", *(number(value, ".4f") for value in values)]
        for group, cause, time, at_risk, *values in frame.itertuples(index=False)
    ]
    table = Table(
        f"Estimates, with {result.variance} standard errors and pointwise {percent(result.confidence_level)} limits",
        [
            result.data.group_column,
            "cause",
            result.data.unit or "time",
            "at risk",
            "estimate",
            "std error",
            "lower",
            "upper",
        ],
        rows,
        "A dash marks a time beyond the group's follow-up." * bool(frame["estimate"].isna().any()),
        text_columns=2,
    )
    facts = data_facts(result.data, with_cause=len(result.causes) == 1)
    title = f"{quantity(result.data)} (Aalen-Johansen)"
    tables = [table, *balance_tables(result.adjustment)]
    return Document(title, facts, "", tables, result.warnings, result.notes)


def gray_document(result: GrayOutcome) -> Document:
    facts = data_facts(result.data)
    if result.strata is not None:
        facts.append(("Strata", result.strata))
    facts.append(("Method", f"rho = {result.rho:g}, {result.engine} engine"))
    answer = f"chi-square = {number(result.statistic)} on {result.df} df, {p_statement(pvalue(result.pvalue))}"
    return Document("Gray's test", facts, answer, [], result.warnings, result.notes)


def smooth_document(result: SmoothOutcome) -> Document:
    facts = data_facts(result.data)
    if result.strata is not None:
        facts.append(("Strata", result.strata))
    method = "the large-sample limit"
    if result._is_enumerated:
        method = "every relabelling"
    elif result.n_resamples is not None:
        method = f"{result.n_resamples:,} {result._resampled}, seed {result.seed}"
    extent = (
        "all follow-up" if result.until is None else time_span(result.data.start or 0, result.until, result.data.unit)
    )
    facts += [("Interval", extent), ("Method", method)]
    error = f" (Monte Carlo error {result.mc_error:.2g})" if result.mc_error else ""
    shown = pvalue(result.pvalue, bool(are_bounds(result.pvalue, result.mc_error or 0.0)))
    answer = f"statistic = {number(result.statistic)}, {p_statement(shown)}{error}"
    tables = [_component_table(result.components), *balance_tables(result.adjustment)]
    return Document("Smooth test", facts, answer, tables, result.warnings, result.notes)


def many_document(result: ManyResult) -> Document:
    lead = [] if result.by is None else [result.by]

    def labels(row: Any, *names: str) -> list[str]:
        return [str(getattr(row, name)) for name in (*["subgroup"] * len(lead), "cause", *names)]

    def table(caption: str, header: list[str], frame: pd.DataFrame, cells: Any, words: int) -> Table:
        raw = map(pvalue, frame["pvalue"], are_bounds(frame["pvalue"], frame["mc_error"]))
        adjusted = map(pvalue, frame["pvalue_holm"], are_holm_bounds(frame["pvalue"], frame["mc_error"]))
        rows = [[*cells(row), *shown] for row, *shown in zip(frame.itertuples(), raw, adjusted, strict=True)]
        return Table(caption, [*lead, "cause", *header, "p", "Holm p"], rows, text_columns=len(lead) + 1 + words)

    tables = [
        table(
            f"Primary test of each pair, adjusted for {counted(len(result.comparisons), 'comparison')}",
            ["first", "second", "test", "interval", "n1", "n2"],
            result.to_frame(),
            lambda r: [*labels(r, "first", "second", "test"), f"{r.time:g} to {r.until:.4g}", f"{r.n1:,}", f"{r.n2:,}"],
            3,
        )
    ]
    overall = result.overall
    for title, suffix in (("the smooth test", "_smooth"), ("Gray's test", "")):
        columns = {
            "statistic": f"statistic{suffix}",
            "pvalue": f"pvalue{suffix}",
            "pvalue_holm": f"pvalue{suffix}_holm",
        }
        made = overall.assign(**{name: overall[column] for name, column in columns.items()})
        made["mc_error"] = [row.get(f"mc_error{suffix}") for row in result._overall]
        made = made.dropna(subset="pvalue")
        if len(made):
            tables.insert(
                0,
                table(
                    f"Overall: {title} of all groups",
                    ["statistic", *["df"] * (not suffix)],
                    made,
                    lambda r, has_df=not suffix: [*labels(r), number(r.statistic), *[f"{r.df:g}"] * has_df],
                    0,
                ),
            )
    tables += balance_tables(result.adjustment)
    several = len({comparison.cause for comparison in result.comparisons}) > 1
    facts = [
        *data_facts(result.data, with_cause=not several, in_rows=result.by is not None),
        ("Seed", str(result.seed)),
    ]
    return Document("Many comparisons of cumulative incidence curves", facts, "", tables, result.warnings, result.notes)
