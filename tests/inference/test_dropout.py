"""Weights for dropout."""

import re

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from pytest import approx
from scipy.optimize import brentq

from pycifeq import AnalysisWarning, InputError, cumulative_incidence, smooth_test, summary
from pycifeq.common.design import Design
from pycifeq.common.records import Records
from pycifeq.estimation.weights.dropout_model import Censorings, fit_dropout
from pycifeq.registry.measures import MEASURES
from studies.misfits import COVARIATES, Misfit

pytestmark = pytest.mark.usefixtures("blank_figures")

AT_TWO = {"cause": 1, "times": [2], "until": 2, "rng": 1}


def drawn(shape="in a trial", size=400, **changes):
    return Misfit(shape, size, **changes).draw(np.random.default_rng(1))


def numbers(table):
    frames = [table.to_frame()[["estimate", "std_error"]], table.effects[["estimate", "std_error", "pvalue"]]]
    return [*np.concatenate([frame.to_numpy().ravel() for frame in frames]), *table.tests["statistic"]]


def test_a_dozen_tied_rows_by_hand():
    data = pd.DataFrame(
        {
            "time": [1, 2, 2, 2, 3, 4, 4, 5, 5, 5, 6, 6],
            "status": [1, 1, 0, 0, 1, 2, 0, 1, 1, 2, 0, 0],
            "frail": [1, 0, 0, 1, 1, 0, 1, 0, 1, 0, 0, 1],
        }
    )
    # The study closes at 6, so three drop out. An event comes before the censorings at its time, which leaves 5 + 5
    # at risk of dropout at time 2, and 3 + 3 at time 4. By Efron's rule, the second at time 2 finds 4.5 + 4.5.
    # With a ratio of 2, each of the three is frail with a chance of 2/3. Two are, so the score is zero.
    by_time_2 = 1 / (5 + 2 * 5) + 1 / (4.5 + 2 * 4.5)
    by_time_4 = by_time_2 + 1 / (3 + 2 * 3)
    # A frail subject's weight, if the others have 1. It is 1 up to time 2, and changes after each dropout.
    early = np.exp(2 * by_time_2 - by_time_2)
    late = np.exp(2 * by_time_4 - by_time_4)
    cause_at_3 = early / (4 + 4 * early)
    competing_at_4 = 1 / (4 + 3 * early)
    cause_at_5 = (1 + late) / (3 + 2 * late)
    risk_at_3 = 2 / 12 + 10 / 12 * cause_at_3
    risk_at_5 = risk_at_3 + 10 / 12 * (1 - cause_at_3) * (1 - competing_at_4) * cause_at_5

    curve = cumulative_incidence(data, cause=1, censoring="frail")
    assert curve.at([2, 3, 5])["estimate"].tolist() == approx([2 / 12, risk_at_3, risk_at_5], rel=1e-9)
    (model,) = curve.adjustment.dropout.itertuples()
    assert (model.censorings, model.largest_weight) == approx((3, late / ((3 + 2 * late) / 5)), rel=1e-9)


def literal_pieces(rows):
    """Start-stop rows up to time 2, for untied times and the one covariate age."""
    time, age = rows["time"].to_numpy(), rows["age"].to_numpy()
    lost = rows[(rows["status"] == 0) & (time < 2)].sort_values("time")
    at_risk = time >= lost[["time"]].to_numpy()

    def score(beta):
        return np.sum(lost["age"] - at_risk @ (age * np.exp(beta * age)) / (at_risk @ np.exp(beta * age)))

    risk = np.exp(brentq(score, -5, 5, xtol=1e-14) * age)
    jumps = 1 / (at_risk @ risk)
    cuts = [lost["time"][jumps.cumsum() >= jumps.sum() * step / 8].min() for step in range(1, 8)]
    for start, stop in zip([0, *cuts], [*cuts, 2], strict=True):
        events = np.sort(time[(rows["status"] > 0) & (time > start) & (time <= stop)])
        times = events[[int((eighth + 0.5) / 8 * len(events)) for eighth in range(8)]] if len(events) else [stop]
        followed = np.mean([np.exp(-jumps[lost["time"] < now].sum() * risk) for now in times], axis=0)
        weight = np.minimum(1 / followed, 50)
        yield rows.assign(
            entry=start,
            time=np.minimum(time, stop),
            status=rows["status"] * (time <= stop),
            w=weight / weight[time > start].mean(),
            subject=rows.index,
        )[time > start]


def test_it_is_the_analysis_of_weighted_pieces_with_the_subject_as_their_cluster():
    data = drawn()
    pieces = pd.concat(piece for _, rows in data.groupby("group") for piece in literal_pieces(rows))
    by_hand = summary(
        pieces, entry="entry", case_weights="w", cluster="subject", effects=list(MEASURES), test=None, **AT_TWO
    )
    table = summary(data, censoring="age", effects=list(MEASURES), test=None, **AT_TWO)
    for ours, theirs in ((table.to_frame(), by_hand.to_frame()), (table.effects, by_hand.effects)):
        assert ours[["estimate", "std_error"]].to_numpy() == approx(theirs[["estimate", "std_error"]].to_numpy())
    assert table.adjustment.dropout["largest_weight"].tolist() == approx(pieces.groupby("group")["w"].max().tolist())
    counts = ["n", "n_events", "n_risk", "cum_events", "cum_censored"]
    assert table.to_frame()[counts].equals(summary(data, test=None, **AT_TWO).to_frame()[counts])


@pytest.mark.parametrize("changes", [{}, {"is_tied": True}], ids=["untied", "at visits"])
def test_the_bias_goes(changes):
    design = Misfit("in a trial", 60_000, **changes)
    data = design.draw(np.random.default_rng(1))
    crude, weighted = (summary(data, censoring=terms, **AT_TWO) for terms in (None, "age"))
    assert design.true_risk(2) - crude.to_frame()["estimate"][1] > 0.05
    assert weighted.to_frame()["estimate"].tolist() == approx([design.true_risk(2)] * 2, abs=0.009)
    assert (crude.tests["pvalue"][0] < 1e-9, weighted.tests["pvalue"][0] > 0.01) == (True, True)


def test_a_plain_difference_is_found_with_no_event_in_one_group():
    data = drawn(size=200)
    data.loc[(data["group"] == 0) & (data["status"] == 1), "status"] = 2
    table = summary(data, censoring="age", effects=list(MEASURES), **AT_TWO)
    assert max(table.tests["pvalue"][0], table.effects["pvalue"].max()) < 0.001
    assert any("large-sample distribution" in warning for warning in table.warnings)


def test_neither_codes_nor_order_nor_later_follow_up_matter():
    data = drawn("dropout", is_tied=True)
    options = {"adjust": "age", "censoring": ["spline(age)", "marker"], "effects": list(MEASURES), **AT_TWO}
    expected = numbers(summary(data, **options))
    # Censoring is not the first of these levels.
    named = data.assign(status=data["status"].map({0: "censored", 1: "Relapse", 2: "Death"}))
    assert numbers(summary(named.sample(frac=1, random_state=1), **options | {"cause": "Relapse"})) == approx(expected)
    assert summary(named, **options | {"cause": "Relapse", "censoring": None}).adjustment.checks.equals(
        summary(data, **options | {"censoring": None}).adjustment.checks
    )
    closed = data.assign(time=data["time"].clip(upper=2), status=data["status"] * (data["time"] <= 2))
    assert numbers(summary(closed, **options)) == approx(expected)


def test_bands_do_not_depend_on_the_order_of_the_rows():
    data = drawn(is_tied=True)
    first, second = (
        cumulative_incidence(rows, censoring="age", cause=1).bands(n_resamples=99, rng=1) for rows in (data, data[::-1])
    )
    assert first["upper"].tolist() == approx(second["upper"].tolist())


def test_without_dropout_the_weights_are_one():
    data = drawn("right", dropout=0).assign(one=0.5)
    weighted, plain = (
        summary(data, effects=list(MEASURES), test=None, **how, **AT_TWO)
        for how in ({"censoring": "age"}, {"case_weights": "one"})
    )
    assert numbers(weighted) == approx(numbers(plain), nan_ok=True)
    assert weighted.warnings == ()
    assert "No group was weighted for dropout" in weighted.to_html()


def test_a_group_with_few_censorings_is_not_weighted():
    data = drawn(size=60)
    with pytest.warns(AnalysisWarning, match="is not weighted for dropout: it has .* too few for a model with 7"):
        table = summary(data, censoring="factor(site)", **AT_TWO)
    assert table.to_frame()["estimate"].tolist() == approx(summary(data, **AT_TWO).to_frame()["estimate"].tolist())


@pytest.mark.parametrize("dropout", [0.15, 0.01, 0])
def test_an_era_is_refused_and_the_time_named_works(dropout):
    design = Misfit("era", 20_000, dropout=dropout)
    data = design.draw(np.random.default_rng(1))
    options = {"adjust": "year", "censoring": "year", "cause": 1}
    with pytest.raises(InputError, match="By time 2, some kinds of subject are rarely still followed") as refusal:
        summary(data, times=[2], **options)
    time = float(re.search(r"until=([\d.]+),", str(refusal.value))[1])
    table = summary(data, times=[time], until=time, **options)
    assert table.to_frame()["estimate"].tolist() == approx([design.true_risk(time)] * 2, abs=0.012)
    assert table.tests["pvalue"][0] > 0.01


def test_without_an_end_follow_up_is_used_while_that_is_safe():
    data = drawn("era", 1000)
    with pytest.warns(AnalysisWarning, match="Follow-up is used up to time"):
        test = smooth_test(data, censoring=COVARIATES)
    assert test.statistic == smooth_test(data, censoring=COVARIATES, until=test.until).statistic
    table = summary(data, censoring=COVARIATES)
    assert max(table.times) <= table.until == test.until
    assert f"Tests use follow-up to time {test.until:g}." in table.to_markdown()

    curves = cumulative_incidence(data, censoring=COVARIATES)
    assert curves.to_frame()["time"].max() <= test.until == curves.data.weighted_until
    assert curves.plot(Figure().subplots(), uncertainty="band").get_xlim()[1] < 1.1 * test.until
    with pytest.raises(InputError, match=f"end at time {test.until:g}"):
        curves.at(2)


def test_a_subgroup_that_is_hardly_followed_is_left_out():
    data = pd.concat([drawn(shape, 800).assign(part=shape) for shape in ("era", "right")], ignore_index=True)
    table = summary(data, by="part", censoring="year", **AT_TWO)
    assert table.warnings[0].startswith("For part 'era': Left out")
    alone = summary(data[data["part"] == "right"], censoring="year", **AT_TWO)
    assert numbers(table) == approx(numbers(alone))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"entry": "entry"}, "with delayed entry"),
        ({"strata": "site"}, "with strata, unless"),
        ({"cluster": "site"}, "with clusters, unless"),
        ({"method": "permutation"}, "one weight for each subject"),
        ({"test": "gray"}, "Gray's test does not take .* censoring="),
        ({"variance": "aalen"}, "does not take .* censoring="),
        ({"population": "overlap"}, "adjust="),
        ({"censoring": "status"}, "'status' is the status"),
        ({"censoring": 0}, r"For the status that means censored, use censored="),
    ],
)
def test_what_is_refused(options, message):
    data = drawn().assign(entry=lambda rows: rows["time"] / 2)
    with pytest.raises(InputError, match=message):
        summary(data, **{"censoring": "age", **AT_TWO, **options})


def test_every_output_says_that_dropout_is_weighted_for():
    table = summary(drawn(), censoring="spline(age)", **AT_TWO)
    assert "Weighted for dropout that depends on a spline of age; N and events are not weighted" in table.to_markdown()
    page = table.to_html()
    assert all(
        words in page for words in ("Robins JM", "treated as known", "with knots at", "large-sample distribution")
    )
    assert not any(words in page for words in ("propensit", "confounder", "Score tests"))
    assert table.to_dict()["adjustment"]["knots"][0]["option"] == "censoring"
    assert table.plot(Figure().subplots()).axes[0].get_ylabel() == "Weighted cumulative incidence"
    with pytest.raises(InputError, match="no balance to plot"):
        table.adjustment.plot()


def test_a_level_whose_one_subject_is_the_first_to_drop_out_leaves_the_rest_of_the_fit_alone():
    rows = drawn(size=2000).query("group == 1").sort_values("time")
    is_first = (rows.index == rows.query("status == 0").index[0]) * 1.0

    def fit(rows, columns):
        records = Records(rows["time"].to_numpy(), rows["status"].to_numpy(), np.zeros(len(rows)))
        return fit_dropout(Censorings(records, 2), Design(np.array(columns)))

    whole = fit(rows, [rows["age"], is_first])
    rest = fit(rows[is_first == 0], [rows["age"][is_first == 0]])
    assert (whole.hazard[-1] * whole.risk[is_first == 0]).tolist() == approx(rest.hazard[-1] * rest.risk)
