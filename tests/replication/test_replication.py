import json

import pandas as pd
import pytest
from pytest import approx
from scipy import stats
from typer.testing import CliRunner

from pycifeq import compare
from pycifeq.cli import app
from pycifeq.replication.tables import TABLES, published
from tests.support import okiss_question


def test_bsi(okiss_path, tmp_path, replication_without_r):
    result = CliRunner().invoke(app, ["replicate", "bsi", "--data", str(okiss_path), "--out", str(tmp_path)])
    assert "50 [50]" in result.stdout
    reanalysis = result.stdout.partition("Not in the paper")[2]
    assert reanalysis.splitlines()[2].split()[:3] == ["(i)", "10.29", "0.002"]
    assert "after the fact" in reanalysis
    counts, pvalues = pd.read_csv(tmp_path / "table4.csv"), pd.read_csv(tmp_path / "pvalues.csv")
    for outcome in ("bsi", "no_bsi", "censored"):
        assert counts[outcome].tolist() == counts[f"{outcome}_published"].tolist()
    assert pvalues["published"].count() == 24
    pearson = pvalues[pvalues["test"] == "pearson"]
    assert pearson["papers_way"].tolist() == approx(pearson["published"].tolist(), abs=0.003)
    primary = pvalues[pvalues["primary"]]
    assert primary["default_holm"].min() == approx(4 * primary["default"].min())
    assert (tmp_path / "curves.png").read_bytes().startswith(b"\x89PNG")
    assert "Warning: Question (iii) allogeneic against autologous, women: Group 'autologous'" in result.stderr
    report = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert report.count("data:image/svg+xml") == 4
    assert "Not made, since the bridge to R does not work here." in report and "Passed" not in report


@pytest.mark.parametrize(("question", "printed"), [("i", 0.314), ("ii", 0.155), ("iii", 0.058), ("iv", 0.193)])
def test_the_papers_box_row_has_pearsons_degrees_of_freedom(okiss, question, printed):
    rows, groups = okiss_question(okiss, question)
    options = {"censored": 11, "interval": (0, 35), "variance": "lin", "jitter": 0.001, "rng": 1}
    result = compare(rows, **groups, **options, tests=["box", "pearson"])
    box = result["box"]
    assert box.pvalue > printed + 0.01
    assert stats.chi2.sf(box.statistic * box.df / box.mean, result["pearson"].df) == approx(printed, abs=0.002)
    if question == "i":
        assert box.pvalue == approx(0.363, abs=0.002)


def test_every_published_cell_has_a_scenario():
    assert [tuple(map(len, published(table))) for table in TABLES] == [
        (270, 54),
        (270, 54),
        (36, 6),
        (120, 24),
        (144, 36),
    ]


def test_table_3_replicates(tmp_path):
    command = ["replicate", "tables", "--table", "3", "--runs", "150", "--workers", "1", "--out", str(tmp_path)]
    cells = pd.DataFrame(json.loads(CliRunner().invoke(app, [*command, "--format", "json"]).stdout)["cells"])
    assert (cells["z"].abs() <= 3).mean() >= 0.9
    first = cells.iloc[0]
    table = [
        [round(rate * runs), runs - round(rate * runs)]
        for rate, runs in ((first["rejection_rate"], 150), (first["published"], 1000))
    ]
    assert first["z"] ** 2 == approx(stats.chi2_contingency(table, correction=False).statistic)
    assert "within 3 SE" in CliRunner().invoke(app, command).stdout
