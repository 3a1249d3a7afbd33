"""Dates, units, indicators and identifiers. The files of fixtures/meanings are made up."""

import datetime
import io
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from typer.testing import CliRunner

import pycifeq
from pycifeq import InputError, cumulative_incidence, first_event, read_data, summary
from pycifeq.cli import app
from tests.support import DATA, FIXTURES, advised, refusal, trial

FOLDER = FIXTURES / "meanings"
RELAPSE = {"events": {"relapse": "relapse"}, "last_seen": "last_visit"}
DATED = RELAPSE | {"origin": "start"}
TRANSPLANTS = {"events": {"relapse": "relapse", "death": "death"}, "last_seen": "last_visit", "origin": "transplant"}


def read(name, **options):
    return read_data(FOLDER / name, **options)


def outcomes(rows):
    return list(zip(rows["time"].fillna(-1), rows["status"].astype(object).fillna(""), strict=True))


def run(*words, piped=None):
    result = CliRunner().invoke(app, list(map(str, words)), piped, catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result


def test_all_columns_have_one_order_of_day_and_month():
    data = read("mixed_order.csv")
    with pytest.raises(InputError, match=r"'relapse'.*05/13/2021"):
        first_event(data, **DATED)
    with pytest.raises(InputError, match="05/13/2021"):
        cumulative_incidence(data, time="relapse", origin="start", status=[1] * 4)
    assert first_event(data[:3], **DATED)["time"].tolist() == [413, 457, 302]


def test_day_numbers():
    with pytest.raises(InputError, match=r"'start'.*day numbers.*data_unit"):
        first_event(read("serial_dates.csv"), **DATED, unit="months")
    rows = first_event(read("serial_dates.csv"), **DATED, unit="months", data_unit="days")
    assert rows["time"].round(2).tolist() == [11.99, 23.98, 6.01]


def test_a_clock_time_breaks_no_tie_with_a_whole_day():
    data, events = read("same_day.csv"), {"relapse": "relapse", "death": "death"}
    rows = first_event(data, **DATED | {"events": events})
    assert outcomes(rows)[0] == (425, "relapse")
    assert [rows.attrs["first_event"][kind] for kind in ("ties", "after_last_seen")] == [1, 0]
    timed = first_event(data.assign(death=["2021-03-01 08:00", None]), **DATED | {"events": events})
    assert timed["status"][0] == "death"
    assert outcomes(first_event(data.assign(start="2021-03-01 14:00", relapse="2021-03-01"), **DATED))[0] == (
        0,
        "relapse",
    )


@pytest.mark.parametrize("rounded", [np.float32(10 / 3), float(np.float32(10 / 3)), 3.3333333])
def test_float32_breaks_no_tie(rounded):
    data = {"relapse": [10 / 3, 3.334], "death": np.array([rounded] * 2), "last_visit": [9, 9]}
    rows = first_event(data, events={"relapse": "relapse", "death": "death"}, last_seen="last_visit")
    assert rows["status"].tolist() == ["relapse", "death"]


@pytest.mark.parametrize("code", ["2099-12-31", "31/12/2099", "31Dec2099", datetime.date(2099, 12, 31)])
@pytest.mark.parametrize("form", ["xlsx", "csv", "parquet", "dta"])
def test_na_values_on_dates(code, form, tmp_path):
    pytest.importorskip("python_calamine")
    path, data = tmp_path / f"data.{form}", read("placeholder.xlsx").apply(pd.to_datetime)
    writers = {"csv": data.to_csv, "parquet": data.to_parquet, "dta": data.to_stata}
    writers.get(form, lambda to: to.write_bytes((FOLDER / "placeholder.xlsx").read_bytes()))(path)
    assert (29188, "relapse") in outcomes(first_event(read_data(path), **DATED))
    assert (334, "censored") in outcomes(first_event(read_data(path, na_values=[code]), **DATED))


def test_an_indicator_is_no_time_and_zero_is_not_never():
    data = read("indicators.csv")
    with pytest.raises(InputError, match=r"'relapse' holds only 0 and 1.*pair"):
        first_event(data, events={"relapse": "relapse"}, last_seen="days")
    for values, message in (
        (data["relapse_day"], "'relapse' has 0 in 3 rows.*na_values"),
        (data["relapse"].replace(0, np.nan), "only 1, like an indicator"),
        (data["relapse"] + 1, "only 1, 2, like an indicator"),
        (data["days"], "no empty cell"),
    ):
        with pytest.raises(InputError, match=message):
            first_event(data.assign(relapse=values), events={"relapse": "relapse"}, last_seen="days")


@pytest.mark.parametrize(
    ("name", "labels"), [("CNSR", {}), ("censored", {}), ("vital", {0: "Dead", 1: "Alive"}), ("vital", {0: "dead"})]
)
def test_inverted_indicators(name, labels):
    data = read("indicators.csv").rename(columns={"CNSR": name})
    data.attrs["value_labels"] = {name: labels}
    with pytest.raises(InputError, match=f"'{name}'.*third part"):
        first_event(data, events={"relapse": ("days", name)})
    with pytest.raises(InputError, match=f"'{name}'.*censored="):
        cumulative_incidence(data, time="days", status=name)
    rows = first_event(data, events={"relapse": ("days", name, "dead" if labels else 0)})
    assert (rows["status"] == "relapse").tolist() == (data["relapse"] == 1).tolist()


def test_the_events_code_and_a_cut_off_in_the_shell():
    printed = run(
        "first-event", FOLDER / "indicators.csv", "--events", "relapse=days,CNSR,0", "--censor-at", "10"
    ).stdout
    assert outcomes(pd.read_csv(io.StringIO(printed))) == [(10, "censored")] * 3 + [(7, "relapse"), (10, "censored")]


def test_a_duration_beside_a_plain_number():
    data = {"relapse": pd.to_timedelta([100, None], "D"), "last_visit": [12, 6]}
    with pytest.raises(InputError, match=r"'last_visit' holds plain numbers.*data_unit"):
        first_event(data, **RELAPSE)
    with pytest.raises(InputError, match="read as weeks"):
        first_event(data, **RELAPSE, unit="weeks")
    assert first_event(data, **RELAPSE, data_unit="months", unit="days")["time"].tolist() == [100, 182.625]


def test_a_pair_supplies_the_last_visit():
    data = {"relapse": [3, None], "survival": [9, 8], "died": [1, 0]}
    rows = first_event(data, events={"relapse": "relapse", "death": ("survival", "died")})
    assert outcomes(rows) == [(3, "relapse"), (8, "censored")]


def test_censor_at():
    days = pd.DataFrame(
        [
            (1, 5, 9, None),
            (1, 20, 22, None),
            (1, 25, 28, None),
            (1, None, 8, None),
            (1, 9, 9, 4),
            (25, 27, 27, None),
            (1, 25, 10, None),
        ],
        columns=["start", "relapse", "last_visit", "switch"],
    )
    dates = days.map(lambda day: None if pd.isna(day) else f"2020-01-{day:02.0f}")
    expected = [
        (4, "relapse"),
        (19, "relapse"),
        (19, "censored"),
        (7, "censored"),
        (3, "censored"),
        (-1, ""),
        (19, "censored"),
    ]
    for data, cutoff in ((dates, "2020-01-20"), (dates, datetime.date(2020, 1, 20)), (dates, "20/01/2020"), (days, 20)):
        rows = first_event(data, **DATED, censor_at=[cutoff, "switch"])
        assert (outcomes(rows), rows.attrs["first_event"]["after_cutoff"]) == (expected, 1)
    assert first_event(dates, **DATED, censor_at=1, unit="weeks")["time"].max() == 1
    with pytest.raises(InputError, match="Did you mean 'switch'"):
        first_event(dates, **DATED, censor_at="swich")


def test_columns_pass_through_as_written():
    printed = run(
        "first-event", FOLDER / "codes.csv", "--events", "relapse=relapse", "--last-seen", "last_visit"
    ).stdout
    written = (FOLDER / "codes.csv").read_text().splitlines()
    assert [line.rsplit(",", 2)[0] for line in printed.splitlines()] == written
    piped = "code;dose;flag;relapse;last_visit\n007;-1,5;TRUE;;3\n-08;2,25;FALSE;2;99\n"
    words = "first-event - --events relapse=relapse --last-seen last_visit --na-values last_visit=99"
    assert run(*words.split(), piped=piped).stdout.splitlines()[1:] == [
        "007,-1.5,TRUE,,3,3.0,censored",
        "-08,2.25,FALSE,2,,2.0,relapse",
    ]


@pytest.fixture(scope="module")
def months():
    pytest.importorskip("python_calamine")
    return first_event(read_data(DATA / "transplants.xlsx"), **TRANSPLANTS, unit="months")


def five_years(data, **options):
    table = summary(data, group="conditioning", cause="relapse", unit="years", times=[5], test=None, **options)
    return round(100 * table.to_frame()["estimate"][0], 1)


def test_the_unit_travels_and_is_converted(months):
    merged = months.merge(pd.DataFrame({"centre": months["centre"].unique(), "size": 1}))
    assert [five_years(data) for data in (months, merged, months[["time", "status", "conditioning"]])] == [33.1] * 3
    assert summary(months).data.unit == "months"
    flags = "--events relapse=relapse death=death --last-seen last_visit --origin transplant --unit months"
    piped = run("first-event", DATA / "transplants.xlsx", *flags.split()).stdout
    words = "summary - --group conditioning --unit years --times 5 --test none"
    assert "33.1 (24.7–41.8)" in run(*words.split(), piped=piped).stdout


def test_a_conversion_by_hand_is_not_made_twice(months):
    years = months.assign(time=months["time"] / 12)
    assert five_years(years) == 33.1
    assert "looks converted to years" in cumulative_incidence(years).notes[0]
    message = refusal(cumulative_incidence, years, unit="days")
    assert cumulative_incidence(years, unit="days", **advised(message, "data_unit")).to_frame()["time"].max() > 365
    assert five_years(years, data_unit="years") == 33.1
    with pytest.raises(InputError, match="noted to be in months"):
        five_years(months, data_unit="days")


@pytest.mark.parametrize(
    "name", ["summary", "compare", "compare_many", "smooth_test", "gray_test", "cumulative_incidence"]
)
def test_every_door_takes_data_unit_and_the_label_censored(name):
    data, function = trial(size=200), getattr(pycifeq, name)
    options = {"unit": "years", "start": 1, "cause": 1}
    options |= {} if name in ("gray_test", "cumulative_incidence") else {"rng": 1, "n_resamples": 19}
    days = data.assign(time=data["time"] * 365.25, status=data["status"].astype(object).replace(0, "Censored"))
    found, expected = (
        result.to_frame().select_dtypes("number").to_numpy(float, na_value=0)
        for result in (function(days, data_unit="days", **options), function(data, **options))
    )
    assert found == approx(expected)
    with pytest.raises(InputError, match=r"longer than a life.*data_unit"):
        function(days, **options)


def test_the_label_censored_competes_no_more():
    result = pycifeq.compare(read("censored_label.csv"), cause="relapse", interval=(0, 4), tests="box")
    assert result.effects(4)["first"][0] == approx(0.625)


CODES = [10**17 + row // 3 for row in range(180)]


def long_codes(form, folder):
    columns = trial(size=180).to_dict("list") | {"code": [*CODES[:-1], None]}
    exact = pd.DataFrame(columns).assign(code=pd.array(columns["code"], dtype="Int64"))
    if form in ("csv", "longer", "na_values"):
        text = exact.assign(code=exact["code"].fillna(-9) if form == "na_values" else exact["code"]).to_csv(index=False)
        return read_data(io.StringIO(text.replace(",1000", ",9991000") if form == "longer" else text), na_values=-9)
    if form == "parquet":
        pytest.importorskip("pyarrow.parquet").write_table(pytest.importorskip("pyarrow").table(columns), folder / "a")
        return read_data(folder / "a")
    if form == "polars":
        return pytest.importorskip("polars").DataFrame(columns)
    if form == "decimal":
        return columns | {"code": [code and Decimal(code) for code in columns["code"]]}
    return (
        [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
        if form == "rows"
        else columns
    )


@pytest.mark.parametrize("form", ["csv", "longer", "na_values", "parquet", "polars", "lists", "rows", "decimal"])
def test_long_codes_with_a_blank(form, tmp_path):
    data = long_codes(form, tmp_path)
    assert cumulative_incidence(data, cluster="code").data.clusters == 60
    assert len(cumulative_incidence(data, group="code").groups) == 60
    assert first_event(data, events={"a": ("time", "status", 1)})["code"].nunique() == 60


def test_long_codes_written_with_a_point(tmp_path):
    data = trial(size=180).assign(code=[f"{code}.0" for code in CODES])
    data.to_csv(tmp_path / "codes.csv", index=False)
    assert read_data(tmp_path / "codes.csv")["code"].tolist() == CODES
    assert len(cumulative_incidence(data, group="code").groups) == 60


def test_codes_that_came_as_floats_are_refused():
    with pytest.raises(InputError, match="'code' holds codes as floats"):
        cumulative_incidence(trial(size=180).assign(code=np.array(CODES, dtype=float)), cluster="code")


@pytest.mark.parametrize("role", ["cluster", "strata", "group"])
def test_codes_that_are_one_number(role):
    options = {"time": "last_visit", "status": [1, 0, 1, 0], "group": None, role: "site"}
    data = pd.concat([read("codes.csv")] * 2).assign(site=[1.1] * 4 + [2] * 4, last_visit=range(8))
    with pytest.raises(InputError, match=r"'site'.*'1.1', '1.10'.*text_columns"):
        summary(data, **options | {"status": [1, 0] * 4}, test=None)
    found = summary(read("codes.csv", text_columns="site"), **options, test=None)
    assert (found.data.clusters, found.groups) == (
        2 if role == "cluster" else None,
        ("1.1", "1.10") if role == "group" else ("all",),
    )


def test_three_patients_and_a_blank_and_a_time_of_1_10():
    for name in ((), "site"):
        found = cumulative_incidence(
            read("codes.csv", text_columns=name), time="site", status=[1] * 4, censored=None, id="patient"
        )
        assert (found.data.groups[0].size, found.data.dropped, found.data.groups[0].last_time) == (
            3,
            {"missing": 1},
            1.1,
        )


@pytest.mark.parametrize("role", ["group", "cluster"])
def test_clusters_get_the_checks_of_groups(role):
    with pytest.raises(InputError, match=r"'site'.*only in case"):
        cumulative_incidence(read("sites.csv"), **{role: "site"})
    with pytest.raises(InputError, match="'unknown' looks like a missing value"):
        cumulative_incidence(read("sites.csv"), label_case="ignore", **{role: "site"})
    data = cumulative_incidence(read("sites.csv"), label_case="ignore", trust="site", **{role: "site"}).data
    assert (data.clusters or len(data.groups)) == 4
    pooled = trial().drop(columns="group")
    spaced = cumulative_incidence(pooled.assign(site=["a b", "a  b", "c"] * 20), **{role: "site"})
    assert "read as one value" in spaced.notes[0]
    assert "999 looks like a missing" in refusal(
        cumulative_incidence, pooled.assign(site=[1, 2, 999] * 20), **{role: "site"}
    )


def test_subjects_and_weights_get_them_too():
    with pytest.raises(InputError, match="only in case"):
        cumulative_incidence(time=[1, 2], status=[0, 1], id=["p1", "P1"])
    with pytest.raises(InputError, match="'01', '1' are the same number"):
        cumulative_incidence(time=[1, 2], status=[0, 1], id=["01", "1"])
    with pytest.raises(InputError, match="'w' has the weight 999"):
        cumulative_incidence(trial().assign(w=[999, *np.linspace(1, 3, 59)]), case_weights="w")


def test_a_start_stop_row_without_its_subject():
    with pytest.raises(InputError, match=r"'id' is missing.*row 2.*cannot be known"):
        cumulative_incidence(read("blank_id.csv"), entry="entry", id="id")


def test_start_stop_rows_that_differ_by_float32():
    rows = {"id": [1, 1], "entry": np.float32([0, 10 / 3]), "time": [10 / 3, 7], "status": [0, 1]}
    assert cumulative_incidence(rows, entry="entry", id="id").data.groups[0].size == 1
    with pytest.raises(InputError, match="gap"):
        cumulative_incidence(rows | {"entry": [0, 3.334]}, entry="entry", id="id")


def test_the_rows_without_a_time_are_all_the_censored():
    message = refusal(summary, read("censored_no_time.csv"), missing="drop")
    assert "'time' are all the censored rows" in message and "upward" in message
    assert "3 rows were left out" in summary(read("censored_no_time.csv"), **advised(message, "trust")).to_markdown()


def test_a_few_without_a_time_may_all_be_censored_by_chance():
    data = trial(size=400).assign(status=lambda rows: rows["status"] * (rows.index % 8 == 0))
    data.loc[1:5, "time"] = np.nan
    assert summary(data, test=None).data.dropped == {"missing": 5}
    data.loc[data["status"] > 0, "time"] = data.loc[data["status"] > 0, "time"].mask(lambda time: time > 5)
    assert "event rows" in refusal(summary, data.drop(index=range(1, 6)))


def test_labels_and_whole_floats():
    assert "group_labels names 'c'" in cumulative_incidence(trial(), group_labels={"a": "A", "c": "C"}).notes[0]
    piped = trial().replace({"group": {"a": ">=65", "b": "<=64"}}).to_csv(index=False)
    printed = run("estimate", "-", "--group-labels", ">=65=Older", "<=64=Age<=64", piped=piped).stdout
    assert "Age<=64 (n = 30), Older (n = 30)" in printed
    floats, integers = (pycifeq.smooth_test(trial(), rng=k(3), n_resamples=k(99), workers=k(1)) for k in (float, int))
    assert floats.to_dict() == integers.to_dict()
    with pytest.raises(InputError, match="rng"):
        pycifeq.smooth_test(trial(), rng=1.5)


@pytest.mark.parametrize("kind", [list, np.int32])
def test_rs_missing_integer_is_missing(kind):
    found = cumulative_incidence(time=[1, 2, 3], status=[1, 0, 1], group=kind([1, -(2**31), 1]))
    assert (found.groups, found.data.dropped) == ((1,), {"missing": 1})


def test_without_dates_the_advised_cut_off_is_a_time():
    data = pd.DataFrame({"relapse": [3, 5, None, None], "seen": [None, None, 4, None]})
    message = refusal(first_event, data, events={"relapse": "relapse"}, last_seen="seen")
    assert "DATE" not in message and "a number, or a column" in message
    rows = first_event(data.assign(TIME=10), events={"relapse": "relapse"}, **advised(message, "censor_at"))
    assert rows["time"].tolist() == [3, 5, 4, 10]
