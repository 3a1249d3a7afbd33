import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

from pycifeq import AnalysisWarning, InputError, compare, compare_many, cumulative_incidence, gray_test, smooth_test
from tests.support import entry_of, inputs_of, pvalues, trial

BOTH = {"case_weights": "w", "cluster": "centre"}
FORMS = pytest.mark.parametrize(("tied", "delayed"), [(False, False), (True, False), (False, True), (True, True)])


def weighted(seed=0, size=60, groups=2, centres=14, **form):
    rng = np.random.default_rng(seed)
    return trial(seed, size, groups, **form).assign(
        w=rng.uniform(0.3, 3, size), centre=rng.integers(centres, size=size)
    )


def literal_curves(data, weights, times):
    """The weighted Aalen-Johansen estimate by group and time. It takes complex weights too."""
    entry, time, status = data.get("entry", 0 * data["time"] - 1).to_numpy(), *data[["time", "status"]].to_numpy().T
    curves = []
    for group in sorted(set(data["group"])):
        own, survival, jumps = weights * (data["group"] == group).to_numpy(), 1, {}
        for u in np.unique(time[(status > 0) & (own != 0)]):
            at_risk = own @ ((entry < u) & (u <= time))
            jumps[u] = survival * (own @ ((time == u) & (status == 1))) / at_risk
            survival *= 1 - own @ ((time == u) & (status > 0)) / at_risk
        curves.append([sum(jump for u, jump in jumps.items() if u <= t) for t in times])
    return np.array(curves)


def derivatives(data, times):
    """By cluster, group and time: the change when a cluster's weights all grow, by a complex step."""
    steps = (
        data["w"].to_numpy() * (1 + 1e-30j * (data["centre"] == c).to_numpy()) for c in sorted(set(data["centre"]))
    )
    return np.array([literal_curves(data, weights, times).imag * 1e30 for weights in steps])


def test_four_rows_by_hand():
    # F(1) = 1/10. The first row's influence is (1/10)·(9/10), and the others' are −w/100.
    row = cumulative_incidence(time=[1, 2, 2, 2], status=[1, 0, 0, 0], case_weights=[1, 2, 3, 4]).at(1).iloc[0]
    assert (row["estimate"], row["std_error"], row["n_risk"]) == approx((0.1, (81 + 4 + 9 + 16) ** 0.5 / 100, 4))


@FORMS
def test_estimates_errors_effects_and_moments_follow_from_the_derivatives(tied, delayed):
    data = weighted(tied=tied, delayed=delayed)
    result = compare(data, entry=entry_of(data), interval=(0, 7), tests=["pearson", "cvm_limit"], **BOTH)
    inputs = inputs_of(data, entry=entry_of(data), interval=(0, 7), **BOTH)
    times, mass = inputs.process.steps.times, inputs.mass
    curves, influence = literal_curves(data, data["w"].to_numpy(), times), derivatives(data, times)
    found = cumulative_incidence(data, entry=entry_of(data), cause=1, **BOTH).at(times)
    assert found["estimate"].tolist() == approx(curves.ravel(), abs=1e-12)
    assert found["std_error"].tolist() == approx(np.sqrt((influence**2).sum(axis=0)).ravel(), abs=1e-10)

    gap, on_gap = curves[0] - curves[1], influence[:, 0] - influence[:, 1]
    on_ratio = influence[:, 0, -1] / curves[0, -1] - influence[:, 1, -1] / curves[1, -1]
    errors = [np.linalg.norm(values) for values in (on_gap[:, -1], on_ratio, on_gap @ mass)]
    assert result.effects()["std_error"].tolist() == approx(errors, rel=1e-10)

    about_null = np.sqrt(mass) * (on_gap + gap / len(on_gap))
    values = np.linalg.svd(about_null, compute_uv=False) ** 2
    scale, df = (values**3).sum() / (values**2).sum(), (values**2).sum() ** 3 / (values**3).sum() ** 2
    assert result["pearson"].pvalue == approx(stats.chi2.sf(df + (mass @ gap**2 - values.sum()) / scale, df), rel=1e-9)


@FORMS
def test_unit_weights_give_the_plain_estimates(tied, delayed):
    data = trial(size=400, tied=tied, delayed=delayed).assign(w=1)
    options = {
        "entry": entry_of(data),
        "interval": (0, 8),
        "tests": ["pearson", "box", "cvm_limit", "cvm", "pepe"],
        "rng": 1,
    }
    plain, unit = (cumulative_incidence(data, entry=entry_of(data), case_weights=w).to_frame() for w in (None, "w"))
    assert unit["estimate"].tolist() == approx(plain["estimate"].tolist(), abs=1e-13)
    if not delayed:
        assert unit["std_error"].tolist() == approx(plain["std_error"].tolist(), abs=1e-11)
        plain, unit = (compare(data, case_weights=w, **options) for w in (None, "w"))
        assert [unit[name].pvalue for name in options["tests"][:3]] == approx(
            [plain[name].pvalue for name in options["tests"][:3]], rel=1e-6
        )
        assert pvalues(unit) == approx(pvalues(plain), abs=0.025)


def everything(data, tests=None, **options):
    result = compare(data, entry=entry_of(data), interval=(0, 7), tests=tests, n_resamples=99, rng=1, **options)
    frames = (result.to_frame(), result.effects([3, 7]), result.band().to_frame(), result.curve_bands())
    curves = cumulative_incidence(data, entry=entry_of(data), cause=1, **options).to_frame()
    curves = curves[["estimate", "std_error", "lower", "upper"]]
    return np.concatenate(
        [frame.select_dtypes("number").to_numpy(float, na_value=0).ravel() for frame in (*frames, curves)]
    )


@FORMS
def test_what_changes_nothing(tied, delayed):
    data = weighted(size=120, centres=30, tied=tied, delayed=delayed)
    expected = everything(data, **BOTH)
    for changed in (data.assign(w=data["w"] * 1e-200), data.sample(frac=1, random_state=1)):
        assert everything(changed, **BOTH) == approx(expected, rel=1e-8, abs=1e-10)
    # The smooth test's shuffles part a row from its copies.
    others = {"tests": ["pearson", "box", "cvm_limit", "cvm", "ks", "abc", "pepe"], **BOTH}
    assert everything(pd.concat([data] * 3), **others) == approx(everything(data, **others), rel=1e-8, abs=1e-10)
    assert everything(data[::-1], case_weights="w") == approx(everything(data, case_weights="w"), rel=1e-8, abs=1e-10)


def test_lanczos_gives_the_moments_of_all_eigenvalues(monkeypatch):
    data = weighted(size=1000, centres=400, delayed=True)
    whole = compare(data, entry="entry", tests=["pearson", "cvm_limit"], **BOTH)
    monkeypatch.setattr("pycifeq.estimation.differences.difference._DENSE_SIZE", 0)
    leading = compare(data, entry="entry", tests=["pearson", "cvm_limit"], **BOTH)
    assert pvalues(leading) != pvalues(whole)
    assert pvalues(leading) == approx(pvalues(whole), rel=1e-5)


def test_the_bootstrap_nears_the_limit():
    result = compare(weighted(size=300, centres=40, delayed=True), entry="entry", rng=1, **BOTH)
    assert result["cvm"].pvalue == approx(result["cvm_limit"].pvalue, abs=4 * result["cvm"].mc_error)


def test_the_smooth_test_of_one_event_time_by_hand_large_sample_components_of_data():
    data = weighted(size=500, centres=400).assign(
        time=lambda rows: 2 - (rows["status"] == 1), status=lambda rows: rows["status"] % 2
    )
    gap = np.subtract(*literal_curves(data, data["w"].to_numpy(), [1]))[0]
    variance = np.sum(np.diff(derivatives(data, [1]), axis=1) ** 2) + gap**2 / data["centre"].nunique()
    assert smooth_test(data, **BOTH).components == approx((gap**2 / variance, 0, 0))


def test_the_primary_test_and_those_left_out():
    result = compare(weighted(), n_resamples=99, **BOTH)
    assert list(result) == ["smooth", "pearson", "box", "cvm_limit", "cvm", "ks", "abc", "pepe"]
    assert [note.split(" does not take")[0] for note in result.notes[:2]] == ["The permutation test", "Gray's test"]
    assert compare(weighted(), interval=(1, 6), n_resamples=99, **BOTH).primary.name == "pearson"
    many = compare_many(weighted(size=90, groups=3), n_resamples=99, rng=1, **BOTH)
    alone = smooth_test(weighted(size=90, groups=3), n_resamples=99, rng=1, **BOTH)
    assert many.overall["pvalue_smooth"][0] == alone.pvalue
    assert set(many.to_frame()["test"]) == {"smooth"}


@pytest.mark.parametrize(
    ("function", "options"),
    [
        (compare, {"tests": "gray"}),
        (compare, {"primary": "permutation"}),
        (compare, {"variance": "lin"}),
        (compare, {"variance": "greenwood"}),
        (cumulative_incidence, {"variance": "aalen"}),
        (gray_test, {}),
    ],
)
@pytest.mark.parametrize("design", [{"case_weights": "w"}, {"cluster": "centre"}])
def test_what_refuses(function, options, design):
    with pytest.raises(InputError, match="case weights or clusters"):
        function(weighted(), **options, **design)


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        ({"w": [-1, *[1] * 59]}, {}, "'w' is negative.*row 1"),
        ({"w": [np.inf, *[1] * 59]}, {}, "'w' is infinite"),
        ({"w": ["heavy", *[1] * 59]}, {}, "'w' is not a number"),
        ({"w": [0, 1] * 30}, {}, "zero to all of group 'a'"),
        ({"w": [None, *[1] * 59]}, {"missing": "raise"}, "'w' is missing"),
        ({"centre": [0, 1] * 30}, {}, "one cluster"),
        ({}, {"weight": "w"}, "case_weights="),
        ({}, {"weight": np.ones(60)}, "case_weights="),
    ],
)
def test_bad_input(change, options, message):
    with pytest.raises(InputError, match=message):
        compare(weighted().assign(**change), **BOTH, **options)


def test_missing_and_zero_weights_are_dropped_and_counted():
    data = weighted()
    data.loc[:2, "w"], data.loc[3, "centre"] = [0, 0, np.nan], np.nan
    result = smooth_test(data, **BOTH)
    assert result.data.dropped == {"missing": 2, "zero_weight": 2}
    assert result.statistic == approx(smooth_test(weighted()[4:], **BOTH).statistic)


def test_what_is_shown():
    data = weighted().assign(w=[1, 1, 3, 1] * 15)
    result = cumulative_incidence(data, **BOTH)
    first = result.data.groups[0]
    assert (first.effective_size, first.largest_weight, result.data.clusters) == (
        approx(24),
        approx(1.5),
        data["centre"].nunique(),
    )
    assert all(
        words in " ".join(str(result).split())
        for words in ("effective n = 24", "14 clusters", "whole numbers", "robust")
    )


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"w": [500, *[1] * 599]}, "extreme: one row has 63%"),
        ({"centre": np.arange(600) // 30}, "only 20 clusters"),
        ({"centre": np.maximum(np.arange(600) // 3, 100)}, "100 clusters. Their effective number is 3.7"),
        ({"status": [1] * 20 + [0] * 580}, "only .* effective events"),
    ],
)
def test_warnings(change, message):
    data = weighted(size=600, centres=60)
    assert compare(data, tests="smooth", **BOTH).warnings == ()
    for function in (smooth_test, compare):
        with pytest.warns(AnalysisWarning, match=message):
            function(data.assign(**change), n_resamples=99, **BOTH)
