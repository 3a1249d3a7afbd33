import numpy as np
import pandas as pd
from hypothesis import assume, given
from hypothesis import strategies as st
from pytest import approx

from pycifeq import compare, cumulative_incidence
from tests.literal import Group
from tests.support import entry_of, pvalues, trial

trials = st.builds(trial, st.integers(0, 10**6), st.integers(16, 50), tied=st.booleans(), delayed=st.booleans())
weights = st.sampled_from([1, "anderson-darling", "hazard"])
multipliers = st.sampled_from(["normal", "poisson", "rademacher", "weird"])


def run(data, **options):
    return compare(data, entry=entry_of(data), n_resamples=99, rng=1, **options)


@given(trials, st.integers(0, 100), multipliers, st.sampled_from([None, 0.01]))
def test_row_order(data, seed, multiplier, jitter):
    options = {"multiplier": multiplier, "jitter": jitter}
    assert run(data.sample(frac=1, random_state=seed), **options).tests == run(data, **options).tests


@given(trials, st.sampled_from([1e-12, 1 / 365.25, 7, 86400e9]), weights)
def test_time_unit(data, factor, weight):
    scaled = data.assign(**{clock: data[clock] * factor for clock in ("time", "entry") if clock in data})
    before = run(data, interval=(1, 6), weight=weight)
    after = run(scaled, interval=(factor, 6 * factor), weight=weight)
    assert pvalues(after) == approx(pvalues(before), abs=1e-9)
    assert after["ks"].statistic == approx(before["ks"].statistic)


@given(trials)
def test_relabelling(data):
    renamed = data.assign(
        status=data["status"].map({0: "lost", 1: "relapse", 2: "death"}), group=data["group"].map({"a": 9, "b": 2})
    )
    assert run(renamed, cause="relapse", censored="lost", groups=(9, 2)).tests == run(data).tests


@given(trials)
def test_splitting_the_competing_events(data):
    split = data.assign(status=data["status"].where((data["status"] != 2) | (data.index % 3 > 0), 3))
    assert run(split).tests == run(data).tests


@given(trials, weights, multipliers)
def test_swapping_the_groups(data, weight, multiplier):
    one = run(data, weight=weight, multiplier=multiplier, alternative="greater")
    other = run(data, weight=weight, multiplier=multiplier, alternative="less", groups=("b", "a"))
    assert pvalues(other) == approx(pvalues(one), abs=1e-9)
    assert other["pepe"].statistic == approx(-one["pepe"].statistic)


@given(trials, st.integers(0, 100))
def test_incidences_and_survival_sum_to_one(data, seed):
    data = data.assign(status=data["status"] * np.random.default_rng(seed).integers(1, 4, len(data)))
    assume(data["status"].any())
    rows = cumulative_incidence(data, group=None, entry=entry_of(data)).at(np.unique(data["time"]))
    total: pd.Series = rows.groupby("time")["estimate"].sum()
    survival = [Group(data).survival_before(np.nextafter(time, np.inf)) for time in total.index]
    assert (total + survival).tolist() == approx([1] * len(total), abs=1e-12)
