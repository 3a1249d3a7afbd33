import datetime
import os
import shutil
import sys

import pandas as pd
import pytest

from pycifeq import InputError, compare, read_data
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


def test_a_missing_reader_gives_the_install_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyreadstat", None)
    with pytest.raises(InputError, match="pip install pyreadstat"):
        read_data(FIXTURES / "sas" / "trial.sas7bdat")


def test_a_parser_that_crashes_does_not_take_python_down():
    with pytest.raises(InputError, match="stopped with code"), reading(Source("a.sav", b""), "SPSS"):
        run_isolated(os._exit, 139)
