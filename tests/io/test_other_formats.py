import datetime
import io
import os
import shutil
import sys

import pandas as pd
import pytest

from pycifeq import AnalysisWarning, InputError, compare, cumulative_incidence, read_data
from pycifeq.io.isolated import run_isolated
from pycifeq.io.source import Source, reading
from tests.support import FIXTURES, pearson

PLAIN = read_data(FIXTURES / "r" / "plain.rds")
CODED = PLAIN.assign(arm=PLAIN["arm"].cat.codes + 1).astype("int32")
CLEAN = pearson(PLAIN, group="arm")
LABELS = {"status": {0: "censor", 1: "relapse", 2: "death"}, "arm": {1: "b", 2: "a"}}
WORDS = {"group": "arm", "cause": "relapse", "censored": "censor"}


def write(path):
    if path.suffix == ".xlsx":
        pytest.importorskip("python_calamine")
        PLAIN.to_excel(path, index=False)
    elif path.suffix == ".parquet":
        pytest.importorskip("pyarrow")
        PLAIN.to_parquet(path)
    else:
        pyreadstat = pytest.importorskip("pyreadstat")
        if path.suffix == ".sas7bdat":
            shutil.copy(FIXTURES / "sas" / "trial.sas7bdat", path)
        elif path.suffix == ".xpt":
            pyreadstat.write_xport(CODED, str(path))
        else:
            getattr(pyreadstat, f"write_{path.suffix[1:]}")(CODED, str(path), variable_value_labels=LABELS)
    return path


SUFFIXES = ["xlsx", "parquet", "sav", "dta", "xpt", "sas7bdat"]


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.second_process
def test_formats(tmp_path, suffix):
    assert pearson(read_data(write(tmp_path / f"trial.{suffix}")), group="arm") == CLEAN


@pytest.mark.parametrize("suffix", ["sav", "dta"])
def test_value_labels(tmp_path, suffix):
    result = compare(read_data(write(tmp_path / f"trial.{suffix}")), tests="pearson", **WORDS)
    assert (result.primary.pvalue, result.groups, result.cause) == (CLEAN, ("b", "a"), "relapse")


def test_sas_value_labels_come_from_the_catalog_beside_the_file():
    pytest.importorskip("pyreadstat")
    assert pearson(read_data(FIXTURES / "sas" / "trial.sas7bdat"), **WORDS) == CLEAN


def test_spss_missing_codes_are_missing(tmp_path):
    pyreadstat = pytest.importorskip("pyreadstat")
    pyreadstat.write_sav(
        pd.concat([CODED, CODED[:1].assign(status=9)]), str(tmp_path / "a.sav"), missing_ranges={"status": [9]}
    )
    assert pearson(read_data(tmp_path / "a.sav"), group="arm") == CLEAN


def test_a_workbook_as_people_keep_it(tmp_path):
    pytest.importorskip("python_calamine")
    book = pytest.importorskip("openpyxl").Workbook()
    book.active.append(["Notes on the trial"])
    sheet, start = book.create_sheet("Patients"), datetime.date(2020, 1, 1)
    for row in (["Trial 7"], [], [None, "Start", "End", "Time ", "Status", "Arm"]):
        sheet.append(row)
    for row in PLAIN.itertuples():
        time = str(row.time) if row.Index % 2 else row.time
        sheet.append([None, start, start + datetime.timedelta(row.time), time, row.status, row.arm])
    sheet.append([])
    sheet.append([None, start, None, "NA", 1, "None"])
    book.save(tmp_path / "book.xlsx")
    with pytest.raises(InputError, match="'Sheet', 'Patients'"):
        read_data(tmp_path / "book.xlsx")
    data = read_data(tmp_path / "book.xlsx", name="patients")
    assert data["Arm"].iloc[-1] == "None"
    options = {"group": "arm", "groups": ("b", "a")}
    assert pearson(data, **options) == pearson(data, time="end", origin="start", **options) == CLEAN


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.second_process
def test_truncated_and_misnamed_files(tmp_path, suffix):
    path = write(tmp_path / f"trial.{suffix}")
    content = path.read_bytes()
    for damaged in (
        *(content[: int(len(content) * share)] for share in (0.1, 0.5, 0.9)),
        b"time,status\n1,1\n",
    ):
        path.write_bytes(damaged)
        with pytest.raises(InputError, match="trial"):
            read_data(path)


@pytest.mark.second_process
def test_a_missing_reader_gives_the_install_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyreadstat", None)
    with pytest.raises(InputError, match="pip install pyreadstat"):
        read_data(FIXTURES / "sas" / "trial.sas7bdat")


def test_a_parser_that_crashes_does_not_take_python_down():
    with pytest.raises(InputError, match="stopped with code"), reading(Source("a.sav", b""), "SPSS"):
        run_isolated(os._exit, 139)


def test_what_the_child_prints_or_its_failure_to_start_is_not_the_files_fault(monkeypatch, tmp_path):
    assert run_isolated(os.write, 1, b"noise") == 5
    (tmp_path / "sitecustomize.py").write_text("print('Welcome')")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    assert run_isolated(abs, -1) == 1
    with pytest.raises(InputError, match=r"did not start.*absent_reader"), reading(Source("a.sav", b""), "SPSS"):
        run_isolated(abs, -1, needs="absent_reader")
    monkeypatch.setattr(sys, "executable", str(tmp_path / "absent"))
    with pytest.raises(InputError, match=r"^The file was not opened"), reading(Source("a.sav", b""), "SPSS"):
        run_isolated(abs, -1)


DAY, NOON = pd.Timestamp("2020-07-01"), pd.Timestamp("2020-07-01 12:00")
SPSS, SAS = (NOON.to_pydatetime() - datetime.datetime(*day) for day in ((1582, 10, 14), (1960, 1, 1)))
LONG = pd.Timedelta(hours=30)
DECLARED = {
    "sav": [
        *((form, SPSS.days * 86400, DAY) for form in ("SDATE10", "MOYR8", "QYR8", "JDATE7")),
        ("DATETIME20", SPSS.total_seconds(), NOON),
        ("DTIME12", 108000, LONG),
        ("WKDAY3", 4, 4),
    ],
    "xpt": [
        *((form, SAS.days, DAY) for form in ("DATE11.", "E8601DA10.", "YYMMDDN8.", "MONYY7.", "WORDDATE18.")),
        ("E8601DT19.", SAS.total_seconds(), NOON),
        ("HHMM5.", 108000, LONG),
        ("BEST12.", 4, 4),
    ],
    "dta": [
        ("%tdCCYY-NN-DD", SAS.days, DAY),
        ("%-td", SAS.days, DAY),
        ("%d", SAS.days, DAY),
        ("%tm", 726, DAY),
        ("%tq", 242, DAY),
        ("%th", 121, DAY),
        ("%tw", 3146, DAY),
        ("%tcDDmonCCYY_HH:MM", SAS.total_seconds() * 1000, NOON),
        ("%tC", (SAS.total_seconds() + 27) * 1000, NOON),
        ("%tcHH:MM", 108e6, LONG),
        ("%ty", 2020, 2020),
    ],
}


@pytest.mark.parametrize("suffix", DECLARED)
def test_dates_and_durations_follow_the_declared_format(tmp_path, suffix):
    pyreadstat = pytest.importorskip("pyreadstat")
    forms, numbers, expected = zip(*DECLARED[suffix], strict=True)
    frame = pd.DataFrame([numbers, [None] * len(forms), [1e30] * len(forms)], dtype=float).add_prefix("c")
    writer = pyreadstat.write_xport if suffix == "xpt" else getattr(pyreadstat, f"write_{suffix}")
    writer(frame, str(tmp_path / "a"), variable_format=dict(zip(frame, forms, strict=True)))
    found = read_data(tmp_path / "a")
    assert found.iloc[0].tolist() == list(expected)
    assert found.iloc[1].isna().all()


def test_spss_portable(tmp_path):
    pytest.importorskip("pyreadstat").write_por(CODED.rename(columns=str.upper), str(tmp_path / "a.por"))
    assert pearson(read_data(tmp_path / "a.por"), group="arm") == CLEAN


def test_a_transport_file_with_two_data_sets(tmp_path):
    pyreadstat = pytest.importorskip("pyreadstat")
    for name, rows in (("ADSL", CODED[:5]), ("ADTTE", CODED)):
        pyreadstat.write_xport(rows, str(tmp_path / name), table_name=name, file_format_version=5)
    (tmp_path / "both.xpt").write_bytes((tmp_path / "ADSL").read_bytes() + (tmp_path / "ADTTE").read_bytes()[240:])
    with pytest.raises(InputError, match="'ADSL', 'ADTTE'"):
        read_data(tmp_path / "both.xpt")
    assert pearson(read_data(tmp_path / "both.xpt", name="adtte"), group="arm") == CLEAN


@pytest.mark.parametrize("compression", [None, "snappy", "gzip"])
def test_integer_categories_of_parquet_keep_the_order_that_the_file_holds(tmp_path, compression):
    pytest.importorskip("pyarrow")
    frame = pd.DataFrame({"dose": pd.Categorical([10, 30, 10, 20], [30, 10, 20])})
    pytest.importorskip("fastparquet").write(str(tmp_path / "a.parquet"), frame, compression=compression)
    found = read_data(tmp_path / "a.parquet")["dose"]
    assert (found.tolist(), list(found.cat.categories)) == ([10, 30, 10, 20], [30, 10, 20])


def test_pyarrow_does_not_save_that_order_and_the_reader_says_so(tmp_path):
    pytest.importorskip("pyarrow")
    files = [pd.DataFrame({"dose": pd.Categorical([20, 10], order)}).to_parquet() for order in ([10, 20], [20, 10])]
    assert files[0] == files[1]
    with pytest.warns(AnalysisWarning, match="does not hold the order.*groups="):
        assert list(read_data(io.BytesIO(files[0]))["dose"].cat.categories) == [10, 20]


@pytest.mark.parametrize("suffix", [".dta", ".sav", ".parquet"])
def test_text_columns_keep_codes_apart_in_every_format(tmp_path, suffix):
    path = tmp_path / f"codes{suffix}"
    data = pd.DataFrame({"time": [1.0, 2, 3, 4], "status": [1.0, 0, 1, 0], "code": ["1.1", "1.10"] * 2, "site": 7.0})
    if suffix == ".parquet":
        pytest.importorskip("pyarrow")
        data.to_parquet(path)
    else:
        getattr(pytest.importorskip("pyreadstat"), f"write_{suffix[1:]}")(data, str(path))
    rows = read_data(path, text_columns=["code", "site"])
    assert (rows["site"].tolist(), rows["time"].tolist()) == (["7"] * 4, [1, 2, 3, 4])
    curves = cumulative_incidence(rows, group="code")
    assert (curves.groups, curves.warnings) == (("1.1", "1.10"), ())
