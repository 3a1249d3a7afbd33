"""The printouts of estimated curves, and of tests: of two groups, of all groups, and of a family of comparisons."""

import math
from collections.abc import Sequence

from pycifeq.common.errors import counted
from pycifeq.common.text import number, percent, pvalue, time_span
from pycifeq.findings.curves import Band, Estimate
from pycifeq.findings.data import DataSummary
from pycifeq.findings.effect import WILSON, Effect
from pycifeq.findings.tests import (
    COMPONENTS,
    EVERY_RELABELLING,
    LIMIT,
    SMOOTH_WEIGHTS,
    FamilyTest,
    GroupsTest,
    ManyNumbers,
    PairTests,
    TestResult,
    has_stopped_early,
    is_bound,
    is_random,
    shares_of,
)
from pycifeq.registry.measures import MEASURES, UP_TO_HORIZON
from pycifeq.registry.tests import TEST_TITLES
from pycifeq.report.tables.table import Column, Printout, Row, Table, numbers, words
from pycifeq.report.wording.cells import THIN, answer_of
from pycifeq.report.wording.facts import Fact, data_facts, group_names, quantity
from pycifeq.report.wording.methods import where_wilson

_MEANINGS = ("one group's is higher throughout", "their ratio rises or falls", "their ratio turns on the way")
_SECONDARY = (
    "Report the primary test. The others are secondary: choosing the smallest p-value rejects too often. In small "
    "samples, Dobler and Pauly's tests do too."
)
_SMALL_REJECTS = (
    "Unlike the others, the permutation test rejects when its statistic is small: that is itself a p-value, which the "
    "shuffles calibrate."
)
# The settings that are named only when they are not these.
_USUAL = {"jitter": None, "weight": 1, "ks_weight": 1, "multiplier": "normal"}
_COUNTS = {"size": "n", "events": "cause", "competing": "competing", "censored": "censored"}


def comparison_printout(pair: PairTests, effects: Sequence[Effect]) -> Printout:
    interval = time_span(*pair.interval, pair.data.unit)
    if pair.options.interval is None:
        interval += ", where the shorter follow-up ends"
    facts = [*data_facts(pair.data, " minus "), ("Interval", interval), ("Method", _settings(pair))]
    tables = [_test_table(pair)]
    if "smooth" in pair.tests and any(pair["smooth"].components or ()):
        tables.append(_component_table(pair["smooth"]))
    tables.append(_effect_table(pair, effects))
    answer = f"Primary answer: {answer_of(pair.primary)}, {TEST_TITLES[pair.primary.name]} test"
    return Printout("Comparison of two cumulative incidence curves", facts, tables, answer)


def _settings(pair: PairTests) -> str:
    options = pair.options
    settings = [f"{options.variance} variance"]
    for name, usual in _USUAL.items():
        value = getattr(options, name)
        if callable(value):
            settings.append(f"{name} given as a function")
        elif value != usual:
            settings.append(f"{name} {value}")
    stopped = [name for name, test in pair.tests.items() if has_stopped_early(test, options.n_resamples)]
    if any(is_random(test) for name, test in pair.tests.items() if name not in stopped):
        settings.append(f"{options.n_resamples:,} resamples")
    for name in stopped:
        settings.append(f"{name} test stopped after {pair[name].n_resamples:,} resamples")
    return ", ".join([*settings, f"seed {options.seed}"])


def _test_table(pair: PairTests) -> Table:
    rows = []
    for name, test in pair.tests.items():
        title = TEST_TITLES[name]
        if name == "pepe":
            title += f", {pair.options.alternative}"
        row = {
            "test": title,
            "role": "primary" if test is pair.primary else "secondary",
            "statistic": number(test.statistic),
            "critical": number(test.critical_value),
            "p": pvalue(test.pvalue, is_bound(test)),
            "MC error": number(test.mc_error, ".4f"),
        }
        rows.append(row)
    footnote = []
    if len(pair.tests) > 1:
        footnote.append(_SECONDARY)
    if "permutation" in pair.tests:
        footnote.append(_SMALL_REJECTS)
    critical = numbers("critical", f"critical ({percent(pair.options.alpha)})")
    columns = [words("test"), words("role"), numbers("statistic"), critical, numbers("p"), numbers("MC error")]
    return Table("Tests", columns, rows, " ".join(footnote))


def _effect_table(pair: PairTests, effects: Sequence[Effect]) -> Table:
    rows = []
    notes = []
    for effect in effects:
        measure = MEASURES[effect.measure]
        if measure.timing is UP_TO_HORIZON:
            name = f"mean time lost, {time_span(*pair.interval, pair.data.unit)}"
        else:
            name = f"{measure.title.lower()} at {effect.time:g}"
        row = {
            "measure": name,
            "first": number(effect.first),
            "second": number(effect.second),
            "estimate": number(effect.estimate),
            "limits": "-" if math.isnan(effect.lower) else f"{number(effect.lower)} to {number(effect.upper)}",
            "kind": effect.interval.capitalize() or "-",
        }
        rows.append(row)
        if effect.note:
            notes.append(f"{name.capitalize()}: {effect.note}.")
    if any(effect.interval == WILSON for effect in effects):
        notes.append(f"Wilson's limits are used {where_wilson(pair.options)}.")
    first, second = group_names(pair.data)
    columns = [
        words("measure"),
        numbers("first", first),
        numbers("second", second),
        numbers("estimate"),
        numbers("limits", f"{percent(pair.options.confidence_level)} interval"),
        numbers("kind"),
    ]
    return Table("Effect sizes, first group against second", columns, rows, " ".join(notes))


def band_table(band: Band, unit: str | None) -> Table:
    caption = f"Where the {percent(band.confidence_level)} {band.kind} band for the difference excludes zero"
    steps = band.to_frame()
    if steps.empty:
        return Table(caption, [], [], "The sample is too small for this band.")
    # It may cover less than the tested interval, and says nothing of the rest.
    begin = float(f"{steps['time'].iloc[0]:.4g}")
    end = float(f"{steps['until'].iloc[-1]:.4g}")
    covers = f"The band covers {time_span(begin, end, unit)}."
    if not band.excludes_zero:
        return Table(caption, [], [], f"Nowhere. {covers}")
    rows = [
        {"higher group": str(span.higher), "from": number(span.time), "until": number(span.until)}
        for span in band.excludes_zero
    ]
    return Table(caption, [words("higher group"), numbers("from"), numbers("until")], rows, covers)


def gray_printout(found: GroupsTest) -> Printout:
    options = found.options
    test = found.test
    facts = [*_facts(found), ("Method", f"rho = {options.rho:g}, {options.engine} engine")]
    answer = f"chi-square = {number(test.statistic)} on {test.df:g} df, {answer_of(test)}"
    return Printout("Gray's test", facts, answer=answer)


def smooth_printout(found: GroupsTest) -> Printout:
    options = found.options
    if found.calibration == LIMIT:
        method = "the large-sample distribution"
    elif found.calibration == EVERY_RELABELLING:
        method = "every relabelling"
    else:
        method = f"{found.test.n_resamples:,} {found.calibration}"
        if has_stopped_early(found.test, options.n_resamples):
            method += " (stopped early)"
        method += f", seed {options.seed}"
    extent = "all follow-up" if options.interval is None else time_span(*options.interval, found.data.unit)
    facts = [*_facts(found), ("Interval", extent), ("Method", method)]
    answer = f"statistic = {number(found.test.statistic)}, {answer_of(found.test)}"
    return Printout("Smooth test", facts, [_component_table(found.test)], answer)


def _facts(found: GroupsTest) -> list[Fact]:
    facts = data_facts(found.data)
    if found.strata is not None:
        facts.append(("Strata", found.strata))
    return facts


def _component_table(smooth: TestResult) -> Table:
    assert smooth.components is not None
    shares = shares_of(smooth.components)
    rows = []
    for index, name in enumerate(COMPONENTS):
        row = {
            "component": name,
            "meaning": _MEANINGS[index],
            "Q": number(smooth.components[index]),
            "weight": f"{SMOOTH_WEIGHTS[index]:g}",
            "share": f"{shares[index]:.0%}",
        }
        rows.append(row)
    meaning = words("meaning", "of the subdistribution hazards")
    columns = [words("component"), meaning, numbers("Q"), numbers("weight"), numbers("share")]
    return Table("What the smooth test sees", columns, rows)


def many_printout(many: ManyNumbers) -> Printout:
    tables = [table for table in (_gray_table(many), _smooth_table(many)) if table.rows]
    has_one_cause = len({one.cause for one in many.pairs}) == 1
    facts = data_facts(many.data, has_one_cause=has_one_cause, in_rows=many.by is not None)
    facts.append(("Seed", str(many.options.seed)))
    return Printout("Many comparisons of cumulative incidence curves", facts, [*tables, _pair_table(many)])


def _table(many: ManyNumbers, caption: str, columns: list[Column], rows: list[Row]) -> Table:
    """The `columns` stand between those that say where a test was made, and its p-values."""
    where = [words("cause")]
    if many.by is not None:
        where.insert(0, words("subgroup", many.by))
    return Table(caption, [*where, *columns, numbers("p"), numbers("Holm p")], rows)


def _row(one: FamilyTest) -> Row:
    return {
        "subgroup": str(one.subgroup),
        "cause": str(one.cause),
        "statistic": number(one.test.statistic),
        "p": pvalue(one.test.pvalue, is_bound(one.test)),
        "Holm p": pvalue(one.pvalue_holm, one.is_holm_bound),
    }


def _gray_table(many: ManyNumbers) -> Table:
    rows = [_row(one) | {"df": f"{one.test.df:g}"} for one in many.overall_tests("gray")]
    return _table(many, "Overall: Gray's test of all groups", [numbers("statistic"), numbers("df")], rows)


def _smooth_table(many: ManyNumbers) -> Table:
    rows = [_row(one) for one in many.overall_tests("smooth")]
    return _table(many, "Overall: the smooth test of all groups", [numbers("statistic")], rows)


def _pair_table(many: ManyNumbers) -> Table:
    rows = []
    for one in many.pairs:
        assert one.pair is not None
        first, second = one.pair.data.groups
        begin, end = one.pair.interval
        row = {
            "first": str(first.label),
            "second": str(second.label),
            "test": one.test.name,
            "interval": f"{begin:g} to {end:.4g}",
            "n1": f"{first.size:,}",
            "n2": f"{second.size:,}",
        }
        rows.append(_row(one) | row)
    columns = [words("first"), words("second"), words("test"), numbers("interval"), numbers("n1"), numbers("n2")]
    return _table(many, f"Primary test of each pair, adjusted for {counted(len(rows), 'comparison')}", columns, rows)


def incidence_printout(
    data: DataSummary, estimates: Sequence[Estimate], causes: int, variance: str, confidence_level: float
) -> Printout:
    rows = []
    for estimate in estimates:
        row = {
            "group": str(estimate.group),
            "cause": str(estimate.cause),
            "time": f"{estimate.time:g}",
            "at risk": f"{THIN if estimate.is_thin else ''}{estimate.n_risk:,}",
            "estimate": number(estimate.estimate, ".4f"),
            "std error": number(estimate.std_error, ".4f"),
            "lower": number(estimate.lower, ".4f"),
            "upper": number(estimate.upper, ".4f"),
        }
        rows.append(row)
    columns = [words("group", data.group_column), words("cause"), numbers("time", data.unit)]
    columns += [numbers(name) for name in ("at risk", "estimate", "std error", "lower", "upper")]
    caption = f"Estimates, with {variance} standard errors and pointwise {percent(confidence_level)} limits"
    footnotes = []
    if any(math.isnan(estimate.estimate) for estimate in estimates):
        footnotes.append("A dash marks a time beyond the group's follow-up.")
    if any(estimate.is_thin for estimate in estimates):
        footnotes.append(f"{THIN}: few are still followed, so the limits allow for one more event among them.")
    facts = data_facts(data, has_one_cause=causes == 1)
    return Printout(f"{quantity(data)} (Aalen-Johansen)", facts, [Table(caption, columns, rows, " ".join(footnotes))])


def subject_table(data: DataSummary, *, in_rows: bool = False) -> Table:
    """Counts are `in_rows` where a subject may have one under each value of `by`."""
    rows = []
    for group in data.groups:
        row = {"group": str(group.label), "last time": number(group.last_time)}
        rows.append(row | {name: f"{getattr(group, name):,}" for name in _COUNTS})
    counts = [numbers(name, heading) for name, heading in _COUNTS.items()]
    caption = "Rows of all subgroups, over all follow-up" if in_rows else "Subjects, over all follow-up"
    return Table(caption, [words("group", data.group_column), *counts, numbers("last time")], rows)
