"""The test of interaction, against a transcription of its formulas and against coxph."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

from pycifeq import summary
from pycifeq.registry.measures import CAUSE_SPECIFIC, MEASURES, RISK_DIFFERENCE, RISK_RATIO, SUBDISTRIBUTION, TIME_LOST
from studies.interaction import DESIGNS, Design, one_run, subjects
from tests.support import trial

ASKED = {"cause": 1, "times": [1.5], "subgroups": "level"}


def simulated(seed=1, **design):
    return subjects(Design(**design), np.random.default_rng(seed))


def by_level(table):
    return table.effects[table.effects["variable"] == "level"]


def cochran(estimates, variances):
    mean = np.average(estimates, weights=1 / variances)
    return np.sum((estimates - mean) ** 2 / variances)


@pytest.mark.parametrize("measure", [RISK_RATIO, CAUSE_SPECIFIC, SUBDISTRIBUTION])
def test_ratios_have_cochrans_q_for_each_group(measure):
    table = summary(simulated(sizes=(300, 200, 250), shares=(1 / 3,) * 3), effects=measure, reference=1, **ASKED)
    assert table.interactions["group"].tolist() == [0, 2]
    for test in table.interactions.itertuples():
        rows = by_level(table).query("group == @test.group")
        statistic = cochran(np.log(rows["estimate"]), rows["std_error"] ** 2)
        assert (test.statistic, test.df, test.pvalue) == approx((statistic, 2, stats.chi2.sf(statistic, 2)))


def counted(*levels):
    """Each level is events and size in the reference, then in the other group. Nobody is censored before time 2."""
    rows = [
        {"level": level, "group": group, "status": int(subject < events), "time": 1 if subject < events else 2}
        for level, counts in enumerate(levels)
        for group, (events, size) in enumerate((counts[:2], counts[2:]))
        for subject in range(size)
    ]
    return pd.DataFrame(rows)


def test_a_risk_difference_has_its_variance_from_the_null_by_hand():
    # The differences are .3 and 0, with weights 10 and 5, so δ = .2. The mean risks are .35 and .5.
    table = summary(counted((4, 20, 10, 20), (5, 10, 5, 10)), effects=RISK_DIFFERENCE, **ASKED)
    variances = (0.25 * 0.75 + 0.45 * 0.55) / 20 + 2 * 0.4 * 0.6 / 10
    assert table.interactions["statistic"].item() == approx(0.3**2 / variances)


def test_a_level_without_events_still_counts_in_a_difference():
    # δ = .25. The second level's risks of ∓.125 become .5/40 and .125.
    table = summary(counted((0, 20, 10, 20), (0, 20, 0, 20)), effects=[RISK_DIFFERENCE, RISK_RATIO], **ASKED)
    variances = (0.125 * 0.875 + 0.375 * 0.625) / 20 + (0.0125 * 0.9875 + 0.125 * 0.875) / 20
    assert table.interactions["statistic"].tolist() == approx([0.5**2 / variances, np.nan], nan_ok=True)
    assert any("so 1 of the 2 tests of interaction for 'level' cannot be made" in text for text in table.warnings)


def test_time_lost_to_events_at_one_time_is_tested_as_their_risk():
    # Events at time 0 cost the whole interval.
    data = counted((30, 100, 50, 100), (40, 80, 35, 90)).replace({"time": {1: 0}})
    tests = summary(data, effects=[RISK_DIFFERENCE, TIME_LOST], **ASKED).interactions
    assert tests["statistic"][1] == approx(tests["statistic"][0])


def test_a_level_without_a_finite_ratio_is_left_out_and_named():
    levels = (8, 40, 16, 40), (10, 30, 9, 30), (0, 30, 12, 30)
    table = summary(counted(*levels), effects=RISK_RATIO, **ASKED)
    without = summary(counted(*levels[:2]), effects=RISK_RATIO, **ASKED)
    assert table.interactions.equals(without.interactions)
    assert "in 2, so the test of interaction for 'level' cannot show a different effect there" in table.warnings[0]
    assert "†" in table.to_markdown() and "†" not in without.to_markdown()


def test_with_weights_it_is_welchs_test():
    data = simulated(sizes=(150, 300, 200), hazard=3.0, has_weights=True)
    table = summary(data, effects=CAUSE_SPECIFIC, case_weights="weight", **ASKED)
    units = data.groupby(["level", "group"])["weight"].agg(lambda w: w.sum() ** 2 / (w**2).sum()).unstack().min(axis=1)
    rows = by_level(table)
    variances = (rows["std_error"] ** 2).to_numpy() * (units / (units - 1)).to_numpy()
    statistic = cochran(np.log(rows["estimate"]), variances)
    spread = np.sum((1 - (1 / variances) / np.sum(1 / variances)) ** 2 / (units - 1))
    pvalue = stats.f.sf(statistic / 2 / (1 + 2 * spread / 8), 2, 8 / (3 * spread))
    assert table.interactions[["statistic", "pvalue"]].iloc[0].tolist() == approx([statistic, pvalue])


@pytest.mark.parametrize("measure", MEASURES)
@pytest.mark.parametrize("options", [{}, {"adjust": "age"}])
def test_clusters_that_span_the_levels_enter_by_their_joint_influence(measure, options):
    """The influence is the derivative in a cluster's weight. Some codes are missing from each level."""
    data = simulated(sizes=(250, 250), hazard=0.8, clusters=14)
    data = data[data["centre"] != 3 + 4 * data["level"]]

    def estimates(weights):
        rows = by_level(summary(data, effects=measure, case_weights=weights, **ASKED, **options))
        return (np.log(rows["estimate"]) if MEASURES[measure].scale.is_ratio else rows["estimate"]).to_numpy()

    plain = estimates(np.ones(len(data)))
    influences = np.array([estimates(1 + 1e-5 * (data["centre"] == centre)) - plain for centre in range(14)])
    correlation = np.corrcoef(influences.T)[0, 1]
    joint = summary(data, effects=measure, cluster="centre", **ASKED, **options)
    apart = summary(data, effects=measure, cluster=data["centre"] + 14 * data["level"], **ASKED, **options)
    # Only the correlation differs between the two, and the levels' variances are close to their own.
    errors = by_level(joint)["std_error"].to_numpy()
    shrinking = 1 - 2 * correlation * errors.prod() / np.sum(errors**2)
    assert abs(shrinking - 1) > 0.05
    quotient = apart.interactions["statistic"].item() / joint.interactions["statistic"].item()
    assert quotient == approx(shrinking, rel=0.01)


def test_with_few_clusters_across_the_levels_it_is_hotellings_test():
    """Its degrees of freedom rest on the clusters' effective number, by their subjects."""
    data = simulated(sizes=(100,) * 5, clusters=8)
    (test,) = summary(data, cluster="centre", **ASKED).interactions.itertuples()
    sizes = data["centre"].value_counts()
    clusters = sizes.sum() ** 2 / (sizes**2).sum()
    ratio = test.statistic * (clusters - 4) / (4 * (clusters - 1))
    assert (test.df, test.pvalue) == approx((4, stats.f.sf(ratio, 4, clusters - 4)))
    assert test.pvalue > 2 * stats.chi2.sf(test.statistic, 4)


def test_too_few_clusters_for_the_levels_give_no_test():
    table = summary(simulated(sizes=(100,) * 5, clusters=4), cluster="centre", **ASKED)
    assert table.interactions["pvalue"].isna().all()
    assert any(text.startswith("Cause 1: Clusters span the subgroups, and are too few") for text in table.warnings)


@pytest.mark.parametrize("clusters", [0, 400])
def test_on_large_data_it_is_coxphs_test_of_the_product(live_r, clusters):
    from rpy2 import robjects

    data = simulated(sizes=(4000, 3000, 2000), ratio=(1, 1.2, 0.9), clusters=clusters)
    wald = robjects.r("""function(time, status, group, level, centre) {
      strata <- survival::strata
      model <- survival::Surv(time, status == 1) ~ group + I(group * (level == 1)) + I(group * (level == 2)) +
        strata(level)
      fit <- if (length(centre)) survival::coxph(model, cluster = centre) else survival::coxph(model)
      drop(coef(fit)[-1] %*% solve(vcov(fit)[-1, -1], coef(fit)[-1]))
    }""")
    columns = [robjects.FloatVector(data.get(name, [])) for name in ("time", "status", "group", "level", "centre")]
    table = summary(data, effects=CAUSE_SPECIFIC, cluster="centre" if clusters else None, **ASKED)
    assert table.interactions["statistic"].item() == approx(wald(*columns)[0], rel=0.01 if clusters else 1e-6)


@pytest.mark.parametrize("name", DESIGNS)
def test_each_design_of_the_study_still_runs(name):
    measure = CAUSE_SPECIFIC if "thin" in name else RISK_DIFFERENCE
    assert one_run(DESIGNS[name], np.random.default_rng(1))[f"made_{measure}"]


def test_each_level_is_left_out_for_its_own_reason():
    data = trial(size=600).assign(level=np.repeat(["fine", "also fine", "one arm", "short", "no events"], 120))
    data = data[(data["level"] != "one arm") | (data["group"] == "a")]
    is_short = (data["level"] == "short") & (data["time"] > 1)
    data.loc[is_short, ["time", "status"]] = 1, 0
    data.loc[(data["level"] == "no events") & (data["status"] == 1), "status"] = 2
    table = summary(data, cause=1, subgroups="level", effects="risk_ratio", times=[2])
    (warning,) = [text for text in table.warnings if "interaction" in text]
    assert "there is no finite estimate with a standard error in 'no events'," in warning.lower()
    assert "one of the two groups has no subjects in 'one arm'," in warning
    assert "a group's follow-up ends too early in 'short'," in warning
    assert "a group's follow-up ends too early for level short" in table.to_markdown()
