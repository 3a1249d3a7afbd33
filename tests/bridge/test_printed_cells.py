"""The check in R reads the table as it is printed."""

import re

import pandas as pd
import pytest

from pycifeq import r
from pycifeq.bridge.table.running import check_of, run_check
from pycifeq.findings.checks import CELL
from pycifeq.results.summary import coded_for_r
from r_validation.faults import FAULTS
from r_validation.tables import run_folder, run_script, with_a_fault
from tests.bridge.tables import quick_table, rows
from tests.support import trial

pytestmark = pytest.mark.usefixtures("live_r")

LAYOUTS = {
    "groups in columns": {"by": "sex"},
    "factors": {"factors": ["sex", "stage"]},
    "subgroups": {"subgroups": "sex"},
    "a table of effect sizes": {"effects": ["risk_difference", "risk_ratio"]},
}


def wrong_cells(validation):
    return validation.to_frame().query("outcome == 'MISMATCH' and quantity == @CELL")


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_in_the_printed_table_fails_both_ways_though_every_number_is_right(fault):
    table = quick_table(unit="months")
    made = []
    with with_a_fault([fault], 1, made):
        validation = r.validate(table)
        script = run_script(table)
    assert made == [fault.__name__] * 2
    assert not validation.passed and "Printed cells that differ" in str(validation)
    assert set(validation.to_frame().query("outcome == 'MISMATCH'")["quantity"]) == {CELL}
    assert script.returncode == 1 and "FAILED. These cells differ" in script.stdout


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_notices_each_fault(layout):
    table = quick_table(**LAYOUTS[layout] | {"test": None, "unit": "months"})
    for fault in FAULTS:
        made = []
        with with_a_fault([fault], 1, made):
            assert len(wrong_cells(r.validate(table))) > 0, fault
        assert made


def swapped(text, first, second):
    return re.sub(f"{first}|{second}", lambda found: second if found[0] == first else first, text)


def without_twenty_lines(text):
    lines = text.splitlines(keepends=True)
    return "".join(lines[:10] + lines[30:])


def with_the_next_digit(text):
    return re.sub(r"(\d\.\d–\d+\.)(\d)", lambda found: f"{found[1]}{(int(found[2]) + 1) % 10}", text, count=1)


EDITS = {
    "groups' labels": ("rows.csv", lambda text: swapped(text, "placebo", "low")),
    "causes' labels": ("rows.csv", lambda text: swapped(text, "status 1", "status 2")),
    "one row's label": ("rows.csv", lambda text: text.replace("placebo", "low", 1)),
    "numbers deleted": ("pycifeq.csv", without_twenty_lines),
    "all numbers deleted": ("pycifeq.csv", lambda text: text.partition("\n")[0] + "\n"),
    "numbers' labels": ("pycifeq.csv", lambda text: swapped(text, "placebo", "low")),
    "last digit": ("table.csv", with_the_next_digit),
    "level": ("table.csv", lambda text: text.replace("95% CI", "90% CI")),
    "sign": ("table.csv", lambda text: text.replace("−", "", 1)),
    "a row twice": ("table.csv", lambda text: re.sub(r"(?m)^row,.*\n", r"\g<0>\g<0>", text, count=1)),
    "no table": ("table.csv", lambda text: text[: text.index("\ncaption") + 1]),
}


@pytest.mark.parametrize("edit", EDITS)
def test_an_edit_of_the_files_is_noticed(edit):
    name, change = EDITS[edit]
    script, files = check_of(coded_for_r(quick_table(cause=None, test=None, times=[4])))
    checks = run_check(script, files | {name: change(files[name])})
    assert "MISMATCH" in {check.outcome for check in checks}


def test_the_mark_of_thin_follow_up_and_its_count_are_compared():
    data = trial(size=200)
    # Only two of each group are followed beyond time 1.
    data.loc[data["time"] > 1, ["time", "status"]] = 1, 0
    data.loc[:3, ["time", "status"]] = 5, 0
    script, files = check_of(coded_for_r(quick_table(data, times=[4], test=None)))
    assert "]‡" in files["table.csv"]
    for pattern, replacement, outcomes in (("‡", "‡", 1), (r" \[\d+\]‡", "", 2), (r"\[\d+\]‡", "[99]‡", 2)):
        checks = run_check(script, files | {"table.csv": re.sub(pattern, replacement, files["table.csv"], count=1)})
        assert len({check.outcome for check in checks}) == outcomes


def test_a_shuffled_p_must_still_be_pycifeqs_own():
    script, files = check_of(coded_for_r(quick_table(method="permutation", n_resamples=19, test="smooth")))
    edited = re.sub(r"(?m)^(section,status 1,+)[^,\n]+", r"\g<1>0.003", files["table.csv"])
    wrong = [check for check in run_check(script, files | {"table.csv": edited}) if check.outcome == "MISMATCH"]
    assert [check.printed for check in wrong] == ["0.003"]


def test_the_cells_are_those_of_the_word_file_with_the_same_options(tmp_path):
    docx = pytest.importorskip("docx")
    table = quick_table(rows().rename(columns={"group": "arm"}).assign(arm=lambda rows: rows.index % 2), group="arm")
    options = {"digits": 2, "labels": {"arm": "Arm"}, "counts": "at_risk"}
    table.to_docx(tmp_path / "table.docx", **options)
    table.to_r_script(tmp_path / "check", **options)
    (in_word,) = docx.Document(tmp_path / "table.docx").tables
    lines = pd.read_csv(tmp_path / "check" / "table.csv", dtype=str, keep_default_na=False)
    printed = lines.query("line in ('headings', 'section', 'row')").iloc[:, 1:].to_numpy().tolist()
    assert printed == [[cell.text.replace("\n", " ") for cell in row.cells] for row in in_word.rows]
    assert printed[2][0] == "Arm 0" and printed[2][3].endswith("]")
    assert run_folder(tmp_path / "check").returncode == 0
