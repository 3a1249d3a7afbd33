import re

import numpy as np
import pandas as pd
import pytest

import pycifeq
from pycifeq import InputError, compare_many, cumulative_incidence
from tests.support import ROOT, edge, trial


def warned(data, **options):
    return " ".join(cumulative_incidence(data, **options).warnings)


def with_last(column, value):
    data = trial().astype({column: object})
    data.loc[59, column] = value
    return data.infer_objects()


@pytest.mark.parametrize("column", ["status", "group"])
@pytest.mark.parametrize(
    "value", [-99, -9, 99, 999, 9999, "-99", "Unknown", "#VALUE!", "#REF!", "#DIV/0!", "n/a", "not recorded", "?"]
)
def test_labels_that_look_missing(column, value):
    assert f"In column {column!r}, {value!r} looks like a missing value" in warned(with_last(column, value))


def test_such_labels_are_not_doubted_where_they_do_no_harm():
    assert warned(with_last("status", 99), censored=[0, 99]) == ""
    assert warned(with_last("group", "unknown"), groups=["a", "b"]) == ""
    assert warned(trial().assign(group=np.arange(60) + 40)) == ""


@pytest.mark.parametrize(
    "label", ["censored", "Alive", "alive at last visit", "Lost to follow-up", "No event", "(censored)"]
)
def test_censoring_that_competes(label):
    assert f"censored=[0, {label!r}]" in warned(with_last("status", label))
    assert warned(with_last("status", label), censored=[0, label]) == ""


@pytest.mark.parametrize("label", ["discharged alive", "alive with relapse", "death, unknown cause"])
def test_events_that_only_sound_like_it(label):
    assert warned(with_last("status", label)) == ""


@pytest.mark.parametrize(
    ("time", "is_doubted"), [(999, True), (9999, True), (999.9, True), (8888, True), (99, True), (500, False)]
)
def test_a_lone_time(time, is_doubted):
    assert ("far from the other values" in warned(with_last("time", time))) == is_doubted
    assert warned(with_last("time", time).assign(time=lambda rows: [time * 0.9, *rows["time"][1:]])) == ""


@pytest.mark.parametrize("label", ["<b>relapse</b>&nbsp;", "\x1b[32mrelapse\x1b[0m", "**relapse**"])
def test_markup_left_in_a_status(label):
    assert "look alike" in warned(with_last("status", label).replace({"status": {1: "relapse"}}))


def test_dates_given_as_times():
    assert "look like dates" in warned({"time": [20200704, 20210101], "status": [1, 0]})


@pytest.mark.parametrize("name", ["id", "ID", "patient_id", "Patient ID", "USUBJID", "subject", "patid", "record_id"])
def test_a_subject_that_repeats(name):
    assert f"{name!r} repeats: 60 rows have 30" in warned(trial().assign(**{name: np.arange(60) // 2}))
    assert warned(trial().assign(**{name: np.arange(60)})) == ""


def test_repeats_that_are_not_analysed_together():
    data = trial().assign(id=np.arange(60) // 2, site_id=1)
    assert warned(data, groups="a") == ""
    data = data.assign(id=np.arange(60) % 30, endpoint=np.arange(60) // 30)
    assert "repeats" not in " ".join(compare_many(data, by="endpoint", tests="box", n_resamples=19).warnings)


ORDINARY = {
    "aml": ("time", "status", "x"),
    "flchain": ("futime", "death", "sex"),
    "gbsg": ("rfstime", "status", "hormon"),
    "mgus2": ("futime", "death", "sex"),
    "myeloid": ("futime", "death", "trt"),
    "nafld1": ("futime", "status", "male"),
    "nwtco": ("edrel", "rel", "stage"),
    "ovarian": ("futime", "fustat", "rx"),
    "pbc": ("time", "status", "sex"),
    "rats": ("time", "status", "rx"),
    "rotterdam": ("dtime", "death", "size"),
    "stanford2": ("time", "status", None),
    "veteran": ("time", "status", "celltype"),
    "lung": ("time", "status", "inst"),
    "udca1": ("futime", "status", "trt"),
    "transplant": ("futime", "event", "abo"),
    "mgus": ("futime", "death", "sex"),
    "jasa": ("futime", "fustat", "surgery"),
}


@pytest.mark.parametrize("name", ORDINARY)
def test_the_data_sets_of_survival_raise_no_doubt(live_r, name):
    time, status, group = ORDINARY[name]
    data = pycifeq.r.load_dataset(name, package="survival").dropna(
        subset=[column for column in ORDINARY[name] if column]
    )
    assert (
        warned(data, time=time, status=status, group=group, censored={"lung": 1, "transplant": "censored"}.get(name, 0))
        == ""
    )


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
    result = cumulative_incidence({"start": ["2020-07-01"], "end": [end], "status": [1]}, time="end", origin="start")
    assert result.to_frame()["time"].tolist() == [3]


@pytest.mark.parametrize(
    "ends", [[44016, 44017], ["4 juillet 2020"] * 2, ["2020-07-04", "20201304"], [20200704, 20200231]]
)
def test_a_refusal_shows_the_value_and_the_forms(ends):
    with pytest.raises(InputError, match=f"({ends[0]}|{ends[1]}).*Dates may be written like"):
        cumulative_incidence({"start": ["2020-07-01"] * 2, "end": ends, "status": [1, 0]}, time="end", origin="start")


def test_half_converted_dates_are_noticed_in_text_too():
    ends = ["2020-02-03", "2020-04-07", "2020-11-02", "20/05/2020"]
    data = pd.DataFrame({"start": "2019-01-01", "end": ends, "status": 1})
    with pytest.raises(InputError, match="half converted"):
        cumulative_incidence(data, time="end", origin="start")
    assert (
        len(cumulative_incidence(data.replace("2020-11-02", "2020-11-22"), time="end", origin="start").to_frame()) == 4
    )


@pytest.mark.parametrize("function", [pycifeq.summary, compare_many])
@pytest.mark.parametrize("columns", [slice(0, None), slice(1, None)], ids=["with subjects", "without"])
def test_a_list_of_events_without_the_other_subjects(function, columns):
    said = function(edge("events_only").iloc[:, columns], group="arm", by="term", n_resamples=19).warnings
    (warning,) = (text for text in said if "seem to have no row" in text)
    assert "In column 'term', every row of 'Nausea', 'Rash' is an event" in warning
    assert not any("censoring code" in text for text in said)
    page, heading = re.search(r'in (\S+) under "(.*)"', warning).groups()
    assert f"# {heading}\n" in (ROOT / page).read_text(encoding="utf-8")


def test_an_event_that_everybody_had_is_no_such_list():
    data = pd.concat([trial().assign(term="all", status=1), trial().assign(term="some")])
    table = pycifeq.summary(data.assign(subject=data.index), by="term", test=None)
    assert not any("seem to have no row" in warning for warning in table.warnings)
