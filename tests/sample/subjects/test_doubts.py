import re

import numpy as np
import pandas as pd
import pytest

import pycifeq
from pycifeq import InputError, compare_many, cumulative_incidence
from tests.support import ROOT, advised, edge, refusal, trial


def said(data, **options):
    """The refusal, if there is one. A doubt must never be a mere warning."""
    try:
        assert cumulative_incidence(data, **options).warnings == ()
    except InputError as error:
        return str(error)
    return ""


def with_last(column, value):
    data = trial().astype({column: object})
    data.loc[59, column] = value
    return data.infer_objects()


@pytest.mark.parametrize("column", ["status", "group"])
@pytest.mark.parametrize(
    "value", [-99, -9, 99, 999, 9999, "-99", "Unknown", "#VALUE!", "#REF!", "#DIV/0!", "n/a", "not recorded", "?"]
)
def test_labels_that_look_missing(column, value):
    assert f"In column {column!r}, {value!r} looks like a missing value" in said(with_last(column, value))


def test_such_labels_are_not_doubted_where_they_do_no_harm():
    assert said(with_last("status", 99), censored=[0, 99]) == ""
    assert said(with_last("group", "unknown"), groups=["a", "b"]) == ""
    assert said(trial().assign(group=np.arange(60) + 40)) == ""


@pytest.mark.parametrize(
    "label", ["censored", "Alive", "alive at last visit", "Lost to follow-up", "No event", "(censored)"]
)
def test_censoring_that_competes(label):
    assert f"censored=[0, {label!r}]" in said(with_last("status", label))
    assert said(with_last("status", label), censored=[0, label]) == ""


@pytest.mark.parametrize("label", ["discharged alive", "alive with relapse", "death, unknown cause"])
def test_events_that_only_sound_like_it(label):
    assert said(with_last("status", label)) == ""


@pytest.mark.parametrize(
    ("time", "is_doubted"), [(999, True), (9999, True), (999.9, True), (8888, True), (99, True), (500, False)]
)
def test_a_lone_time(time, is_doubted):
    assert ("far from the other values" in said(with_last("time", time))) == is_doubted
    assert said(with_last("time", time).assign(time=lambda rows: [time * 0.9, *rows["time"][1:]])) == ""


@pytest.mark.parametrize("label", ["<b>relapse</b>&nbsp;", "\x1b[32mrelapse\x1b[0m", "**relapse**"])
def test_markup_left_in_a_status(label):
    assert "look alike" in said(with_last("status", label).replace({"status": {1: "relapse"}}))


def test_dates_given_as_times():
    assert "look like dates" in said({"time": [20200704, 20210101], "status": [1, 0]})


@pytest.mark.parametrize("name", ["id", "ID", "patient_id", "Patient ID", "USUBJID", "subject", "patid", "record_id"])
def test_a_subject_that_repeats(name):
    assert f"{name!r} seems to name the subjects, and repeats: 60 rows have 30" in said(
        trial().assign(**{name: np.arange(60) // 2})
    )
    assert said(trial().assign(**{name: np.arange(60)})) == ""


def test_repeats_that_are_not_analysed_together():
    data = trial().assign(id=np.arange(60) // 2, site_id=1)
    assert said(data, groups="a") == ""
    data = data.assign(id=np.arange(60) % 30, endpoint=np.arange(60) // 30)
    assert len(compare_many(data, by="endpoint", tests="box", n_resamples=19).comparisons) == 2


def test_a_value_that_was_typed_is_meant():
    assert said(with_last("status", "Alive"), cause="alive") == ""
    assert said(with_last("status", 99), cause=99) == said(with_last("status", 99), status_labels={99: "Other"}) == ""
    assert said(with_last("group", "unknown"), groups=["a", "unknown"]) == ""
    assert said(trial().assign(status=["alive", "dead"] * 30), censored=None) == ""
    labelled = trial().assign(status=[0, 1] * 30)
    labelled.attrs["value_labels"] = {"status": {0: "Dead", 1: "Alive"}}
    assert "seems to mean censoring" in said(labelled, cause=1, censored=0)


@pytest.mark.parametrize(
    "codes", [[99], [98], [98, 99], [97, 98, 99], [88, 99], [997, 998, 999], [99, 999], [-99, -98]]
)
def test_far_codes_are_named_together(codes):
    data = trial(size=200).assign(nodes=lambda rows: [*codes, *np.resize(range(12), 200 - len(codes))])
    assert sorted(advised(said(data, adjust="nodes"), "na_values")["na_values"]["nodes"]) == sorted(codes)


@pytest.mark.parametrize("top", [[88, 97, 98, 99], [77, 98], [95, 99]])
def test_the_oldest_are_no_codes(top):
    data = trial(size=200).assign(age=[*top, *np.resize(range(30, 76), 200 - len(top))])
    assert said(data, adjust="age", extend=False, groups=["a", "b"]) == ""


def registry(size=3000):
    """Each row is a subject. Many columns have repeats, and some of those determine others."""
    rng = np.random.default_rng(5)
    data = trial(size=size).assign(
        age=rng.integers(20, 90, size), postcode=rng.integers(1000, 1400, size), sex=rng.choice(["f", "m"], size)
    )
    data["time"] = np.ceil(data["time"] * 100)
    return data.assign(
        hours=24 * data["time"],
        born=2020 - data["age"],
        region=data["postcode"] % 7,
        bmi=rng.normal(25, 4, size).round(1),
        family=rng.integers(size // 2, size=size),
        seen=(pd.Timestamp("2020-01-01") + pd.to_timedelta(data["time"], "D")).dt.strftime("%d/%m/%Y"),
        tags=[[1, 2]] * size,
    )


@pytest.mark.parametrize("size", [40, 300, 3000])
@pytest.mark.parametrize("group", ["group", None, "old", "region"])
def test_other_columns_with_repeats_are_no_subjects(size, group):
    assert said(registry(size).assign(old=lambda rows: rows["age"] > 65), group=group) == ""


def test_centres_with_columns_of_their_own_are_no_subjects():
    """Each centre's first and last patient happen to be in one group."""
    centre = np.arange(240) // 20
    group = np.tile([0, *[0, 1] * 9, 0], 12)
    data = trial(size=240).assign(group=group, centre=centre, beds=np.random.default_rng(1).permutation(12)[centre])
    assert said(data[["time", "status", "group", "centre", "beds"]]) == ""


@pytest.mark.parametrize("group", ["group", None])
@pytest.mark.parametrize("repeated", [5, 60, 300])
@pytest.mark.parametrize("as_text", [False, True])
def test_some_subjects_twice_are_found_by_their_content(repeated, as_text, group):
    data = registry(300).assign(key=lambda rows: [f"K{row}" for row in rows.index] if as_text else 1000.0 + rows.index)
    twice = pd.concat([data, data[:repeated]]).sample(frac=1, random_state=1).drop(columns="family")
    assert "Column 'key' seems to name the subjects" in said(twice, group=group)


def test_subjects_with_other_times_in_each_row_are_found_and_the_advice_runs():
    data = registry(300).assign(key=lambda rows: rows.index)[["time", "status", "group", "age", "sex", "key"]]
    twice = pd.concat([data, data.assign(time=data["time"][::-1].to_numpy())])
    message = said(twice)
    assert "Column 'key'" in message and "drop_duplicates" not in message
    assert cumulative_incidence(twice, **advised(message, "cluster")).data.clusters == 300


def in_two_periods(data):
    first = data.assign(entry=0, time=data["time"] / 2, status=0)
    return pd.concat([first, data.assign(entry=data["time"] / 2)]).assign(key=lambda rows: rows.index)


def test_start_stop_rows_are_found_and_the_advice_joins_them():
    rows = in_two_periods(trial())
    joined = cumulative_incidence(rows, entry="entry", **advised(said(rows, entry="entry"), "id"))
    assert joined.to_frame().equals(cumulative_incidence(trial()).to_frame())


def test_start_stop_rows_as_clusters_are_counted_as_periods(blank_figures):
    rows = in_two_periods(trial(size=6000)).assign(age=lambda rows: rows["key"] % 50)
    table = pycifeq.summary(rows, entry="entry", cluster="key", times=[3], test=None)
    expected = cumulative_incidence(trial(size=6000)).at(3).sort_values("cause", kind="stable")["estimate"]
    assert table.to_frame()["estimate"].tolist() == pytest.approx(expected.tolist())
    assert "| Periods |" in table.to_markdown() and "Median follow-up" not in table.to_html()
    assert "adjust= needs a row for each subject" in said(rows, entry="entry", cluster="key", adjust="age")


def test_years_of_two_digits_are_no_codes():
    assert said(trial().assign(group=[97, 98, 99] * 20)) == ""


@pytest.mark.parametrize("size", [2, 3, 20])
def test_centres_with_delayed_entry_are_no_subjects(size):
    data = trial(size=600, tied=True, delayed=True).assign(centre=np.arange(600) // size)
    assert not cumulative_incidence(data, entry="entry", cluster="centre").data.rows_are_periods


@pytest.mark.parametrize(
    "end",
    [
        20200704,
        20200704.0,
        "20200704",
        "2020-Jul-04",
        "2020 July 4",
        "04Jul2020:00:00:00",
        "04JUL2020",
        "04JUL20:00:00:00",
        "Jul 4th, 2020",
        "4-Jul-20",
    ],
)
def test_forms_of_dates(end):
    result = cumulative_incidence(
        {"start": ["2020-07-01"], "end": [end], "status": [1]}, time="end", origin="start", censored=None
    )
    assert result.to_frame()["time"].tolist() == [3]


@pytest.mark.parametrize(
    "ends", [[44016, 44017], ["4 juillet 2020"] * 2, ["2020-07-04", "20201304"], [20200704, 20200231]]
)
def test_a_refusal_shows_the_value_and_the_forms(ends):
    with pytest.raises(InputError, match=f"({ends[0]}|{ends[1]}).*Dates may be written like"):
        cumulative_incidence({"start": ["2020-07-01"] * 2, "end": ends, "status": [1, 0]}, time="end", origin="start")


def test_half_converted_dates_are_noticed_in_text_too():
    ends = ["2020-02-03", "2020-04-07", "2020-11-02", "20/05/2020"]
    data = pd.DataFrame({"start": "2019-01-01", "end": ends, "status": pd.Categorical([1] * 4, [0, 1])})
    with pytest.raises(InputError, match="half converted"):
        cumulative_incidence(data, time="end", origin="start")
    assert (
        len(cumulative_incidence(data.replace("2020-11-02", "2020-11-22"), time="end", origin="start").to_frame()) == 4
    )


@pytest.mark.parametrize("function", [pycifeq.summary, compare_many])
@pytest.mark.parametrize("columns", [slice(0, None), slice(1, None)], ids=["with subjects", "without"])
def test_a_list_of_events_without_the_other_subjects(function, columns):
    message = refusal(function, edge("events_only").iloc[:, columns], group="arm", by="term", n_resamples=19)
    assert "In column 'term', every row of 'Nausea', 'Rash' is an event" in message
    assert "censoring code" not in message
    page, heading = re.search(r'in (\S+) under "(.*)"', message).groups()
    assert f"# {heading}\n" in (ROOT / page).read_text(encoding="utf-8")


def test_an_event_that_everybody_had_is_no_such_list():
    data = pd.concat([trial().assign(term="all", status=1), trial().assign(term="some")])
    table = pycifeq.summary(data.assign(subject=data.index), by="term", test=None)
    assert set(table.to_frame()["subgroup"]) == {"all", "some"}
