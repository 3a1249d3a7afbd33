"""Files that 0.4.0 misread or refused. In most, relapse has the risk 1/8 + (4/8)/2 = .375 at time 7."""

import io
import re
import shlex
import warnings

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from typer.testing import CliRunner

import pycifeq
from pycifeq import AnalysisWarning, InputError, cumulative_incidence, read_data
from pycifeq.cli import app
from tests.support import FIXTURES, refusal, trial

FOLDER = FIXTURES / "misread"
pytestmark = pytest.mark.filterwarnings("error::pycifeq.AnalysisWarning")


def risk(data, at=7, **options):
    table = read_data(FOLDER / data) if isinstance(data, str) else data
    return cumulative_incidence(table, **options).at([at])["estimate"].item()


def warnings_of(function, *arguments, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", AnalysisWarning)
        function(*arguments, **options)
    return [str(warning.message) for warning in caught]


def by_command(name, *words):
    line = ["estimate", str(FOLDER / name), "--times", "7", "--format", "csv", *words]
    return pd.read_csv(io.StringIO(CliRunner().invoke(app, line).stdout))["estimate"].item()


def advice_in(warning):
    """The first correction that it names, as Python's options and as flags."""
    options, flags = re.search(r"use (.*?) \((--.*?)\)", warning).groups()
    return eval(f"dict({options})"), shlex.split(flags)


def text_table(text, **options):
    return read_data(io.BytesIO(text.encode()), **options)


@pytest.mark.parametrize(
    ("name", "column", "first"), [("surv_first_level.rds", "y", "Death"), ("classes.rds", "surv_odd", "AML")]
)
def test_a_first_level_that_surv_took_for_censoring_is_named_and_the_advice_is_right(name, column, first):
    warning = refusal(risk, name, time=column, cause="Relapse")
    assert f"column {column!r}, R took the factor's first level, {first!r}, for censoring" in warning
    options, flags = advice_in(warning)
    assert risk(name, **{"time": column, "cause": "Relapse"} | options) == approx(0.375)
    assert by_command(name, "--time", column, "--cause", "Relapse", *flags) == approx(0.375)
    assert risk(name, **{"time": column, "cause": first} | options) == approx(3 / 8)


def test_a_first_level_that_names_an_event_is_doubted_though_no_other_sounds_like_censoring():
    warning = refusal(risk, "classes.rds", time="surv_events", cause="Relapse")
    assert "first level, 'Death in remission', for censoring" in warning
    assert risk("classes.rds", time="surv_events", cause="Relapse", censored="Well") == approx(0.375)


def test_censored_still_adds_to_a_first_level_that_is_censoring():
    assert risk("classes.rds", time="surv_right", cause="Relapse") == approx(0.375)
    assert risk("classes.rds", time="surv_right", cause="Relapse", censored="Death") == approx(1 - 6 / 7 / 2)


@pytest.mark.parametrize("blank", ["", np.nan, pd.NA, [""]], ids=repr)
def test_a_blank_status_can_mean_censored(blank):
    assert risk("blank_is_censored.csv", cause="Relapse", censored=blank) == approx(0.375)


def test_a_blank_is_censored_beside_a_code_and_the_call_says_so():
    data = {"time": range(1, 9), "status": [2, 1, 2, 2, None, 0, 1, None]}
    result = cumulative_incidence(data, cause=1, censored=[0, np.nan])
    assert result.at([7])["estimate"].item() == approx(0.375)
    assert eval(result.call, {"pycifeq": pycifeq, "data": data}).data == result.data


def test_dropped_blanks_are_offered_as_censored_only_if_nobody_is():
    message = refusal(risk, "blank_is_censored.csv", cause="Relapse")
    assert "If the blank in 3 rows means censored" in message
    options, flags = advice_in(message)
    assert risk("blank_is_censored.csv", cause="Relapse", **options) == approx(0.375)
    assert by_command("blank_is_censored.csv", "--cause", "Relapse", *flags) == approx(0.375)
    (dropped,) = warnings_of(cumulative_incidence, {"time": [1, 2, 3], "status": [1, None, 0]})
    assert "blank" not in dropped


@pytest.mark.parametrize(
    ("name", "column"),
    [("period.rds", "time"), ("duration.rds", "time"), ("classes.rds", "interval"), ("classes.rds", "mixed")],
)
def test_lubridates_spans_are_durations(name, column):
    assert (read_data(FOLDER / name)[column] / pd.Timedelta(days=1)).tolist() == list(range(1, 9))
    assert risk(name, time=column, cause=1) == approx(0.375)


def test_a_period_of_months_keeps_its_missing_value():
    months = read_data(FOLDER / "classes.rds")["months"] / pd.Timedelta(days=365.25 / 12)
    assert months.tolist() == approx([*range(1, 8), np.nan], nan_ok=True)


def test_a_class_that_is_not_understood_is_refused_as_a_time_until_its_unit_is_given():
    data = read_data(FOLDER / "classes.rds")
    refusal = "'unknown' has the R class 'hours_of_our_own'.*data_unit="
    with pytest.raises(InputError, match=refusal):
        risk(data, time="unknown", cause=1)
    with pytest.raises(InputError, match=refusal):
        pycifeq.first_event(data.drop(columns="status"), events={"relapse": "unknown"}, censor_at=500)
    assert risk(data, time="unknown", cause=1, data_unit="hours", unit="days") == approx(0.375)


@pytest.mark.parametrize(
    ("name", "column", "cause", "expected"),
    [
        ("event_column.rds", "y", 1, 0.375),
        ("classes.rds", "event_text", "Relapse", 0.375),
        ("classes.rds", "hist", "Relapse", 0.375),
        ("classes.rds", "hist_one", 1, 1 - 6 / 7 / 2),
        # The last subject enters after time 7, which leaves seven, of whom 3/7 survive to the last relapse.
        ("classes.rds", "event_entry", 1, 1 / 7 + 3 / 7),
        ("classes.rds", "hist_entry", 1, 1 / 7 + 3 / 7),
    ],
)
def test_an_event_or_a_hist_stands_for_time_status_and_entry(name, column, cause, expected):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*everybody at risk at time 7")
        assert risk(name, time=column, cause=cause) == approx(expected)


def test_the_numbered_parts_of_an_event_are_still_columns():
    assert risk("event_column.rds", time="y.1", status="y.2", cause=1) == approx(0.375)


def test_a_hist_that_is_censored_in_intervals_is_refused():
    with pytest.raises(InputError, match="'hist_interval' is an R matrix of class 'Hist'"):
        risk("classes.rds", time="hist_interval")


def test_a_matrix_is_a_table_but_gives_way_to_a_data_frame():
    matrix = read_data(FOLDER / "matrix.rds")
    assert (len(matrix), list(matrix.columns)) == (8, ["time", "status"])
    assert risk(matrix, cause=1) == approx(0.375)
    assert read_data(FOLDER / "matrices.RData")["time"].dtype.kind == "i"
    assert read_data(FOLDER / "matrices.RData", name="named").equals(matrix)
    assert list(read_data(FOLDER / "matrices.RData", name="bare").columns) == ["V1", "V2"]


def test_a_time_stored_as_a_float32_is_found():
    pytest.importorskip("pyreadstat")
    assert risk("float32.dta", at=0.3, cause=1) == approx(0.5)
    assert risk("float32.dta", at=3.6, cause=1, data_unit="years", unit="months") == approx(0.5)
    assert risk("float32.dta", at=0.29999999, cause=1) == approx(0.25)
    data = read_data(FOLDER / "float32.dta")
    assert risk(text_table(data.to_csv(index=False, float_format="%.8g")), at=0.3, cause=1) == approx(0.5)
    # 0.7 is stored as 0.69999999, which is before the time asked for.
    assert cumulative_incidence(data, cause=1).at([0.7])["n_risk"].item() == 3
    assert cumulative_incidence(data, cause=1, start=0.3).data.groups[0].size == 4
    assert read_data(FOLDER / "float32.dta", na_values=0.3)["time"].isna().sum() == 2


@pytest.mark.parametrize("rows", [1, 2, 3, 5, 40])
def test_comments_above_the_names_are_skipped(rows):
    lines = (FOLDER / "commented_header.txt").read_text().splitlines(keepends=True)
    table = text_table("".join(lines[: 5 + rows]))
    assert (list(table.columns), len(table)) == (["PATIENT_ID", "ARM", "OS_STATUS", "OS_MONTHS"], rows)


def test_comments_may_outnumber_the_rows_and_the_names_may_begin_with_the_mark():
    assert text_table("# one\n# two\n# three\n# four\ntime,status\n1,1\n").to_dict("list") == {
        "time": [1],
        "status": [1],
    }
    assert list(text_table("# Exported today\n#id,time\n1,5\n2,6\n").columns) == ["#id", "time"]


@pytest.mark.parametrize("separator", [None, ";", "\t", "|"])
def test_a_point_among_decimal_commas_may_stand_for_thousands(separator):
    rows = [["time", "status", "income"], ["1,5", "1", "6.019"], ["2,5", "0", "927"], ["3", "2", "12.450"]]

    def read(**options):
        if separator is None:
            pytest.importorskip("python_calamine")
            return read_data(FOLDER / "thousands_points.xlsx", **options)
        return text_table("\n".join(map(separator.join, rows)), **options)

    assert read()["time"].tolist()[:3] == [1.5, 2.5, 3]
    with pytest.raises(InputError, match=r"'income' has numbers such as 6\.019.*decimal="):
        cumulative_incidence(read(), case_weights="income")
    assert read(decimal=",")["income"].tolist()[:3] == [6019, 927, 12450]


def test_a_comma_among_decimal_points_may_too_unless_the_table_has_both():
    assert text_table("time;income\n1.5;6,019\n2.5;927\n")["income"].tolist() == ["6,019", "927"]
    assert text_table("codes\ttime\tage\n1,2\t6.019\t1.5\n1,3\t927\t2.5\n")["time"].tolist() == [6.019, 927]


def test_a_year_of_two_digits_is_from_1969_to_2068_however_the_month_is_written():
    result = cumulative_incidence(read_data(FOLDER / "two_digit_years.csv"), time="end", origin="start", cause=1)
    assert result.to_frame()["time"].tolist() == [3 * 365 + 1, 8 * 365 + 2]
    for first, last in (("31Dec69", "01Jan68"), ("Dec 31, 69", "Jan 1, 68"), ("31/12/69", "01/01/68")):
        data = {"start": [first], "time": [last], "status": [1]}
        days = cumulative_incidence(data, origin="start", dayfirst=True, censored=None).to_frame()["time"].item()
        assert days == (pd.Timestamp("2068-01-01") - pd.Timestamp("1969-12-31")).days


def test_an_origin_of_plain_numbers_is_subtracted():
    assert risk("decimal_years.csv", at=2, time="end", origin="start", cause=1) == approx(1 / 3)
    years = pd.DataFrame({"start": [1990.3, 1991.1, 1992.7], "time": [1991.4, 1993.2, 1997.2], "status": [2, 1, 0]})
    for stored in (years, years.astype({"start": "float32", "time": "float32"})):
        assert risk(stored, at=2.1, origin="start", cause=1) == approx(1 / 3)
        assert risk(stored, at=25.2, origin="start", cause=1, data_unit="years", unit="months") == approx(1 / 3)
    late = years.assign(entry=years["start"] + [0, 1.5, 0])
    assert risk(late, at=2.1, origin="start", entry="entry", cause=1) == approx(1 / 4)
    with pytest.raises(InputError, match="'time' is before its origin"):
        risk(years.assign(time=[1, 2, 5]), origin="start")


def test_rpy2s_missing_text_and_truth_values_are_missing(live_r):
    from rpy2 import robjects
    from rpy2.robjects import pandas2ri

    code = """data.frame(time = 1:6, status = c(NA, NA, "relapse", "relapse", "death", "censored"),
                         flag = c(TRUE, TRUE, TRUE, FALSE, NA, FALSE))"""
    with (robjects.default_converter + pandas2ri.converter).context():
        data = robjects.r(code)
    with pytest.warns(AnalysisWarning, match="Dropped 2 rows"):
        assert risk(data, at=4, cause="relapse") == approx(0.5)
    with pytest.warns(AnalysisWarning, match="1 in 'flag'"):
        assert cumulative_incidence(data, group="flag").groups == (False, True)


@pytest.mark.parametrize("role", ["group", "strata", "adjust", "subgroups", "cluster"])
@pytest.mark.parametrize("label", ["[Not Available]", "(Missing)", "not_reported", "No answer", "[Unknown]"])
def test_a_dressed_word_for_missing_is_refused(role, label):
    data = trial(size=120).assign(x=np.resize(["u", "v", label], 120))
    found = refusal(pycifeq.summary, data, **{role: "x"}, test=None)
    assert f"In column 'x', {label!r} looks like a missing value" in found


@pytest.mark.parametrize(
    ("code", "label", "is_doubted"),
    [(-1, "No answer", True), (-9, "Not done", True), (9, "9: unknown", True), (-1, "Worse", False)],
)
def test_a_labelled_code_for_missing_is_refused(code, label, is_doubted):
    data = trial().assign(group=np.resize([1, 2, code], 60))
    data.attrs["value_labels"] = {"group": {1: "Yes", 2: "No", code: label}}
    if is_doubted:
        assert f"na_values={{'group': [{code}]}}" in refusal(cumulative_incidence, data)
    else:
        assert warnings_of(cumulative_incidence, data) == []


@pytest.mark.parametrize("column", ["patient's age", 'the "age"', "it's $HOME"])
def test_the_advice_on_missing_values_runs_whatever_the_column_is_called(tmp_path, column):
    data = trial().assign(**{column: [999, *range(20, 79)]})
    data.to_csv(tmp_path / "ages.csv", index=False)
    message = refusal(cumulative_incidence, data, adjust=column)
    flags = shlex.split(re.search(r"\((--na-values .*?)\)\.", message)[1])
    result = CliRunner().invoke(app, ["estimate", str(tmp_path / "ages.csv"), "--adjust", column, *flags])
    assert result.exit_code == 0 and "1 row with missing values" in result.stdout


def test_a_count_that_became_categories_says_so():
    data = trial(size=300).assign(nodes=np.resize(["0", "1", "2", "3", "4"], 300))
    assert "holds numbers written as text" in cumulative_incidence(data, adjust="nodes").notes[0]
    data.loc[:1, "nodes"] = "10+"
    message = refusal(cumulative_incidence, data, adjust="nodes")
    assert "'nodes' holds numbers but also '10+', so it would be read as 6 categories" in message
    assert "'factor(nodes)'" in message and warnings_of(cumulative_incidence, data, adjust="factor(nodes)") == []
