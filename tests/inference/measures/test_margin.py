"""A margin: its limits against literal formulas, its p against its limits, and what is said of it."""

import math
import re

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

from pycifeq import InputError, summary
from pycifeq.common.records import Records
from pycifeq.inference.inputs import TestInputs
from pycifeq.inference.intervals.one_proportion import Proportion
from pycifeq.inference.intervals.proportions import Proportions, time_lost_proportions
from pycifeq.options.computing import Options
from pycifeq.registry.measures import CAUSE_SPECIFIC, MEASURES, RISK_DIFFERENCE, RISK_RATIO, SUBDISTRIBUTION, TIME_LOST
from r_validation.random_tables import random_rows
from tests.support import trial

Z = stats.norm.isf(0.025)
QUICK = {"cause": 1, "test": None}
DESIGNS = {
    "plain": {},
    "entry and strata": {"entry": "entry", "strata": "site"},
    "weights and clusters": {"case_weights": "weight", "cluster": "centre"},
    "adjust and censoring": {"adjust": "stage", "censoring": "age", "until": 4},
    "imputed": {"adjust": "age", "imputation": "copy"},
}


def counts(reference, new):
    """Each is its events and its size. Nobody is censored before time 1."""
    arms = []
    for name, (events, size) in {"old": reference, "new": new}.items():
        has_event = np.arange(size) < events
        time = np.where(has_event, (np.arange(size) + 1) / (events + 1), 1.0)
        arms.append(pd.DataFrame({"time": time, "status": 1 * has_event, "group": name}))
    return pd.concat(arms)


def effect(data, measure, margin, **options):
    table = summary(data, effects=measure, margin=margin, **QUICK | {"times": [1], "reference": "old"} | options)
    return table.effects.iloc[0]


def wilson(events, size):
    return stats.binomtest(events, size).proportion_ci(method="wilson")


@pytest.mark.parametrize(("old", "new"), [((48, 80), (56, 70)), ((3, 10), (9, 10)), ((200, 1000), (70, 300))])
def test_a_risk_difference_has_newcombes_limits_however_many_the_events(old, new):
    found = effect(counts(old, new), RISK_DIFFERENCE, 0.1)
    first, second = new[0] / new[1], old[0] / old[1]
    assert found["lower"] == approx(first - second - math.hypot(first - wilson(*new).low, wilson(*old).high - second))
    assert found["upper"] == approx(first - second + math.hypot(wilson(*new).high - first, second - wilson(*old).low))


def test_a_much_smaller_group_with_few_events_has_jeffreys_limit():
    data = counts((8, 200), (30, 800))
    found = effect(data, RISK_DIFFERENCE, 0.02)
    up = wilson(30, 800).high - 30 / 800
    assert found["upper"] == approx(-0.0025 + math.hypot(up, 0.04 - stats.beta.ppf(0.025, 8.5, 192.5)))
    as_in_sas = effect(data, RISK_DIFFERENCE, 0.02, like="sas", variance="greenwood")
    assert as_in_sas["upper"] == approx(-0.0025 + math.hypot(up, 0.04 - wilson(8, 200).low))
    table = summary(data, effects=RISK_DIFFERENCE, margin=0.02, like="sas", times=[1], reference="new", **QUICK)
    assert "may exclude the margin too often" in table.warnings[-1]


def test_a_hazard_ratio_on_few_events_has_coxs_f_limit_and_on_many_walds():
    data = counts((8, 200), (30, 800))
    found = effect(data, CAUSE_SPECIFIC, 2)
    scale = found["std_error"] / math.sqrt(1 / 8 + 1 / 30)
    odds = 61 / 17 * stats.f.isf(0.025, 61, 17)
    assert found["upper"] == approx(found["estimate"] * (odds / (30 / 8)) ** scale)
    assert found["lower"] == approx(effect(data, CAUSE_SPECIFIC, None)["lower"])

    found = effect(counts((80, 200), (300, 800)), CAUSE_SPECIFIC, 1.2)
    assert found["pvalue_margin"] == approx(stats.norm.cdf(math.log(found["estimate"] / 1.2) / found["std_error"]))


def exact_level(measure, old_size, new_size, *, is_widened):
    """It sums over the counts of events, for risks of 3% and 6% without censoring."""

    def proportion(events, size):
        risk = events / size
        return Proportion(risk, risk * (1 - risk) / size, events, size, math.inf, math.inf, size)

    is_ratio = measure == RISK_RATIO
    level = 0
    for old in range(30):
        for new in range(45):
            risks = Proportions(proportion(new, new_size), proportion(old, old_size)).for_a_margin(is_ratio=is_ratio)
            risks = risks if is_widened else risks.not_widened()
            found = risks.ratio(measure, 1, 0.05) if is_ratio else risks.difference(measure, 1, 0.05)
            if found.upper < (2 if is_ratio else 0.03):
                level += stats.binom.pmf(old, old_size, 0.03) * stats.binom.pmf(new, new_size, 0.06)
    return level


@pytest.mark.parametrize("measure", [RISK_DIFFERENCE, RISK_RATIO])
def test_on_rare_events_the_level_holds_where_that_of_newcombes_limits_does_not(measure):
    assert exact_level(measure, 100, 400, is_widened=False) > 0.032
    assert 0.02 < exact_level(measure, 100, 400, is_widened=True) < 0.03
    assert 0.01 < exact_level(measure, 400, 100, is_widened=True) < 0.03


def rows(design):
    data = random_rows(np.random.default_rng(5), 200, 2)
    if design != "imputed":
        return data
    ages = [data["age"].mask(data.index % 4 == 0, np.roll(data["age"], copy)) for copy in (1, 2)]
    return pd.concat(data.assign(copy=copy, age=age) for copy, age in enumerate(ages, start=1))


@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.parametrize("measure", MEASURES)
def test_at_twice_the_p_a_limit_is_the_margin(measure, design):
    def found(margin, **options):
        data = rows(design)
        first = min(data["group"])
        return effect(data, measure, margin, times=[4], reference=first, trust="margin", **DESIGNS[design], **options)

    is_ratio = MEASURES[measure].scale.is_ratio
    margins = (0.15, 4.0) if is_ratio else (-0.35, 0.35) if measure == RISK_DIFFERENCE else (-1.0, 1.0)
    pvalues = [found(margin)["pvalue_margin"] for margin in margins]
    assert found(margins[0], confidence_level=1 - 2 * pvalues[0])["lower"] == approx(margins[0], rel=1e-5)
    assert found(margins[1], confidence_level=1 - 2 * pvalues[1])["upper"] == approx(margins[1], rel=1e-5)
    both = found(margins[::-1])
    assert both["pvalue_margin"] == max(pvalues)
    at_its_own_p = found(margins, confidence_level=1 - both["pvalue"])
    assert min(abs(at_its_own_p[["lower", "upper"]] - is_ratio)) < 1e-6


def test_an_estimate_beyond_the_margin_has_a_large_p():
    data = counts((40, 200), (80, 200))
    pvalue = effect(data, RISK_DIFFERENCE, 0.1)["pvalue_margin"]
    assert pvalue > 0.95
    assert effect(data, RISK_DIFFERENCE, 0.1, confidence_level=2 * pvalue - 1)["lower"] == approx(0.1)
    assert effect(data, RISK_DIFFERENCE, 0.2)["pvalue_margin"] == approx(0.5)
    assert effect(data, RISK_DIFFERENCE, -0.1)["pvalue_margin"] < 1e-9


def test_at_the_edges():
    nobody = counts((0, 200), (0, 200))
    nobody.iloc[0, :2] = 2, 1
    assert effect(nobody, RISK_DIFFERENCE, 0.05)["pvalue_margin"] == approx(stats.norm.sf(math.sqrt(200 * 0.05 / 0.95)))
    assert effect(nobody, RISK_RATIO, 2)["pvalue_margin"] == 0.5
    for measure in (RISK_RATIO, CAUSE_SPECIFIC, SUBDISTRIBUTION):
        assert effect(counts((20, 200), (0, 200)), measure, 1.5)["pvalue_margin"] < 0.001
        assert effect(counts((0, 200), (20, 200)), measure, 1.5)["pvalue_margin"] > 0.99
    assert math.isnan(effect(counts((5, 20), (5, 20)), RISK_DIFFERENCE, 0.05, times=[2])["pvalue_margin"])


@pytest.mark.parametrize(
    ("measure", "margin", "said"),
    [
        (
            RISK_DIFFERENCE,
            0.075,
            "(new minus old) is below +7.5 percentage points, which is non-inferiority if the event is harmful",
        ),
        (RISK_RATIO, 0.8, "risk ratio (new over old) is above 0.8, which is non-inferiority if the event is desirable"),
        (
            TIME_LOST,
            (-0.1, 0.2),
            "of equivalence, that the difference in time lost (new minus old) is between −0.1 and +0.2 years",
        ),
    ],
)
def test_the_footnote_and_the_methods_give_the_direction(measure, margin, said, blank_figures):
    asked = {"times": [1], "unit": "years", "reference": "old", "confidence_level": 0.9}
    table = summary(counts((40, 200), (45, 200)), effects=measure, margin=margin, **asked, **QUICK)
    assert f"{said}. This p is below 0.05 when the whole 90% interval lies there." in table.to_csv()
    methods = table.to_html().split("<h2>Methods")[1]
    assert said in methods and "not adjusted" not in methods and "fewer than 25" not in methods


@pytest.mark.parametrize(
    ("effects", "margin", "message"),
    [
        ((), 0.05, "exactly one in effects"),
        ([RISK_DIFFERENCE, RISK_RATIO], 0.05, "exactly one in effects"),
        (RISK_DIFFERENCE, 1, r"For 1%, use margin=0\.01 \(--margin 0\.01\)"),
        (RISK_DIFFERENCE, (-5, 7.5), r"use margin=\(-0\.05, 0\.075\) \(--margin -0\.05 0\.075\)"),
        (RISK_DIFFERENCE, 0, "no effect"),
        (RISK_DIFFERENCE, (0.01, 0.05), "one margin must be below 0"),
        (RISK_DIFFERENCE, "5%", "finite number"),
        (RISK_DIFFERENCE, {RISK_DIFFERENCE: 0.05}, "finite number"),
        (RISK_DIFFERENCE, (-0.1, 0, 0.1), "one number, or a pair"),
        (RISK_RATIO, 1, "no effect"),
        (RISK_RATIO, -0.2, "must be above 0"),
        (TIME_LOST, 30, "no difference can reach"),
    ],
)
def test_bad_margins(effects, margin, message):
    with pytest.raises(InputError, match=message):
        summary(trial(), effects=effects, margin=margin, times=[3], reference="a", **QUICK)


def test_survival_would_reverse_the_margin_and_the_advice_gives_the_risk_of_any_event():
    asked = {"effects": RISK_DIFFERENCE, "times": [3], "test": None, "reference": "a"}
    with pytest.raises(InputError, match="wrong way") as refusal:
        summary(trial(), margin=0.05, event_free=True, **asked)
    cause = eval(re.search(r"cause=(\[.*?\])", str(refusal.value))[1])
    survival = summary(trial(), event_free=True, **asked).effects["estimate"].iloc[-1]
    assert summary(trial(), margin=0.05, cause=cause, **asked).effects["estimate"].item() == approx(-survival)


@pytest.mark.parametrize("measure", [RISK_DIFFERENCE, RISK_RATIO, CAUSE_SPECIFIC])
def test_a_lower_margin_is_the_upper_one_with_the_groups_exchanged(measure):
    lower, upper = (-0.05, 0.05) if measure == RISK_DIFFERENCE else (0.8, 1.25)
    for events, is_above in ((60, True), (20, False)):
        data = counts((40, 200), (events, 200))
        pvalue = effect(data, measure, lower)["pvalue_margin"]
        assert (pvalue < 0.5) == is_above
        assert pvalue == approx(effect(data, measure, upper, reference="new")["pvalue_margin"])


def test_a_hazard_ratios_own_p_follows_the_limit_that_is_widened():
    for events in ((2, 100), (18, 100)):
        data = counts((40, 400), events)
        pvalue = effect(data, CAUSE_SPECIFIC, 2)["pvalue"]
        found = effect(data, CAUSE_SPECIFIC, 2, confidence_level=1 - pvalue)
        assert min(abs(found["lower"] - 1), abs(found["upper"] - 1)) < 1e-9
    assert pvalue > summary(data, effects=CAUSE_SPECIFIC, reference="old", **QUICK).effects["pvalue"][0] * 1.01


def test_light_events_get_a_size_halfway_to_that_of_the_weights():
    data = counts((100, 1000), (5, 100))
    weight = np.where((data["group"] == "new") & (data["status"] == 1), 0.5, 1)
    found = effect(data, RISK_DIFFERENCE, 0.1, case_weights=weight)
    total = 97.5
    risk = 2.5 / total
    variance = (5 * (0.5 * (1 - risk)) ** 2 + 95 * risk**2) / total**2
    rows = total**2 / 96.25
    size = math.sqrt(risk * (1 - risk) / variance * rows)
    z = critical(rows)
    up = (size * risk + z**2 / 2 + z * math.sqrt(size * risk * (1 - risk) + z**2 / 4)) / (size + z**2) - risk
    down = 0.1 - stats.binomtest(100, 1000).proportion_ci(2 * stats.norm.cdf(critical(1000)) - 1, "wilson").low
    assert found["upper"] == approx(risk - 0.1 + math.hypot(up, down))


def critical(units):
    return stats.t.isf(0.025, units - 1) * math.sqrt(units / (units - 1))


def test_light_events_give_a_hazard_ratio_the_error_of_typical_ones():
    data = counts((40, 400), (5, 100))
    weight = np.where((data["group"] == "new") & (data["status"] == 1), 0.5, 1)
    found = effect(data, CAUSE_SPECIFIC, 2, case_weights=weight)
    error = math.sqrt(1 / 40 + 96.25 / 97.5 / 2.5)
    odds = stats.betaprime.ppf(stats.norm.cdf(critical(97.5**2 / 96.25)), 5.5, 40.5)
    assert error > found["std_error"]
    assert found["upper"] == approx(found["estimate"] * (odds / (5 / 40)) ** (error / math.sqrt(1 / 5 + 1 / 40)))


@pytest.mark.parametrize("measure", [RISK_DIFFERENCE, TIME_LOST])
def test_twenty_large_clusters_can_show_non_inferiority(measure):
    data = counts((100, 1000), (100, 1000))
    centre = np.arange(2000) % 10 + 10 * (np.arange(2000) // 1000)
    assert effect(data, measure, 0.04, cluster=centre + np.arange(2000) % 1000 // 995)["pvalue_margin"] < 0.025


def test_a_few_clusters_divide_the_size_of_a_difference():
    rare = Proportion(0.05, 0.05 * 0.95 / 200, events=5, cohort=10, units=10, rows=math.inf, size=10, members=80)
    assert rare.for_a_margin(rare, is_ratio=False).cautious_size == approx(200 / 1.3)
    assert rare.for_a_margin(rare, is_ratio=True).cautious_size == approx(200)


def test_late_events_after_delayed_entry_give_time_lost_a_smaller_size():
    """Half of 200 enter at 0.5. The cost of an event falls as (1 − t)², so seven eighths of it come before then."""
    data = counts((100, 1000), (10, 200))
    is_new = (data["group"] == "new").to_numpy()
    time = np.where(is_new, 0.5 + 0.5 * data["time"], data["time"])
    entry = np.where(is_new & (np.arange(1200) % 2 == 0), 0.5, 0)
    records = Records(time, data["status"], 1 - is_new, entry).by_time()
    lost = time_lost_proportions(TestInputs(records, 2, (0.0, 1.0), Options()).process).for_a_margin(is_ratio=False)
    own = lost.first.value * (1 - lost.first.value) / lost.first.variance
    assert lost.first.cautious_size == approx(math.sqrt(own * 1.5 / (7 / 8 / 100 + 1 / 8 / 200)), rel=1e-4)
    assert lost.first.is_cautious and not lost.second.is_cautious
