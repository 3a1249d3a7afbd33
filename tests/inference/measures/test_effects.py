"""The effect sizes of `summary`. `make validate` sets the hazard ratios beside R's."""

import math

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

from pycifeq import InputError, compare, summary
from pycifeq.registry.measures import CAUSE_SPECIFIC, MEASURES, RISK_DIFFERENCE, RISK_RATIO, SUBDISTRIBUTION, TIME_LOST
from tests.inference.test_adjusting import cohort, literal_weights
from tests.support import trial

RATIOS = [CAUSE_SPECIFIC, SUBDISTRIBUTION]


def effects(data, measures=MEASURES, **options):
    return summary(data, **{"cause": 1, "test": None, "times": [4], "effects": measures} | options).effects


def test_three_subjects_by_hand():
    # The partial likelihood is θ/(2θ + 1) · 1/(θ + 1), which is largest at θ = 1/√2.
    data = {"time": [1, 2, 3], "status": [1, 1, 0], "group": ["b", "a", "b"]}
    row, ratio = effects(data, CAUSE_SPECIFIC).iloc[0], 0.5**0.5
    information = 2 * ratio / (2 * ratio + 1) ** 2 + ratio / (ratio + 1) ** 2
    assert (row["group"], row["reference"], row["estimate"], row["std_error"]) == (
        "b",
        "a",
        approx(ratio),
        approx(information**-0.5),
    )


def literal_score(data, weights, beta, measure):
    """Cox's with Efron's rule, or Fine and Gray's. It takes complex weights and coefficients."""
    score, names = np.zeros(len(beta), dtype=complex), sorted(set(data["group"]))
    member, relative = np.array([data["group"] == name for name in names]), np.exp(np.append(0, beta))
    entry, time, status, site = data[["entry", "time", "status", "site"]].to_numpy().T
    for stratum in set(site):
        own, survival, incidence = member * weights * (site == stratum), np.ones(len(names), complex), 0
        for u in np.unique(time[(status > 0) & (site == stratum)]):
            at_risk = own @ ((entry < u) & (u <= time))
            events, failing = own @ ((time == u) & (status == 1)), own @ ((time == u) & (status > 0))
            tied, alive = np.sum((time == u) & (status == 1) & (site == stratum)), np.abs(survival) > 1e-12
            terms = [(at_risk - events * i / tied, 1 / tied) for i in range(tied)]
            if measure == SUBDISTRIBUTION:
                events = events * alive
                terms = [(alive * at_risk * (1 - incidence) / np.where(alive, survival, 1), 1)] * bool(events.any())
            for risk, share in terms:
                score += share * (events - events.sum() * risk * relative / (risk @ relative))[1:]
            at_risk = np.where(at_risk == 0, 1, at_risk)
            survival, incidence = survival * (1 - failing / at_risk), incidence + survival * events / at_risk
    return score


@pytest.mark.parametrize("measure", RATIOS)
@pytest.mark.parametrize("adjust", [None, ["age", "stage"]])
def test_hazard_ratios_solve_their_equations_and_errors_are_their_derivatives(measure, adjust, monkeypatch):
    # So few subjects run out in their strata, where the ratio would be refused.
    monkeypatch.setattr("pycifeq.inference.measures.hazards._FEW_MISSED", 1)
    data = cohort(75, 3, tied=True, delayed=True).assign(site=lambda rows: rows["stage"].map(len))
    found = effects(data, measure, entry="entry", strata="stage", case_weights="w", cluster="centre", adjust=adjust)
    beta, counts = np.log(found["estimate"].to_numpy()), data["w"].to_numpy()

    def score(counts, beta):
        return literal_score(data, literal_weights(data, counts, "all") if adjust else counts, beta, measure)

    assert np.abs(score(counts, beta)).max() < 1e-9
    slopes = np.array([score(counts, beta + 1e-30j * step).imag for step in np.eye(2)])
    moves = np.array(
        [score(counts * (1 + 1e-30j * (data["centre"] == c).to_numpy()), beta).imag for c in set(data["centre"])]
    )
    assert found["std_error"].tolist() == approx(np.linalg.norm(np.linalg.solve(slopes.T, moves.T), axis=1), rel=1e-8)


def test_risks_and_time_lost_are_those_of_compare():
    data = trial(size=240, groups=3)
    table = summary(
        data, cause=1, times=[2, 4], until=6, effects=[RISK_DIFFERENCE, RISK_RATIO, TIME_LOST], reference="b", test=None
    )
    expected = (
        compare(data, groups=("c", "b"), interval=(0, 6), tests="box").effects([2, 4]).sort_values(["measure", "time"])
    )
    columns = ["time", "estimate", "std_error", "lower", "upper"]
    assert table.effects.query("group == 'c'")[columns].to_numpy() == approx(expected[columns].to_numpy())
    lost = table.time_lost.set_index("group")
    assert lost["estimate"][["c", "b"]].tolist() == approx(expected[["first", "second"]].iloc[-1].tolist())
    assert math.hypot(*lost["std_error"][["c", "b"]]) == approx(expected["std_error"].iloc[-1])


@pytest.mark.parametrize(("size", "options"), [(40, {}), (400, {}), (90, {"cluster": "centre", "case_weights": "w"})])
@pytest.mark.parametrize("has_events", [True, False])
def test_each_pvalue_is_the_level_at_which_its_interval_reaches_no_effect(size, options, has_events):
    data = cohort(size)
    data["status"] = data["status"].mask((data["group"] == "b") & (data["status"] == 1) & (not has_events), 2)
    for row in effects(data, **options).query("pvalue > 1e-7").itertuples():
        again = effects(data, row.measure, confidence_level=1 - row.pvalue, **options).iloc[0]
        null = 1 if "ratio" in row.measure else 0
        assert min(abs(again["lower"] - null), abs(again["upper"] - null)) < 1e-6


@pytest.mark.parametrize("measure", RATIOS)
def test_a_group_without_events_gets_a_one_sided_limit(measure):
    # All five events come while 20 of each group are at risk, but for those before them.
    data = pd.DataFrame({"time": [1] * 5 + [2] * 35, "status": [1] * 5 + [0] * 35, "group": ["a"] * 20 + ["b"] * 20})
    low, high = (effects(data, measure, reference=name).iloc[0] for name in "ab")
    assert (low["estimate"], low["lower"], high["upper"], math.isnan(high["estimate"])) == (0, 0, math.inf, True)
    assert (high["lower"], high["pvalue"]) == approx((1 / low["upper"], low["pvalue"]))
    if measure == SUBDISTRIBUTION:
        assert (low["upper"], low["pvalue"]) == approx((stats.chi2.ppf(0.95, 1) / 5, stats.chi2.sf(5, 1)))
    assert f"0 (at most {low['upper']:.2f})" in str(summary(data, effects=measure, test=None))


def test_a_group_without_events_leaves_the_others_their_ratio():
    data = trial(size=120, groups=3).assign(status=lambda rows: rows["status"] * (rows["group"] != "b"))
    three, two = effects(data, RATIOS), effects(data, RATIOS, groups=["a", "c"])
    assert three["estimate"].tolist() == approx([0, 0, *two["estimate"]])


def test_events_that_come_only_after_the_other_group_has_gone_give_no_huge_number():
    data = {"time": [1, 2, 3, 4, 5, 6], "status": [1] * 6, "group": list("aaabbb")}
    assert effects(data, RATIOS, censored=None)["estimate"].tolist() == [0, 0]


def test_a_note_where_the_ratio_is_an_average(example):
    for test in ("both", "smooth"):
        table = summary(example, effects=SUBDISTRIBUTION, test=test)
        assert [note[:8] for note in table.notes] == ["Cause 1:"]
        assert "is an average" in table.to_markdown()


def test_event_free_survival():
    data = trial(size=200)
    table = summary(data, event_free=True, times=[4], effects=["risk_difference", "risk_ratio"], test=None)
    risks = table.to_frame().pivot(index="cause", columns="group", values="estimate")
    assert risks.sum().tolist() == approx([1, 1])
    free = risks.loc["Event-free survival"]
    assert table.effects["estimate"][-2:].tolist() == approx([free["b"] - free["a"], free["b"] / free["a"]])
    row = table.to_frame().iloc[-1]
    power = math.exp(stats.norm.ppf(0.975) * row["std_error"] / (row["estimate"] * -math.log(row["estimate"])))
    assert row["lower"] == approx(row["estimate"] ** power)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"effects": "hazard_ratio"}, "Did you mean"),
        ({"reference": "z"}, "The reference 'z'"),
        ({"test": "ks"}, "test must"),
        ({"group": None}, "only one group"),
        ({"times": [0]}, "Time lost needs"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(InputError, match=message):
        effects(trial(), **options)


@pytest.mark.parametrize("seed", range(4))
def test_tiny_degenerate_samples_with_any_options_get_an_answer_or_an_input_error(seed):
    rng, answered = np.random.default_rng(seed), 0
    choices = {
        "entry": "entry",
        "case_weights": "w",
        "cluster": "c",
        "strata": "site",
        "adjust": "w",
        "by": "site",
        "event_free": True,
        "until": 3,
        "start": 1,
    }
    for _ in range(40):
        size = rng.choice([5, 12, 40])
        data = pd.DataFrame(
            {
                name: rng.integers(most, size=size)
                for name, most in (("time", 6), ("status", 3), ("group", 3), ("site", 2), ("c", 9))
            }
        )
        data = data.assign(entry=np.floor(data["time"] * rng.random(size)), w=rng.exponential(size=size))
        options = {name: value for name, value in choices.items() if rng.random() < 0.3}
        try:
            table = summary(data, times=[2, 99], effects=MEASURES, n_resamples=19, rng=1, **options)
        except InputError:
            continue
        answered, found = answered + 1, table.effects.dropna(subset="pvalue")
        null = 1 * found["measure"].str.contains("ratio")
        assert ((found["pvalue"] < 0.05) == ((found["lower"] > null) | (found["upper"] < null))).all()
        assert not (found["estimate"].abs() > 1e6).any()
        assert "nan" not in str(table).replace("(", " ").split()
    assert answered > 10
