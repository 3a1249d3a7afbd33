"""Cells where a number is extreme, thin or missing, and tables whose blocks lack a group or a cause."""

import math
import re

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

from pycifeq import InputError, summary
from pycifeq.findings.curves import Estimate
from pycifeq.findings.effect import Effect
from pycifeq.findings.summary import TimeLost
from pycifeq.registry.measures import MEASURES, RISK_DIFFERENCE, RISK_RATIO, SUBDISTRIBUTION, TIME_LOST
from pycifeq.report.tables.summary import summary_tables
from pycifeq.report.wording import cells
from tests.released.data import registry
from tests.report.cells.cases import COMMON, TWO_ARMS, patients, summary_of
from tests.report.cells.expected import Expected
from tests.report.cells.written import from_csv, from_markdown, from_notebook
from tests.support import edge

NAN = math.nan


def risk(estimate, lower=NAN, upper=NAN, *, events=1, is_thin=False):
    counts = {"n_risk": 1200, "cum_events": events, "cum_censored": 7}
    numbers = {"estimate": estimate, "std_error": 0.03, "lower": lower, "upper": upper}
    return Estimate(group="a", cause=1, time=2, is_thin=is_thin, **counts, **numbers)


@pytest.mark.parametrize(
    ("estimate", "text"),
    [
        (risk(0.1234, 0.05, 0.25, is_thin=True), "12.3 (5.0–25.0) [1,200]‡"),
        (risk(NAN, is_thin=True), "beyond follow-up"),
        (risk(0.0004, 0.0001, 0.0016), "<0.1 (<0.1–0.2)"),
        (risk(0.9996, 0.9984, 0.9999), ">99.9 (99.8–>99.9)"),
        (risk(0, 0, 0.07, events=0), "0.0 (0.0–7.0)"),
        (risk(1, 0.93, 1), "100.0 (93.0–100.0)"),
        (risk(0, 0, 0, events=0), "0.0 (no events)"),
        (risk(1, 1, 1, events=0), "100.0 (no events)"),
        (risk(1 - 1e-15, 1, 1), "100.0 (no interval)"),
        (risk(0.5, 0.5, 0.5), "50.0 (50.0–50.0)"),
    ],
)
def test_an_estimate(estimate, text):
    assert cells.estimate_cell(estimate, 1) == text


@pytest.mark.parametrize(
    ("estimates", "decimals"),
    [([0, 1, NAN], 1), ([0.005, 0.3], 1), ([0.0049, 0.3], 2), ([0.004, 0.9996], 3), ([1e-11], 8), ([1 - 1e-15], 1)],
)
def test_the_decimals_of_percentages(estimates, decimals):
    assert cells.percent_decimals(map(risk, estimates)) == decimals


@pytest.mark.parametrize(
    ("first", "second", "decimals"),
    [(0.5, 0.05, 3), (2, 10, 1), (NAN, 9.9, 2), (12345, 1, 0), (0, 0, 0), (NAN, NAN, 0)],
)
def test_the_decimals_of_time_lost(first, second, decimals):
    effects = [Effect(measure=TIME_LOST, first=first, second=second), Effect(measure=RISK_RATIO, first=1, second=1)]
    assert cells.time_decimals(effects) == decimals


@pytest.mark.parametrize(
    ("measure", "numbers", "text"),
    [
        (RISK_DIFFERENCE, (-0.051, -0.2, 0.1), "−5.1 (−20.0 to 10.0)"),
        (RISK_DIFFERENCE, (0.05, NAN, NAN), "5.0 (no interval)"),
        (RISK_DIFFERENCE, (NAN, NAN, NAN), "beyond follow-up"),
        (TIME_LOST, (1234.5, -1, 2469), "1,234.50 (−1.00 to 2,469.00)"),
        (RISK_RATIO, (10, 0.0456, 100), "10.0 (0.046–100)"),
        (RISK_RATIO, (99.9, 9.99, 1234.5), "99.9 (9.99–1,234)"),
        (RISK_RATIO, (1, 0, 3), "1.00 (0.00–3.00)"),
        (RISK_RATIO, (2, 0.5, math.inf), "2.00 (0.50–∞)"),
        (RISK_RATIO, (0, 0, 2.4), "0 (at most 2.40)"),
        (SUBDISTRIBUTION, (NAN, 0.4, math.inf), "– (at least 0.40)"),
        (SUBDISTRIBUTION, (1, NAN, NAN), "1.00 (no interval)"),
        (SUBDISTRIBUTION, (NAN, 0, math.inf), "–"),
    ],
)
def test_an_effect_size(measure, numbers, text):
    fields = dict(zip(("estimate", "lower", "upper"), numbers, strict=True))
    assert cells.effect_cell(Effect(measure=measure, **fields), 1, 2) == text
    marked = text if text == "–" else f"{text} [3]‡"
    assert cells.effect_cell(Effect(measure=measure, few_at_risk=3, **fields), 1, 2) == marked


def test_time_lost():
    assert cells.time_lost_cell(TimeLost(1234.56, 78.9), 0) == "1,235 (79)"
    assert cells.time_lost_cell(TimeLost(NAN, NAN), 0) == "beyond follow-up"


@pytest.mark.parametrize("digits", [-1, 9, 1.5, "2"])
def test_other_digits_are_refused(digits):
    for write in (summary_of("plain").to_markdown, summary_of("plain").to_csv):
        with pytest.raises(InputError, match=f"digits must be a whole number from 0 to 8, not {digits!r}"):
            write(digits=digits)


def with_gaps():
    """The early stage lacks the reference, the middle one lacks the other arm, and nobody in the worst dies."""
    data = patients().dropna().query("arm != 'tablet'")
    data = data.query("not (stage == 'early' and arm == 'placebo') and not (stage == 'middle' and arm == 'high')")
    return data.assign(status=data["status"].mask((data["stage"] == "worst") & (data["status"] == 1), 0))


def shapes(grid):
    """Give the rows with # for each cell that has a number."""
    return [" | ".join([row[0], *("#" if re.search(r"\d", cell) else cell for cell in row[1:])]) for row in grid.rows]


GAPS = {"times": [12], "effects": RISK_RATIO, "test": "gray", **TWO_ARMS, **COMMON}


def test_a_block_of_by_has_the_groups_and_causes_that_it_has(tmp_path):
    table = summary(with_gaps(), by="stage", **GAPS)
    (grid,) = from_markdown(table, tmp_path)
    assert shapes(grid) == [
        "early: Relapse |  |  |  |  |  | – | –",
        "> high | # | # | # |  |  |  | ",
        "early: Death |  |  |  |  |  | – | –",
        "> high | # | # | # |  |  |  | ",
        "middle: Relapse |  |  |  |  |  | – | –",
        "> placebo | # | # | # |  |  |  | ",
        "middle: Death |  |  |  |  |  | – | –",
        "> placebo | # | # | # |  |  |  | ",
        "worst: Relapse |  |  |  |  |  | # | #",
        "> placebo | # | # | # | reference |  |  | ",
        "> high | # | # | # | # | # |  | ",
    ]
    relapse, death = table.plot(Figure().subplots(1, 2)).axes
    worst = Expected(table).effect_text(next(Expected(table).effects.itertuples()))
    assert [text.get_text() for text in relapse.texts if text.xy[0] == 1] == ["–", "–", worst]
    assert [text.get_text() for text in death.texts if text.xy[0] == 1] == ["–", "–", ""]


def test_a_safety_table_has_a_dash_for_what_a_term_lacks(tmp_path):
    (grid,) = from_markdown(summary(with_gaps(), by="stage", cause=2, **GAPS), tmp_path)
    assert shapes(grid) == [
        "early | – | – | # | # | – | – | – | –",
        "middle | # | # | – | – | – | – | – | –",
        "worst | # | # | # | # | # | # | # | #",
    ]


def test_a_subgroup_table_has_a_dash_for_what_a_level_lacks(tmp_path):
    (grid,) = from_markdown(summary(with_gaps(), subgroups="stage", cause=2, **GAPS), tmp_path)
    assert shapes(grid) == [
        "All subjects | # | # | # | # | # |  | #",
        "stage |  |  |  |  |  | – | ",
        "> early | – | # | – | # | – |  | –",
        "> middle | # | – | # | – | – |  | –",
        "> worst | # | # | # | # | # |  | #",
    ]


def test_codes_are_shown_with_their_columns_names(tmp_path):
    data = patients().dropna()
    coded = data.assign(arm=1 * (data["arm"] == "high"), sex=1 + (data["sex"] == "male"))
    options = {"times": [6, 12], "effects": [RISK_DIFFERENCE, RISK_RATIO], "test": None}
    first, effects = from_markdown(summary(coded, group="arm", by="sex", **options), tmp_path)
    assert [row[0] for row in first.rows[:4]] == ["sex 1: status 1", "> arm 0", "> arm 1", "sex 1: status 2"]
    assert [row[0] for row in effects.rows[:2]] == [
        "sex 1: status 1, arm 1 against arm 0",
        "> Risk difference at time 6",
    ]
    first, effects = from_markdown(summary(coded, factors="sex", **options), tmp_path)
    assert (first.header[2], [row[0] for row in first.rows]) == (
        "status 1: Events (all follow-up)",
        ["sex", "> 1", "> 2"],
    )
    assert effects.rows[0][0] == "sex: status 1, sex 2 against sex 1"
    (safety,) = from_markdown(summary(coded, group="arm", by="sex", cause=2, test=None), tmp_path)
    assert safety.caption == "Cumulative incidence of status 2 by arm and sex, % (95% CI)"
    assert (safety.header[1], safety.rows[0][0]) == ("arm 0: Events/N (all follow-up)", "sex 1")
    grid, _ = from_markdown(summary(coded, group="arm", subgroups="sex"), tmp_path)
    assert grid.caption == "Comparison of status 1 by arm, in subgroups"
    assert grid.header[2:5:2] == ["Events/N (all follow-up): arm 1", "arm 1 against arm 0: p for interaction"]


@pytest.mark.parametrize(("groups", "has_one_line_each"), [(6, True), (7, False)])
def test_a_safety_table_has_room_for_six_groups(groups, has_one_line_each, tmp_path):
    table = summary(patients(), group=np.arange(1500) % groups, by="sex", cause=1, test=None)
    (grid,) = from_markdown(table, tmp_path)
    assert len(grid.rows) == (2 if has_one_line_each else 2 * (1 + groups))


def test_a_landmark_is_in_the_caption(tmp_path):
    (grid,) = from_markdown(summary(patients(), start=3, **COMMON), tmp_path)
    assert grid.caption == "Cumulative incidence, given no event by 3 months, % (95% CI)"


@pytest.mark.parametrize("options", [{}, {"effects": list(MEASURES)}, {"subgroups": "half", "effects": RISK_RATIO}])
def test_a_thin_cell_is_explained_beneath_its_own_table(options, tmp_path):
    rows = edge("three_left")
    data = pd.concat([rows.assign(group=group, half=rows.index % 2) for group in "ab"])
    table = summary(data, times=[data["time"].max() - 1], cause=1, test=None, **options)
    for grid in (*from_markdown(table, tmp_path), *from_csv(table, tmp_path)):
        assert any(cell.endswith("]‡") for row in grid.rows for cell in row)
        assert grid.notes[0].endswith(". [n]‡: a group has only n at risk, and the interval allows for that.")


def test_a_p_at_the_floor_is_a_bound_and_so_is_holms(tmp_path):
    far_apart = pd.DataFrame(
        {"time": [*range(1, 41)] * 2, "status": 1, "group": ["a"] * 20 + ["b"] * 20 + [*"ab"] * 20}
    )
    table = summary(far_apart, by=["apart"] * 40 + ["alike"] * 40, censored=None, test="smooth", n_resamples=99, rng=1)
    (grid,) = from_markdown(table, tmp_path)
    alike, apart = grid.rows
    assert apart[-2:] == ["≤0.010", "≤0.020"]
    assert "≤" not in "".join(alike)
    assert "≤: an upper bound" in grid.notes[0]


def test_the_facts_above_a_summary():
    data = patients(150).dropna()
    facts, _ = from_notebook(summary(data, factors=["sex", "stage"], like="sas", n_resamples=1200, rng=5, cause=1))
    assert facts == {
        "Factors": "sex, stage (n = 149)",
        "Cause": f"status = 1 (n = {sum(data['status'] == 1)})",
        "Competing": f"status = 2 (n = {sum(data['status'] == 2)})",
        "Censored": f"status = 0 (n = {sum(data['status'] == 0)})",
        "Like": "SAS, with the aalen variance",
        "Shuffles": "1,200, seed 5",
    }
    table = summary(data, group="sex", adjust="stage", n_resamples="auto", rng=5)
    fewest, most = sorted(table.tests["n_resamples"])
    facts, _ = from_notebook(table)
    assert facts["Resamples"] == f"{fewest:,} to {most:,} for each test (stopped early where p is large), seed 5"
    assert "Causes" in facts
    assert "Shuffles" not in from_notebook(summary_of("plain"))[0]


@pytest.mark.parametrize(("options", "opening"), [({"adjust": "age"}, "Adjusted"), ({"case_weights": "w"}, "Weighted")])
def test_a_caption_says_that_the_estimates_are_weighted(options, opening, tmp_path):
    def caption(**division):
        table = summary(registry(300), cause=1, test=None, **options, **division)
        return from_markdown(table, tmp_path)[0].caption

    assert caption() == f"{opening} cumulative incidence by group, % (95% CI)"
    assert caption(subgroups="site") == f"{opening} comparison of status 1 by group, in subgroups"


@pytest.mark.parametrize("division", [{"subgroups": "sex"}, {"factors": "sex"}, {"by": "sex", "cause": 1}])
def test_a_p_stays_with_the_column_before_it_when_a_table_is_split(division):
    groups = {} if "factors" in division else TWO_ARMS
    table = summary(patients(), effects=[RISK_RATIO, SUBDISTRIBUTION], times=[6], **division, **groups, **COMMON)
    columns = summary_tables(table._numbers)[0].columns
    of_effects = [column for column in columns if column.heading in ("p", "p for interaction")]
    assert len(of_effects) >= 2 and all(column.follows for column in of_effects)
