import math

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import pycifeq
from pycifeq import AnalysisWarning, InputError, cumulative_incidence
from tests.support import DATA, SIX, trial


def test_six_rows_by_hand():
    with pytest.warns(AnalysisWarning, match="Dropped 1 row"):
        rows = cumulative_incidence(SIX).at([0.5, 1, 2, 4, 5])
    assert list(rows) == [
        "group",
        "cause",
        "time",
        "n_risk",
        "estimate",
        "std_error",
        "lower",
        "upper",
        "cum_events",
        "cum_censored",
    ]
    assert rows["estimate"].tolist() == approx([0, 1 / 6, 1 / 3, 7 / 12, 7 / 12, 0, 0, 1 / 6, 1 / 6, 1 / 6], abs=1e-15)
    assert rows["n_risk"].tolist()[:5] == [6, 6, 5, 2, 1]


@pytest.mark.parametrize(
    ("variance", "expected"),
    [
        # Nobody is censored before time 2, so Greenwood's is the binomial variance.
        ("greenwood", [1 / 6 * 5 / 6 / 6, 1 / 3 * 2 / 3 / 6]),
        ("aalen", [1 / 36, (1 - 1 / 6 * 6 / 5) ** 2 / 36 + (5 / 6) ** 2 / 25]),
        ("lin", [(5 / 6) ** 2 / 36, (2 / 3) ** 2 / 36 + (1 / 2) ** 2 / 25]),
    ],
)
def test_variances_by_hand(variance, expected):
    rows = cumulative_incidence(SIX, cause=1, variance=variance, trust="variance").at([1, 2])
    assert (rows["std_error"] ** 2).tolist() == approx(expected, rel=1e-13)


def test_log_log_interval_by_hand():
    row = cumulative_incidence(SIX, cause=1, confidence_level=0.9).at(2).iloc[0]
    factor = math.exp(1.6448536269514722 * math.sqrt(1 / 27) / (math.log(3) / 3))
    assert (row["lower"], row["upper"]) == approx(((1 / 3) ** factor, (1 / 3) ** (1 / factor)))


def test_a_subject_is_not_at_risk_at_its_own_entry():
    result = cumulative_incidence(time=[2, 3, 4, 5], status=[1, 1, 2, 0], entry=[0, 0, 2, 3])
    rows = result.at([2, 3, 4])
    assert rows["n_risk"].tolist()[:3] == [2, 2, 2]
    assert rows["estimate"].tolist() == approx([1 / 2, 3 / 4, 3 / 4, 0, 0, 1 / 8])


def test_an_event_at_time_zero_counts():
    assert cumulative_incidence(time=[0, 1, 2, 3], status=[1, 0, 0, 0]).at(0)["estimate"][0] == 1 / 4


def test_times_beyond_follow_up_are_unknown():
    result = cumulative_incidence(SIX, cause=1)
    row = result.at(5.01).iloc[0]
    assert row["n_risk"] == 0
    assert row[["estimate", "std_error", "lower", "upper"]].isna().all()
    assert row[["cum_events", "cum_censored"]].tolist() == [3, 2]
    assert result.to_dict([6])["estimates"][0]["estimate"] is None


def test_a_landmark_conditions_on_being_free_of_events():
    result = cumulative_incidence(SIX, cause=1, start=2)
    assert result.at(4)["estimate"][0] == 1 / 2
    assert result.data.dropped == {"missing": 1, "before_start": 3}
    with pytest.raises(InputError, match="begin at start=2"):
        result.at(1)


def test_several_codes_pool_into_one_cause():
    row = cumulative_incidence(SIX, cause=[1, 2]).at(4).iloc[0]
    assert (row["cause"], row["estimate"]) == ("1 + 2", approx(3 / 4))


def test_the_group_column_is_optional_only_by_default():
    assert cumulative_incidence(trial()).groups == ("a", "b")
    assert cumulative_incidence(trial(), group=None).groups == ("all",)
    with pytest.raises(InputError, match="no column 'group'"):
        cumulative_incidence(SIX, group="group")


def test_everybody_censored():
    with pytest.warns(AnalysisWarning, match="Every subject is censored"):
        result = cumulative_incidence(time=[1, 2], status=[0, 0])
    assert result.at(1).empty


def test_one_subject():
    row = cumulative_incidence(time=[3], status=[1], censored=None).at(3).iloc[0]
    assert row[["estimate", "std_error", "upper", "cum_events", "cum_censored"]].tolist() == [1, 0, 1, 1, 0]
    assert row["lower"] == approx(0.05)


@pytest.mark.parametrize(
    ("source", "variance", "entry"),
    [
        ("cuminc", "aalen", None),
        ("survfit", "greenwood", None),
        ("etm_entry", "greenwood", "entry"),
        ("paper_entry", "lin", "entry"),
    ],
)
def test_recorded_answers_of_r(source, variance, entry):
    theirs = pd.read_csv(DATA / "r_answers" / "estimates.csv").query(f"source == '{source}'")
    data = pycifeq.read_data(DATA / "r_answers" / "trial.csv")
    ours = cumulative_incidence(data, entry=entry, cause=1, variance=variance, trust="variance").at(
        np.unique(theirs["time"])
    )
    both = theirs.astype({"time": float}).merge(ours, on=["group", "time"], suffixes=("_r", ""))
    assert len(both) == len(theirs) > 40
    assert both["estimate"].tolist() == approx(both["estimate_r"].tolist(), abs=1e-12)
    assert (both["std_error"] ** 2).tolist() == approx(both["variance"].tolist(), abs=1e-12)
