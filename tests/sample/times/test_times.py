import numpy as np
import pandas as pd
import pytest
from pytest import approx

import pycifeq
from pycifeq import InputError, compare, cumulative_incidence
from pycifeq.options.reading import Reading
from pycifeq.sample.subjects.build import build_sample
from tests.support import pearson, trial

DATA = trial(tied=True, delayed=True)
STARTS = pd.Series(pd.date_range("2020-01-01", periods=len(DATA), freq="5D"))
DATED = DATA.assign(start=STARTS, **{clock: STARTS + pd.to_timedelta(DATA[clock], "D") for clock in ("time", "entry")})
CLEAN = pearson(DATA, entry="entry", interval=(0, 7))


def written(convert):
    return DATED.assign(**{column: convert(DATED[column].dt) for column in ("start", "time", "entry")})


@pytest.mark.parametrize(
    "form",
    [
        "%Y-%m-%d",
        "%Y/%m/%d",
        "%Y-%m-%dT%H:%M:%SZ",
        "%d.%m.%Y",
        "%d/%m/%Y %H:%M",
        "%m/%d/%Y",
        "%d%b%Y",
        "%d %B %Y",
        "%b %d, %Y",
        "%d-%b-%y",
    ],
)
def test_dates_as_text(form):
    assert pearson(written(lambda dates: dates.strftime(form)), entry="entry", origin="start", interval=(0, 7)) == CLEAN


@pytest.mark.parametrize("convert", [lambda d: d.normalize(), lambda d: d.date, lambda d: d.tz_localize("Asia/Tokyo")])
def test_dates_as_dates(convert):
    assert pearson(written(convert), entry="entry", origin="start", interval=(0, 7)) == CLEAN


def test_units():
    result = compare(DATED, entry="entry", origin="start", unit="weeks", interval=(0, 1), tests="pearson")
    assert (result.primary.pvalue, result.data.unit) == (approx(CLEAN), "weeks")
    durations = DATA.assign(**{clock: pd.to_timedelta(DATA[clock], "D") for clock in ("time", "entry")})
    assert pearson(durations, entry="entry", interval=(0, 7)) == CLEAN
    assert pearson(durations.astype(object), entry="entry", unit="hours", interval=(0, 168)) == approx(CLEAN)
    with pytest.raises(InputError, match="unit="):
        pearson(durations.assign(entry=DATA["entry"]), entry="entry")


def test_ambiguous_dates_are_refused_until_settled():
    data = {"start": ["01/01/2020"] * 2, "time": ["03/02/2020", "05/05/2020"], "status": [1, 0]}
    with pytest.raises(InputError, match=r"day-first or month-first.*row 1.*dayfirst="):
        cumulative_incidence(data, origin="start")
    days = [cumulative_incidence(data, origin="start", dayfirst=order).to_frame()["time"][0] for order in (True, False)]
    assert days == [33, 61]


@pytest.mark.parametrize(
    ("times", "options", "message"),
    [
        (["3", "12 days"], {}, r"not a number.*row 2 \('12 days'\)"),
        ([3, ">60"], {}, r"row 2 \('>60'\)"),
        ([True, False], {}, "not a number"),
        (["2020-02-01", "2020-03-01"], {}, "origin="),
        (["2020-02-01", "2019-03-01"], {"origin": "start"}, "before its origin.*row 2"),
        (["2020-02-01", "2020-02-30"], {"origin": "start"}, "no valid date.*row 2"),
        (["13/02/2020", "02/13/2020"], {"origin": "start"}, "no valid date"),
        (["13/02/2020", "14/02/2020"], {"origin": "start", "dayfirst": False}, "no valid date"),
        (["13/02/20", "14/02/20"], {"origin": "start"}, "two-digit years"),
        (["2020-02-01T00:00Z", "2020-03-01T00:00Z"], {"origin": "start"}, "time zone"),
        ([1, 2], {"origin": "start"}, "holds no dates"),
        ([1, 2], {"unit": "fortnights"}, "unit must be"),
    ],
)
def test_bad_times(times, options, message):
    with pytest.raises(InputError, match=message):
        cumulative_incidence({"time": times, "status": [1, 0], "start": ["2020-01-01"] * 2}, **options)


def test_a_labelled_time_such_as_999_is_refused():
    data = DATA.copy()
    data.attrs["value_labels"] = {"time": {1: "unknown"}}
    with pytest.raises(InputError, match="labelled 'unknown'"):
        pearson(data)
    data = DATA.copy()
    data.attrs["value_labels"] = {"time": {1: "1 day or less"}}
    assert "labelled '1 day or less'" in pycifeq.cumulative_incidence(data).notes[0]


@pytest.mark.parametrize("entry", [None, "entry"])
@pytest.mark.parametrize("unit", [1e-10, 1, 1e10])
def test_rounding_error_makes_no_difference(entry, unit):
    ages = np.random.default_rng(1).uniform(40, 80, len(DATA))
    noisy = DATA.assign(
        **{clock: ((ages + DATA[clock] / 365.25) - ages) * 365.25 * unit for clock in ("time", "entry")}
    )
    assert noisy["time"].nunique() > DATA["time"].nunique()
    options = {"entry": entry, "tests": ["ks", "pearson"], "rng": 1}
    ours, clean = compare(noisy, interval=(unit, 3 * unit), **options), compare(DATA, interval=(1, 3), **options)
    assert (ours["ks"].pvalue, ours["pearson"].pvalue) == approx((clean["ks"].pvalue, clean["pearson"].pvalue))


def test_at_finds_a_time_that_was_rounded():
    assert cumulative_incidence(time=[0.1 + 0.2, 1], status=[1, 0]).at(0.3)["estimate"][0] == 0.5


@pytest.mark.parametrize("entry", [None, "entry"])
def test_an_open_end_is_the_last_exit_and_not_the_last_entry(entry):
    assert build_sample(DATA, Reading(entry=entry)).snap(np.inf) == DATA["time"].max()


@pytest.mark.parametrize("times", [[1, 2, 3, 1e15], [1.7e9, 1.7e9 + 1, 1.7e9 + 2, 1.7e9 + 3]])
def test_an_outlier_or_a_distant_origin_merges_nothing(times):
    assert cumulative_incidence(time=times, status=[1, 1, 1, 0]).to_frame()["time"].tolist() == times[:3]


def test_many_groups_and_causes_sort_alike():
    rng = np.random.default_rng(1)
    data = pd.DataFrame(
        {"time": rng.random(3000), "status": rng.integers(8, size=3000), "group": rng.integers(40, size=3000)}
    )
    assert pearson(data, groups=(38, 39)) == pearson(data[data["group"] >= 38])
