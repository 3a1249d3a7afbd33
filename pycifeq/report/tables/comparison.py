"""The tables of a comparison of two groups."""

import math
from collections.abc import Sequence

from pycifeq.common.text import number, percent, pvalue, time_span
from pycifeq.registry.measures import MEASURES, UP_TO_HORIZON
from pycifeq.registry.tests import TEST_TITLES
from pycifeq.report.tables.groups import component_table
from pycifeq.report.tables.table import Printout, Table, numbers, words
from pycifeq.report.wording.facts import data_facts, group_names
from pycifeq.report.wording.intervals import where_wilson
from pycifeq.report.wording.pvalues import answer_of
from pycifeq.tidy.band import Band
from pycifeq.tidy.effect import WILSON, Effect
from pycifeq.tidy.pair import PairTests
from pycifeq.tidy.tests import has_stopped_early, is_bound, is_random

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


def comparison_printout(pair: PairTests, effects: Sequence[Effect]) -> Printout:
    interval = time_span(*pair.interval, pair.data.unit)
    if pair.options.interval is None:
        interval += ", where the shorter follow-up ends"
    facts = [*data_facts(pair.data, " minus "), ("Interval", interval), ("Method", _settings(pair))]
    tables = [_test_table(pair)]
    if "smooth" in pair.tests and any(pair["smooth"].components or ()):
        tables.append(component_table(pair["smooth"]))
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
