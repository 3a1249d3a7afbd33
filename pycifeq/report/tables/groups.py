"""The printouts of Gray's test and the smooth test."""

from pycifeq.common.text import number, time_span
from pycifeq.report.tables.table import Printout, Table, numbers, words
from pycifeq.report.wording.facts import Fact, data_facts
from pycifeq.report.wording.pvalues import answer_of
from pycifeq.tidy.groups import GroupsTest
from pycifeq.tidy.tests import (
    COMPONENTS,
    EVERY_RELABELLING,
    LIMIT,
    SMOOTH_WEIGHTS,
    TestResult,
    has_stopped_early,
    shares_of,
)

_MEANINGS = ("one group's is higher throughout", "their ratio rises or falls", "their ratio turns on the way")


def gray_printout(found: GroupsTest) -> Printout:
    options = found.options
    test = found.test
    facts = [*_facts(found), ("Method", f"rho = {options.rho:g}, {options.engine} engine")]
    answer = f"chi-square = {number(test.statistic)} on {test.df:g} df, {answer_of(test)}"
    return Printout("Gray's test", facts, answer=answer)


def smooth_printout(found: GroupsTest) -> Printout:
    options = found.options
    if found.calibration == LIMIT:
        method = "the large-sample limit"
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
    return Printout("Smooth test", facts, [component_table(found.test)], answer)


def _facts(found: GroupsTest) -> list[Fact]:
    facts = data_facts(found.data)
    if found.strata is not None:
        facts.append(("Strata", found.strata))
    return facts


def component_table(smooth: TestResult) -> Table:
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
