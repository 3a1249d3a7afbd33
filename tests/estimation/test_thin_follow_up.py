"""Limits where few are still followed, against a literal transcription of "Thin follow-up" in docs/methods.md."""

import io
import math

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats
from scipy.optimize import brentq

from pycifeq import AnalysisWarning, compare, cumulative_incidence, summary
from pycifeq.estimation.curves.thin_follow_up import Bracket
from tests.support import edge

FEW = {"n_resamples": 19, "rng": 1, "tests": "box"}
RISKS = ["risk_difference", "risk_ratio", "time_lost_difference"]
Z = stats.norm.isf(0.025)


def effective(weights):
    return weights.sum() ** 2 / (weights**2).sum() if len(weights) else 0


def literal_curve(group, until, added):
    """S, F and a function that gives Greenwood's variance with any value for F1(s)."""
    weight = group["w"] if "w" in group else pd.Series(1.0, group.index)
    survival, risk, steps = 1.0, 0.0, []
    for time in np.unique(group.loc[(group["status"] > 0) & (group["time"] <= until), "time"]):
        at_risk = (group["time"] >= time) & (group.get("entry", -1) < time)
        scale = effective(weight[at_risk]) / weight[at_risk].sum()
        y = effective(weight[at_risk]) + added
        h1, h2 = (scale * weight[(group["time"] == time) & (group["status"] == code)].sum() / y for code in (1, 2))
        risk += survival * h1
        steps.append((y, h1, h2, survival, risk))
        survival *= 1 - h1 - h2

    def variance(last):
        total = 0
        for y, h1, h2, before, then in steps:
            a2 = (then - last) / (1 - h1 - h2) if h1 + h2 < 1 - 1e-12 else 0
            a1 = before + a2
            total += (a1**2 * h1 * (1 - h1) + a2**2 * h2 * (1 - h2) - 2 * a1 * a2 * h1 * h2) / y
        return total

    return survival, risk, variance


def mixture_limits(pairs, alpha=0.05):
    def below(x):
        return np.mean([
            x >= mean if spread < 1e-15 else stats.beta.cdf(x, *np.array([mean, 1 - mean]) * mean * (1 - mean) / spread)
            for mean, spread in pairs
        ])  # fmt: skip

    def quantile(chance):
        if below(0) >= chance or below(1 - 1e-11) < chance:
            return float(below(0) < chance)
        return brentq(lambda x: below(x) - chance, 0, 1, xtol=1e-14)

    return quantile(alpha / 2), quantile(1 - alpha / 2)


def literal_limits(group, time, error):
    """The new limits, and whether the group is thin."""
    weight = group["w"] if "w" in group else pd.Series(1.0, group.index)
    survival, low, variance = literal_curve(group, time, added=1)
    stays = (group["time"] > time) | ((group["time"] == time) & (group["status"] == 0))
    followed = effective(weight[stays & (group.get("entry", -1) < time)])
    jump = survival / (followed + 1)
    _, risk, own_variance = literal_curve(group, time, added=0)
    effect = max(error**2 / own_variance(risk), 1) if "w" in group and error > 0 else 1
    high_variance = variance(low + jump) + jump**2 * followed / (followed + 1)
    limits = mixture_limits([(low, effect * variance(low)), (low + jump, effect * high_variance)])
    return limits, jump > max(error, 3 / (effective(weight) + 1))


def log_log(risk, error, z=Z):
    if not 0 < risk < 1 - 1e-12:
        return risk, risk
    factor = math.exp(z * error / (risk * -math.log(risk)))
    return risk**factor, risk ** (1 / factor)


def thinning(seed, size=80, *, tied=False, delayed=False, weighted=False):
    rng = np.random.default_rng(seed)
    time = rng.exponential(5, size)
    data = pd.DataFrame({"time": np.ceil(time) if tied else time, "status": rng.choice(3, size, p=[0.86, 0.09, 0.05])})
    if delayed:
        data["entry"] = np.floor(data["time"] * rng.random(size) * (rng.random(size) < 0.5))
    if weighted:
        data["w"] = rng.lognormal(0, 0.6, size)
    return data


def options_for(data):
    return {"entry": "entry" if "entry" in data else None, "case_weights": "w" if "w" in data else None}


def two_groups(size=400):
    """By time 14, group a has few left, and group b many. Each has had over 25 events."""
    rng = np.random.default_rng(3)
    event = rng.exponential(25, 2 * size)
    dropout = np.append(rng.exponential(3.5, size), np.full(size, 30))
    status = rng.choice([1, 2], 2 * size, p=[0.8, 0.2]) * (event < dropout)
    return pd.DataFrame({"time": np.minimum(event, dropout), "status": status, "group": np.repeat(["a", "b"], size)})


def test_the_limits_with_three_left_and_with_no_events_yet():
    frame = cumulative_incidence(edge("three_left"), cause=1).at([0, 0.2, 10])
    assert frame["lower"].tolist() == approx([0, 0, 0.047], abs=5e-4)
    assert frame["upper"].tolist() == approx([0, 0.050, 0.634], abs=5e-4)
    # The mid-p limit for no event among the 59 who are followed.
    assert frame["upper"][1] == approx(1 - 0.05 ** (1 / 59))


@pytest.mark.filterwarnings("ignore::pycifeq.AnalysisWarning")
@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("delayed", [False, True])
@pytest.mark.parametrize("tied", [False, True])
def test_a_curves_limits_follow_the_formula_and_the_others_stay(tied, delayed, weighted):
    kinds = set()
    for seed in range(2):
        data = thinning(seed, tied=tied, delayed=delayed, weighted=weighted)
        units = effective(data["w"]) if weighted else math.inf
        z = stats.t.isf(0.025, units - 1) * math.sqrt(units / (units - 1)) if weighted else Z
        result = cumulative_incidence(data, cause=1, **options_for(data))
        rows = pd.concat([result.to_frame().iloc[-4:], result.at([0.01, 2, *np.sort(data["time"])[[-9, -3, -1]]])])
        for row in rows.itertuples():
            usual = log_log(row.estimate, row.std_error, z)
            (lower, upper), is_thin = literal_limits(data, row.time, row.std_error)
            is_wide = is_thin or row.estimate == 0
            expected = (min(lower, usual[0]), max(upper, usual[1])) if is_wide else usual
            assert (row.lower, row.upper) == approx(expected, abs=1e-7)
            kinds.add((is_thin, is_wide))
    assert kinds == {(True, True), (False, True), (False, False)}


def test_a_study_that_closes_for_all_at_once_is_not_thin_at_its_end():
    data = {"time": [*range(1, 21), *[24] * 80], "status": [1] * 20 + [0] * 80}
    row = cumulative_incidence(data).at([24]).iloc[0]
    assert (row["lower"], row["upper"]) == approx(log_log(0.2, 0.04))


@pytest.mark.parametrize(("cluster", "units"), [(None, 20), ("pair", 10)])
@pytest.mark.filterwarnings("ignore::pycifeq.AnalysisWarning")
def test_a_risk_of_0_or_1_has_the_mid_p_binomial_limit_with_a_cluster_as_one_subject(cluster, units):
    data = pd.DataFrame({"time": np.repeat([1, 2], 10), "status": 1, "pair": np.arange(20) // 2})
    table = summary(data, times=[0.5, 3], cluster=cluster, censored=None, event_free=True).to_frame()
    limit = 0.05 ** (1 / units)
    assert table["lower"].tolist() == approx([0, limit, limit, 0])
    assert table["upper"].tolist() == approx([1 - limit, 1, 1, 1 - limit])


def test_a_risk_at_the_very_start_is_certain_unless_events_happen_then():
    data = pd.DataFrame({"time": [0, 1, 2, 3, 4, 5], "status": [1, 1, 0, 1, 1, 0], "group": list("ababab")})
    assert cumulative_incidence(data).at([0])["upper"][1] == approx(1 - 0.05 ** (1 / 3))
    assert cumulative_incidence(data, start=1).at([1])["upper"].tolist() == [0, 0]


@pytest.mark.parametrize("alpha", [1e-40, 1e-6, 0.05, 0.9])
def test_the_mixtures_quantiles_hold_their_tails(alpha):
    rng = np.random.default_rng(1)
    low = rng.uniform(0.001, 0.6, 200)
    high = low + rng.uniform(0.001, 0.39, 200)
    sizes = np.exp(rng.uniform(0, 12, (2, 200)))
    means = np.array([low, high])
    variances = means * (1 - means) / sizes
    lower, upper = Bracket(low, variances[0], high, variances[1]).limits(alpha)
    laws = stats.beta(means * sizes, (1 - means) * sizes)
    step = 1e-11
    assert (laws.cdf(lower - step).mean(axis=0) <= alpha / 2).all()
    assert (laws.cdf(lower + step).mean(axis=0) >= alpha / 2).all()
    assert (laws.sf(upper + step).mean(axis=0) <= alpha / 2).all()
    assert (laws.sf(upper - step).mean(axis=0) >= alpha / 2).all()


def test_a_difference_and_a_ratio_join_the_thin_groups_wider_limits():
    data = two_groups()
    thin, full = cumulative_incidence(data, cause=1).at([14]).itertuples()
    (lower, upper), is_thin = literal_limits(data[data["group"] == "a"], 14, thin.std_error)
    assert is_thin and thin.cum_events >= 25
    difference, ratio, _ = compare(data, **FEW).effects([14]).itertuples()
    down = max(thin.estimate - lower, Z * thin.std_error)
    assert difference.std_error == approx(math.hypot(thin.std_error, full.std_error))
    assert difference.estimate - difference.lower == approx(math.hypot(down, Z * full.std_error))
    assert difference.upper - difference.estimate == approx(math.hypot(upper - thin.estimate, Z * full.std_error))
    up = math.hypot(math.log(upper / thin.estimate), Z * full.std_error / full.estimate)
    assert ratio.upper == approx(ratio.estimate * math.exp(up))
    assert ratio.note == f"a group has only {thin.n_risk} at risk, and the interval allows for that"

    table = summary(data, cause=1, times=[14], effects=RISKS[:2], reference="b", test=None).effects
    assert table["upper"].tolist() == approx([difference.upper, ratio.upper])


@pytest.mark.parametrize("measure", RISKS)
def test_the_p_value_is_the_level_at_which_the_wider_interval_reaches_no_effect(measure):
    data = two_groups()
    data.loc[data["group"] == "b", "status"] = data["status"].where(data.index % 5 == 0, 2)
    asked = {"cause": 1, "times": [20 if measure == "time_lost_difference" else 14], "effects": measure, "test": None}
    table = summary(data, **asked)
    assert table.to_csv().splitlines()[3].split(",")[-2].endswith("]‡")
    at_that_level = summary(data, **asked, confidence_level=1 - table.effects["pvalue"].item()).effects
    assert at_that_level["upper"].item() == approx(1 if measure == "risk_ratio" else 0, abs=1e-7)


def test_time_lost_allows_for_the_area_that_one_more_event_could_add():
    # Of 50, one is followed beyond time 2, and nobody has an event before 10. An event costs most at the first
    # time tried after 2, which is 2.05.
    thin = pd.DataFrame({"time": [2] * 49 + [11], "status": [0] * 49 + [1], "group": "a"})
    full = pd.DataFrame({"time": [11] * 100_000, "status": 1, "group": "b"})
    with pytest.warns(AnalysisWarning):
        lost = compare(pd.concat([thin, full]), interval=(0, 10), **FEW).effects().iloc[-1]
    jump = 0.795 / 2
    assert "only 1 at risk" in lost["note"]
    assert lost["upper"] == approx(10 * mixture_limits([(0, 0), (jump, jump**2)])[1])


def test_the_end_of_the_default_interval_is_thin(example):
    result = compare(example, **FEW)
    difference = result.effects().iloc[0]
    assert difference["upper"] - difference["estimate"] > 2 * Z * difference["std_error"]
    assert "a group has only 1 at risk, and the interval allows" in " ".join(str(result).split())
    assert set(result.effects([24])["note"]) == {""}


@pytest.mark.parametrize("layout", [{}, {"by": "site"}, {"subgroups": "site"}, {"factors": "group"}], ids=str)
def test_a_table_marks_what_is_thin_with_its_number_at_risk(layout):
    data = two_groups().assign(site="all")
    asked = {"cause": 1, "effects": "risk_difference", "test": None, **layout}
    at_risk = int(((data["group"] == "a") & (data["time"] >= 14)).sum())
    table = summary(data, times=[14], **asked)
    for text in (str(table), table.to_markdown().replace("\\", ""), table.to_csv()):
        # With subgroups there are two lines.
        assert text.count(f") [{at_risk}]‡") == (4 if "subgroups" in layout else 2)
        assert "[n]‡: a group has only n at risk" in " ".join(text.split())
    figure = table.plot(kind="forest")
    texts = [text.get_text() for text in figure.findobj(lambda artist: hasattr(artist, "get_text"))]
    assert any(text.startswith("[n]‡: a group has only n at risk") for text in texts)
    assert "‡" not in summary(data, times=[3], **asked).to_csv()


@pytest.mark.parametrize("like", [None, "r"])
def test_there_is_no_test_of_interaction_where_the_subgroups_are_thin(like, blank_figures):
    data = two_groups().assign(site=np.resize(["north", "south"], 800))
    asked = {"cause": 1, "subgroups": "site", "effects": ["risk_ratio", "cause_specific_hazard_ratio"], "like": like}
    late, early = (summary(data, times=[time], **asked) for time in (12, 3))
    assert late.interactions.set_index("measure")["pvalue"].isna().to_dict() == {
        "risk_ratio": True,
        "cause_specific_hazard_ratio": False,
    }
    assert (
        "Cause 1: Too few are still followed in 'north', 'south', so 1 of the 2 tests of interaction for 'site' cannot "
        "be made. Choose an earlier time, or a hazard ratio."
    ) in late.warnings
    assert "Subgroups in which few were still followed were left out" in late.to_html()
    assert early.warnings == () and early.interactions["pvalue"].notna().all()


def test_a_late_event_among_the_last_few_does_not_bring_the_test_of_interaction_back():
    """Six are left of 60, and three of them have the event. The error is then so large that no cell is marked."""
    few = {"time": [*np.linspace(0.1, 1, 54), 2, 3, 4, 9, 9, 9], "status": [0] * 54 + [1, 1, 1, 0, 0, 0]}
    full = {"time": [*np.linspace(0.1, 4, 20), *[9] * 40], "status": [1] * 20 + [0] * 40}
    cells = {("north", "a"): few, ("north", "b"): full}
    cells |= {(site, group): full for site in ("south", "west") for group in "ab"}
    data = pd.concat(pd.DataFrame(rows).assign(site=site, group=group) for (site, group), rows in cells.items())
    table = summary(data, subgroups="site", effects="risk_difference", times=[5])
    assert "‡" not in table.to_csv()
    assert table.interactions[["df", "pvalue"]].to_numpy().tolist() == [[1, approx(1)]]
    assert "Too few are still followed in 'north', so" in table.warnings[0]


def test_the_printout_marks_the_limits_that_allow_for_one_more_event(blank_figures):
    result = cumulative_incidence(edge("three_left"), cause=1)
    page = result.to_html(times=[0.2, 10])
    assert page.count("‡3<") == 1 and "‡: few are still followed" in page
    assert "‡" in str(result) and "‡" not in result.to_html(times=[0.2])


def test_the_cell_of_a_curve_without_events_has_its_upper_limit():
    cells = pd.read_csv(io.StringIO(summary(edge("three_left"), cause=1, times=[0.2, 10]).to_csv())).iloc[0]
    assert cells.tolist()[-2:] == ["0.0 (0.0–5.0)", "12.1 (4.7–63.4) [3]‡"]


@pytest.mark.parametrize("like", ["r", "sas"])
def test_like_keeps_the_programs_limits_and_warns(like, blank_figures):
    asked = {"cause": 1, "times": [14], "effects": "risk_difference", "test": None}
    with pytest.warns(AnalysisWarning, match="may be far too narrow where few are still followed.*Leave out like="):
        table = summary(two_groups(), like=like, **asked)
    row = table.to_frame().iloc[0]
    assert (row["lower"], row["upper"]) == approx(log_log(row["estimate"], row["std_error"]))
    effect = table.effects.iloc[0]
    assert effect["upper"] - effect["lower"] == approx(2 * Z * effect["std_error"])
    assert "may be far too narrow" in table.to_csv() and "widened" not in table.to_html()
    assert "Fay MP" in summary(two_groups(), **asked).to_html()
    with pytest.warns(AnalysisWarning, match="An estimate of 0 or 1 has no interval"):
        assert "0.0 (no events)" in summary(edge("three_left"), like=like, times=[0.2]).to_csv()


def test_the_shading_widens_as_subjects_are_censored():
    result = cumulative_incidence(edge("three_left"), cause=1)
    shading, _ = result.plot(at_risk=False).collections
    outline = shading.get_paths()[0]
    for row in result.at([0.21, 3.01, 7.01, 10.01]).itertuples():
        assert outline.contains_point((row.time, row.upper - 1e-4))
        assert not outline.contains_point((row.time, row.upper + 1e-4))


def test_the_limits_for_the_last_few_do_not_flatten_a_rare_events_curve():
    data = {"time": range(1, 1001), "status": [1, 0] * 20 + [0] * 960}
    ax = cumulative_incidence(data).plot(percent=True, at_risk=False)
    assert 0.03 < ax.get_ylim()[1] < 0.06
    (note,) = ax.texts
    assert note.get_text() == f"upper limit reaches {cumulative_incidence(data).at(1000)['upper'][0]:.0%}"
    ax.set_ylim(0, 1)
    assert not note.get_visible()


def test_the_shading_is_hatched_just_where_it_was_widened():
    data = edge("three_left")
    ax = cumulative_incidence(data, cause=1).plot(at_risk=False)
    _, hatched = ax.collections
    table = summary(data, cause=1, times=[0.5, 1, 10]).to_csv().splitlines()[1]
    for time, cell in zip([0.5, 1, 10], table.split(",")[-3:], strict=True):
        assert any(path.contains_point((time + 1e-6, 0.1)) for path in hatched.get_paths()) == cell.endswith("‡")
    assert "hatched where widened" in ax.get_legend().get_texts()[0].get_text().replace("\n", " ")
    (ax,) = summary(data, cause=1, like="r").plot(until=10, at_risk=False).axes
    assert not any(shading.get_hatch() for shading in ax.collections)


def test_one_thin_copy_marks_the_pooled_estimate():
    """Forty subjects with long follow-up are in the south in one copy, and in the north in the other."""
    north = edge("three_left").assign(site="north")
    followed = pd.DataFrame({"time": [12.0] * 40, "status": 0})
    south = north.assign(site="south")
    copies = [pd.concat([north, south, followed.assign(site=site)]).assign(copy=site) for site in ("south", "north")]
    data = pd.concat(copies).assign(id=np.tile(np.arange(len(copies[0])), 2))
    asked = {"cause": 1, "by": "site", "times": [10]}
    assert [summary(copy, **asked).to_csv().count("]‡\n") for copy in copies] == [1, 1]
    pooled = summary(data, imputation="copy", id="id", **asked)
    assert pooled.to_csv().count("]‡\n") == 2
    (ax,) = pooled.plot(subgroup="north", at_risk=False).axes
    _, hatched = ax.collections
    assert any(path.contains_point((9.9, 0.1)) for path in hatched.get_paths())
