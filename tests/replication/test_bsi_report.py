"""The replication as a document."""

from dataclasses import replace

import pandas as pd
import pytest

from pycifeq import AnalysisWarning, r
from pycifeq.replication.bsi import QUESTIONS, replicate_bsi
from pycifeq.replication.bsi_report import bsi_report
from tests.report.cells.written import tables_in_report

pytestmark = pytest.mark.usefixtures("blank_figures")


@pytest.fixture(scope="module")
def replication(okiss):
    return replicate_bsi(okiss, seed=1, n_resamples=99)


def cells(report, caption):
    (grid,) = [grid for found, grid in tables_in_report(report).items() if found.startswith(caption)]
    return grid.rows


def test_table_4_has_the_papers_percentages(replication, replication_without_r):
    printed = [
        ["50 (21.8)", "177 (77.3)", "2 (0.9)", "229"],
        ["70 (20.9)", "259 (77.3)", "6 (1.8)", "335"],
        ["20 (13.2)", "130 (85.5)", "2 (1.3)", "152"],
        ["63 (22.2)", "218 (76.8)", "3 (1.1)", "284"],
    ]
    report = bsi_report(replication)
    assert [row[2:] for row in cells(report, "The paper's Table 4")] == [row * 2 for row in printed]
    assert "1,000 patients, 381 female and 619 male, with 564 allogeneic and 436 autologous" in report
    assert "Our counts equal" in report


def test_the_pvalues_and_their_gaps_are_the_frames(replication, replication_without_r):
    report = bsi_report(replication)
    frame = replication.to_frame()
    for question, rows in frame.groupby("question"):
        shown = pd.DataFrame(cells(report, f"({question}) ")).iloc[:, 1:].replace("-", "nan").astype(float)
        values = rows[["published", "papers_way", "default", "default_holm"]].to_numpy()
        assert shown.to_numpy() == pytest.approx(values, abs=0.00051, nan_ok=True)
    gaps = {test: float(gap) for test, gap, _ in cells(report, "Why the p-values differ")}
    box = frame[frame["test"] == "box"]
    assert len(gaps) == 6
    assert gaps["Box"] == pytest.approx(max(box["papers_way"] - box["published"]), abs=0.0005)
    assert "Warning:</strong> Question (iii) allogeneic against autologous, women:" in report


def test_other_data_and_too_few_resamples_for_a_band_are_said(okiss, replication_without_r):
    report = bsi_report(replicate_bsi(okiss.iloc[10:], seed=1, n_resamples=9))
    assert "Our counts differ" in report
    assert "(iv) allogeneic against autologous, men, by our default. The difference and its band are left out" in report


@pytest.fixture
def fewer_patients(replication):
    """R's time grows steeply with the number of distinct times."""
    return replace(replication, patients=replication.patients.iloc[::5])


def test_rs_verdict_covers_each_question_both_ways(fewer_patients, live_r):
    report = bsi_report(fewer_patients)
    rows = cells(report, "The check in R")
    assert len(rows) == 2 * len(QUESTIONS) and {row[3] for row in rows} == {"0"}
    assert f"Passed. Quantities that agree: {sum(int(row[2]) for row in rows)}. That differ: 0." in report
    assert f"R {live_r['R']}" in report


def test_a_difference_from_r_is_said_in_the_report_and_warned_of(fewer_patients, live_r, monkeypatch):
    def with_one_mismatch(**_):
        validation = r.validate(**first)
        wrong = replace(validation._checks[0], outcome="MISMATCH")
        return replace(validation, _checks=(wrong, *validation._checks[1:]))

    first = {"data": fewer_patients.patients, "group": "sex", "cause": "BSI", "censored": "censored"}
    monkeypatch.setattr("pycifeq.replication.bsi_report.validate", with_one_mismatch)
    with pytest.warns(AnalysisWarning, match=r"Question \(ii\) male against female: R gets other numbers"):
        report = bsi_report(fewer_patients)
    assert "FAILED. Quantities" in report and "This differs from cuminc: estimate." in report
