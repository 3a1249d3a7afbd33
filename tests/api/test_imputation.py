"""A table from stacked imputed copies, beside each copy analysed alone."""

import gc
import io
import re
import weakref

import numpy as np
import pandas as pd
import pytest
from matplotlib.text import Text
from pandas.testing import assert_frame_equal
from pytest import approx
from scipy import stats

from pycifeq import InputError, summary
from pycifeq.analysis.fitting import Fitter
from pycifeq.findings.effect import TimeLost
from pycifeq.inference.pooling import pooled as pooled_record
from pycifeq.registry.measures import MEASURES
from studies.incomplete import Design, cohort, stacked_copies

USUAL = {"cause": 1, "times": [3], "effects": list(MEASURES), "method": "limit", "rng": 1}
ADJUSTED = USUAL | {"adjust": ["age", "marker"]}
Z = stats.norm.ppf(0.975)


def stack(copies=4, seed=2, **design):
    rng = np.random.default_rng(seed)
    return stacked_copies(cohort(Design(**{"size": 400, "confounding": 0.5} | design), rng), rng, copies)


def pooled_and_each(data, **options):
    return summary(data, imputation="copy", **options), [summary(own, **options) for _, own in data.groupby("copy")]


def by_the_rule(estimates, limits, sign):
    copies = len(estimates)
    within = np.mean((limits - estimates) ** 2) / Z**2
    total = within + (1 + 1 / copies) * np.var(estimates, ddof=1)
    return estimates.mean() + sign * stats.t.ppf(0.975, (copies - 1) * (total / (total - within)) ** 2) * total**0.5


def d2(pvalues, k):
    m = len(pvalues)
    quantiles = stats.chi2.isf(pvalues, k)
    r = (1 + 1 / m) * np.var(np.sqrt(quantiles), ddof=1)
    statistic = (quantiles.mean() / k - r * (m + 1) / (m - 1)) / (1 + r)
    return stats.f.sf(statistic, k, k ** (-3 / m) * (m - 1) * (1 + 1 / r) ** 2)


@pytest.mark.parametrize("nudge", [0, 1e-9])
@pytest.mark.parametrize(
    "options",
    [
        {"adjust": ["age", "marker"], "cluster": "cluster", "event_free": True},
        {"adjust": "marker", "censoring": "age", "times": [0, 0.05, 3], "subgroups": "sex", "test": "smooth"},
        {"adjust": "marker", "by": "sex", "cause": None, "case_weights": "weight"},
    ],
    ids=["clusters", "subgroups", "by"],
)
def test_identical_copies_give_the_answer_of_one(options, nudge):
    """With the `nudge` they differ a little, and no short cut can give that answer."""
    one = stack(cluster_size=2, rate=0.05).query("copy == 1")
    copies = [one.assign(copy=copy, marker=one["marker"] + copy * nudge * one["age"] ** 2) for copy in (1, 2, 3)]
    pooled = summary(pd.concat(copies), imputation="copy", **USUAL | options)
    alone = summary(one, **USUAL | options)
    assert_frame_equal(pooled.to_frame().drop(columns="fmi"), alone.to_frame(), rtol=1e-6)
    assert_frame_equal(pooled.effects.drop(columns="fmi"), alone.effects, rtol=1e-6)
    for frame in ("tests", "interactions", "time_lost"):
        assert_frame_equal(getattr(pooled, frame), getattr(alone, frame), rtol=1e-6)
    for frame in ("balance", "baseline", "effective_sizes", "dropout"):
        ours, theirs = (
            getattr(table.adjustment, frame).drop(columns="missing", errors="ignore") for table in (pooled, alone)
        )
        assert_frame_equal(ours, theirs, rtol=1e-6)
    assert pooled.effects["fmi"].max() < 1e-9


def test_identical_copies_get_the_shuffles_and_the_figure_of_one():
    one = stack(size=60).query("copy == 1")
    options = {"n_resamples": 4999, "rng": 1, "cause": 1}
    pooled = summary(pd.concat([one, one.assign(copy=2)]), imputation="copy", **options)
    alone = summary(one, **options)
    assert_frame_equal(pooled.tests, alone.tests)
    assert any("do not differ in any column" in note for note in pooled.notes)
    for ours, theirs in zip(pooled.plot().axes[0].collections, alone.plot().axes[0].collections, strict=True):
        assert ours.get_paths()[0].vertices == approx(theirs.get_paths()[0].vertices)


def test_walds_limits_are_those_of_mice(in_mice, tmp_path):
    data = stack(copies=5, size=1200, factor=True)
    pooled, each = pooled_and_each(data, by="marker", **USUAL)
    effects = pd.concat(table.effects.reset_index() for table in each)
    is_ratio = effects["measure"].str.endswith("ratio")
    effects["estimate"] = effects["estimate"].mask(is_ratio, np.log(effects["estimate"].abs()))
    effects.to_csv(tmp_path / "effects.csv")
    printed = in_mice("""
        effects <- read.csv("effects.csv")
        write.csv(t(sapply(split(effects, effects$index), function(own) {
          with(mice::pool.scalar(own$estimate, own$std_error^2), c(
            estimate = qbar, std_error = sqrt(t), lower = qbar - qt(0.975, df) * sqrt(t),
            upper = qbar + qt(0.975, df) * sqrt(t), pvalue = 2 * pt(-abs(qbar) / sqrt(t), df), fmi = fmi
          ))
        })), row.names = FALSE)
    """)
    in_r = pd.read_csv(io.StringIO(printed))
    in_r.loc[pooled.effects["measure"].str.endswith("ratio"), ["estimate", "lower", "upper"]] = np.exp(in_r)
    assert pooled.effects["fmi"].min() > 0.02
    assert_frame_equal(pooled.effects[list(in_r)], in_r, rtol=1e-7)


def test_wilsons_limits_and_the_curves_are_pooled_limit_by_limit():
    pooled, each = pooled_and_each(stack(rate=0.02), **ADJUSTED)
    differences = pd.DataFrame([table.effects.iloc[0] for table in each])
    assert (differences["upper"] + differences["lower"]).to_numpy() != approx(2 * differences["estimate"].to_numpy())
    risks = np.log(-np.log(pd.concat(table.to_frame()[:1] for table in each)[["estimate", "lower", "upper"]]))
    for limit, sign in (("lower", -1), ("upper", 1)):
        assert pooled.effects[limit][0] == approx(by_the_rule(differences["estimate"], differences[limit], sign))
        assert pooled.to_frame()[limit][0] == approx(
            np.exp(-np.exp(by_the_rule(risks["estimate"], risks[limit], -sign)))
        )
    estimates = pooled.to_frame()["estimate"]
    assert pooled.effects["estimate"][0] == approx(estimates[1] - estimates[0])


def test_each_p_is_the_level_at_which_its_interval_reaches_no_effect():
    data = stack(rate=0.02, log_ratio=0.5)
    for row, effect in summary(data, imputation="copy", **ADJUSTED).effects.iterrows():
        at_its_p = summary(data, imputation="copy", confidence_level=1 - effect["pvalue"], **ADJUSTED).effects.loc[row]
        null = MEASURES[effect["measure"]].scale.null
        assert min(abs(at_its_p["lower"] - null), abs(at_its_p["upper"] - null)) < 1e-8


def test_tests_and_interactions_are_pooled_by_d2_and_counts_are_means():
    data = stack(groups=3, size=900, factor=True, log_ratio=0.3)
    pooled, each = pooled_and_each(data, subgroups="marker", test="both", **USUAL)
    for column in ("pvalue", "pvalue_gray"):
        by_copy = np.array([table.tests[column] for table in each])
        assert pooled.tests[column].tolist() == approx([by_copy[0, 0], d2(by_copy[:, 1], 2), d2(by_copy[:, 2], 2)])
    by_copy = np.array([table.interactions["pvalue"] for table in each])
    assert pooled.interactions["pvalue"].tolist() == approx([d2(own, 1) for own in by_copy.T])
    assert (
        pooled.to_frame()["n"].tolist() == np.mean([table.to_frame()["n"] for table in each], axis=0).round().tolist()
    )
    assert pooled.to_frame()["n"][:3].sum() == 900
    assert "Counts are means over the copies." in pooled.to_markdown()
    forest = " ".join(" ".join(text.get_text().split()) for text in pooled.plot(measure="risk_ratio").findobj(Text))
    assert "Pooled over 4 imputed copies. Counts are means over the copies." in forest


def test_the_figure_shows_the_tables_numbers_and_refuses_bands():
    table = summary(stack(), imputation="copy", **ADJUSTED)
    ax = table.plot().axes[0]
    for line, shading, (_, row) in zip(ax.lines[-2:], ax.collections, table.to_frame().iterrows(), strict=False):
        times, heights = line.get_data()
        assert heights[np.searchsorted(times, 3) - 1] == approx(row["estimate"])
        corners = shading.get_paths()[0].vertices[:, 1]
        assert np.isclose(corners, row["lower"]).any() and np.isclose(corners, row["upper"]).any()
    with pytest.raises(InputError, match="bands cannot be pooled"):
        table.plot(uncertainty="band")


def test_the_copies_share_the_resamples_and_state_the_error_that_results():
    data = stack(copies=5, size=80, log_ratio=0.7)
    options = {"adjust": "marker", "cause": 1, "imputation": "copy"}
    assert "1,000 in each copy" in str(summary(data, n_resamples=5000, rng=1, **options))
    tests = pd.concat(summary(data, n_resamples=99, rng=10 * seed, **options).tests for seed in range(25))
    assert tests["mc_error"].mean() == approx(tests["pvalue"].std(), rel=0.4)


def test_a_ratio_of_0_in_some_copy_has_an_interval_that_holds_them_all():
    data = stack(copies=3, factor=True, rate=0.05)
    events = data.query("group == 1 and status == 1")
    data.loc[events.index, "marker"] = 1
    data.loc[events.query("copy == 3").index[:2], "marker"] = -1
    pooled, each = pooled_and_each(data, subgroups="marker", **USUAL | {"effects": "cause_specific_hazard_ratio"})
    ratios = pd.DataFrame([table.effects.iloc[1] for table in each])
    assert (ratios["estimate"] > 0).tolist() == [False, False, True]
    assert pooled.effects.iloc[1][["estimate", "lower", "upper"]].tolist() == approx([0, 0, ratios["upper"].max()])
    assert any("0 or infinite in at least one imputed copy" in text for text in pooled.warnings)
    assert pooled.interactions["pvalue"].isna().all()


def test_a_subgroup_that_one_copy_lacks_is_left_out_of_all():
    data = stack().assign(site=lambda frame: frame["sex"].map({0: "A", 1: "B"}))
    data.loc[data.query("copy == 3").index[:40], "site"] = "C"
    for option, column in (("subgroups", "level"), ("by", "subgroup")):
        table = summary(data, imputation="copy", **USUAL, **{option: "site"})
        assert set(table.effects[column].dropna()) == {"A", "B"}
        assert any("C'" in text and "Some imputed copies have nobody in it" in text for text in table.warnings)


def test_a_check_is_one_warning_if_half_of_the_copies_fail_it_and_else_a_note():
    def with_a_bowl(copies):
        data = stack(size=1500)
        # Extreme markers, on either side, then go with group 1 and with events.
        is_moved = data["copy"].isin(copies) & (data["group"] == 1) & (data["status"] == 1)
        data["marker"] += is_moved * 1.5 * np.sign(data["age"])
        return summary(data, imputation="copy", **ADJUSTED | {"effects": (), "extend": False})

    often = with_a_bowl([2, 4])
    (warning,) = [text for text in often.warnings if "adjustment is incomplete" in text]
    assert "from imputed copy 2, and 2 of the 4 copies" in warning
    check = often.adjustment.checks.set_index("term").loc["spline(marker)"]
    assert (check["outcome"], check["copies_failed"]) == ("failed", 2)
    rarely = with_a_bowl([4])
    assert not any("adjustment is incomplete" in text for text in rarely.warnings)
    assert any("failed in 1 of the 4 imputed" in text for text in rarely.notes)


def test_the_balance_is_the_mean_and_the_weights_are_by_row():
    data = stack()
    pooled, each = pooled_and_each(data, **ADJUSTED)
    for name, columns in (("balance", ["before", "after", "largest_gap"]), ("baseline", ["mean_after", "sd_before"])):
        by_copy = [getattr(table.adjustment, name)[columns] for table in each]
        assert getattr(pooled.adjustment, name)[columns].to_numpy() == approx(np.mean(by_copy, axis=0))
    assert pooled.adjustment.weights.equals(pd.concat(table.adjustment.weights for table in each))


def test_all_copies_end_where_the_weights_for_dropout_are_safe_in_each():
    data = stack(size=700, dropout=2.2, dropout_on="marker")
    options = {"censoring": "marker", "cause": 1, "times": [0.2]}
    pooled, each = pooled_and_each(data, **options)
    assert len({table.until for table in each}) > 1
    assert pooled.until <= min(table.until for table in each)
    with pytest.raises(InputError, match="rarely still followed") as refusal:
        summary(data, imputation="copy", until=4.9, **options)
    pasted = float(re.search(r"until=([\d.]+),", str(refusal.value))[1])
    assert summary(data, imputation="copy", until=pasted, **options).until == pasted


def test_one_copys_weights_are_held_at_a_time(monkeypatch):
    weighted_copy = Fitter.weighted
    fitted = []
    held = []

    def watched(*arguments):
        gc.collect()
        held.append(sum(weights() is not None for weights in fitted))
        split = weighted_copy(*arguments)
        fitted.append(weakref.ref(split.parts[0].sample.rows.fit.weights))
        return split

    monkeypatch.setattr(Fitter, "weighted", watched)
    table = summary(stack(), imputation="copy", subgroups="sex", cluster="cluster", **ADJUSTED)
    assert held == [0, 0, 0, 0]
    assert [weights() is not None for weights in fitted] == [False, False, False, True]
    assert table.data.imputations == 4


def test_the_footnote_and_the_methods_say_what_was_done(blank_figures):
    data = stack()
    table = summary(data, imputation="copy", **ADJUSTED)
    differing = (data["marker"].to_numpy().reshape(4, -1).std(axis=0) > 0).sum()
    largest = np.ceil(100 * max(table.effects["fmi"].max(), table.to_frame()["fmi"].max()))
    page = table.to_html(labels={"marker": "Marker"}).replace("&#39;", "'")
    assert f"Rubin's rules over 4 imputed copies of the data (they differ in {differing} values of Marker)." in page
    assert f"The fraction of missing information is at most {largest:.0f}%." in page
    assert "Tests of equal curves and of proportional hazards were pooled by the D2 rule" in page
    assert "Statistica Sinica" in page
    assert "Counts are means" not in page and "and of interaction" not in page


def test_the_search_for_a_risk_ratios_p_survives_few_effective_units():
    """One heavy subject leaves so few that the t quantiles of tiny levels are huge, though the events are many."""
    data = stack(size=600, factor=True, log_ratio=-0.5)
    heavy = data.query("group == 0 and status == 2 and time < 1").index[0]
    data["weight"] = np.where(data.index % 600 == heavy, 170, 1)
    pooled, each = pooled_and_each(data, case_weights="weight", **USUAL | {"effects": "risk_ratio"})
    assert 0.001 < each[0].effects["pvalue"][0] == approx(pooled.effects["pvalue"][0])


@pytest.mark.parametrize("options", [{"case_weights": "weight"}, {"adjust": "sex"}], ids=str)
def test_the_order_of_tied_rows_does_not_make_the_copies_differ(options):
    data = stack(copies=3, size=120, step=1)
    shuffled = data.sample(frac=1, random_state=1)
    asked = {"cause": 1, "imputation": "copy", "n_resamples": 199, "rng": 1, **options}
    usual = summary(data, **asked)
    for rows in (shuffled, shuffled.sort_values(["copy", "time", "status", "group"])):
        table = summary(rows, **asked)
        assert (table.tests["pvalue"][0], table.notes) == (usual.tests["pvalue"][0], usual.notes)


def test_each_copy_draws_shuffles_of_its_own():
    """Otherwise the Monte Carlo errors would not average out, as the stated error assumes."""
    data = stack(copies=3, size=120)
    asked = {"cause": 1, "adjust": "marker", "n_resamples": 199}
    each = [summary(own, rng=4 + place, **asked) for place, (_, own) in enumerate(data.groupby("copy"))]
    pvalues = [table.tests["pvalue"][0] for table in each]
    assert summary(data, imputation="copy", rng=4, **asked).tests["pvalue"][0] == approx(d2(pvalues, 1))


def test_the_tests_of_proportional_hazards_are_pooled_by_d2():
    pooled, each = pooled_and_each(stack(), **ADJUSTED | {"effects": "cause_specific_hazard_ratio"})
    pvalues = [table.effects["pvalue_proportional"][0] for table in each]
    assert pooled.effects["pvalue_proportional"][0] == approx(d2(pvalues, 1))


def test_a_field_without_a_rule_for_pooling_is_noticed():
    each = [TimeLost(1.0, 0.5), TimeLost(2.0, 0.5)]
    assert pooled_record(each, means=["estimate"], same=["std_error"]) == TimeLost(1.5, 0.5)
    with pytest.raises(AssertionError, match=r"TimeLost has no rule for pooling \['std_error'\]"):
        pooled_record(each, means=["estimate"])
