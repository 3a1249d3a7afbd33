import io
import itertools
import json
import warnings
from pathlib import Path

import matplotlib
import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from pytest import approx
from typer.testing import CliRunner

from pycifeq import AnalysisWarning, InputError, compare, cumulative_incidence, gray_test, smooth_test, summary
from pycifeq.cli import app
from pycifeq.common import progress
from pycifeq.registry.measures import CAUSE_SPECIFIC, MEASURES, SUBDISTRIBUTION
from tests.support import DATA, trial

QUICK = {"n_resamples": 99, "rng": 1}


def flat(text):
    return " ".join(str(text).split())


def times_widths():
    """Adobe's metrics of Times, which matplotlib ships."""
    text = (Path(matplotlib.get_data_path()) / "fonts" / "pdfcorefonts" / "Times-Roman.afm").read_text()
    rows = [line.split() for line in text.splitlines() if line.startswith("C ")]
    named = {row[7]: int(row[4]) / 1000 for row in rows}
    return {chr(int(row[1])): int(row[4]) / 1000 for row in rows if 0 < int(row[1]) < 127} | {
        "–": named["endash"],
        "−": named["minus"],
    }


@pytest.mark.parametrize(
    ("length", "times", "effects"),
    [*itertools.product((3, 16, 60), (1, 3, 6), ((), [CAUSE_SPECIFIC, SUBDISTRIBUTION], list(MEASURES)))],
)
def test_every_number_fits_its_column_in_word(example, length, times, effects, tmp_path):
    docx, widths = pytest.importorskip("docx"), times_widths()
    labels = {"standard": ("Standard care " * 5)[:length]}
    summary(example, group_labels=labels, times=range(6, 6 * times + 1, 6), effects=effects).to_docx(
        tmp_path / "a.docx"
    )
    document = docx.Document(tmp_path / "a.docx")
    size, section = document.styles["Normal"].font.size.pt, document.sections[0]
    for table in document.tables:
        assert sum(column.width for column in table.columns) <= 1.001 * (section.page_width - 2 * section.left_margin)
        assert [bool(row._tr.xpath(".//w:tblHeader")) for row in table.rows[:2]] == [True, False]
        for cell in (cell for row in table.rows[1:] for cell in row.cells[1:]):
            assert all(size * sum(map(widths.get, line)) + 7.2 <= cell.width.pt for line in cell.text.split("\n"))
    assert section.page_width.inches <= 11


def test_the_decimals_follow_the_data():
    table = summary(time=[1] * 3 + [2] * 19_997, status=[1] * 3 + [0] * 19_997, times=[1])
    assert "0.015 (0.004–0.043)" in str(table)
    assert "<0.1 (<0.1–<0.1)" in table.to_markdown(digits=1)
    assert table.to_markdown(title="Table 2").startswith("**Table 2**")
    with pytest.raises(InputError, match="digits"):
        table.to_csv(digits=-1)


def test_word_has_the_dropped_rows_and_warnings(tmp_path):
    docx, data = pytest.importorskip("docx"), trial()
    data.loc[0, "time"] = None
    summary(data, **QUICK).to_docx(tmp_path / "a.docx")
    text = " ".join(paragraph.text for paragraph in docx.Document(tmp_path / "a.docx").paragraphs)
    assert "Note: 1 row was left out because of missing values (1 without time)." in text
    assert text.count("1 row") == 1


def test_latex_writes_what_it_can_and_names_the_engine_for_the_rest():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        text = summary(trial(), group_labels={"a": "FEV₁ ⩾ 10⁹/L", "b": "Śląsk"}, test=None).to_latex(title="A\xa0B")
    assert r"FEV\textsubscript{1} $\geq$ 10\textsuperscript{9}/L" in text
    assert (r"\'{S}l\UseTextAccent{T1}{\k}{a}sk" in text, "A~B" in text, text.isascii()) == (True, True, True)
    persian = "می\u200cشود"
    table = summary(trial(), group_labels={"a": persian}, test=None)
    with pytest.warns(AnalysisWarning, match="XeLaTeX or LuaLaTeX"):
        assert all(persian in text for text in (table.to_latex(), table.to_markdown(), str(table)))


def test_what_the_footnote_says_of_follow_up():
    data = pd.DataFrame({"time": [1, 2, 3, 9, 2, 4, 6, 8], "status": [1, 2] * 4, "group": list("aaaabbbb")})
    assert "all follow-up, to time 8.0, which is beyond" in flat(summary(data, times=[5], censored=None))
    table = summary(data, times=[20], censored=None, effects="risk_difference")
    assert table.to_frame()["estimate"].tolist() == approx([0.5] * 4)
    assert table.effects["estimate"].tolist() == approx([0, 0])
    assert ("beyond" in str(table), "Nobody was censored" in flat(table)) == (False, True)


def test_compare_explains_its_tests():
    assert "rejects when its statistic is small" in flat(compare(trial(), **QUICK))
    result = compare(trial(), **QUICK)
    between = (result.primary.pvalue + result["smooth"].pvalue) / 2
    assert "opposite sides" not in str(result)
    assert "opposite sides" in flat(compare(trial(), confidence_level=1 - between, **QUICK))


def test_grays_test_alone_with_aalens_variance(example):
    table = summary(example, test="gray", variance="aalen", times=[12], cause=1)
    expected = cumulative_incidence(example, cause=1, variance="aalen").at(12)
    assert table.to_frame()[["lower", "upper"]].equals(expected[["lower", "upper"]])
    assert table.tests["pvalue_gray"][0] == gray_test(example).pvalue
    assert "smooth" not in (table.to_html() + str(table)).casefold()
    figure = table.plot()
    assert any(text.get_text().startswith("Gray's test, p =") for text in figure.axes[0].texts)
    pyplot.close(figure)


def test_factors_are_the_tables_of_each(example):
    example.loc[:9, "site"] = None
    common = {"event_free": True, "times": [24], "effects": "risk_ratio", **QUICK}
    table = summary(example, factors=["group", "site"], reference={"site": "B"}, **common)
    for name, reference in (("group", None), ("site", "B")):
        alone = summary(example, group=name, reference=reference, **common)
        for whole, part in (
            (table.to_frame(), alone.to_frame()),
            (table.effects, alone.effects),
            (table.tests, alone.tests),
        ):
            assert whole.query("factor == @name").drop(columns="factor").to_json(orient="records") == part.to_json(
                orient="records"
            )
    assert table.warnings == ("For the factor 'site': Dropped 10 rows with missing values (10 in 'site').",)
    assert "Event-free survival: Time 24" in pd.read_csv(io.StringIO(table.to_csv()))
    with pytest.raises(InputError, match="cannot be combined with by="):
        summary(example, factors="group", by="site")


@pytest.fixture(scope="module")
def adverse():
    terms = [trial(seed, 40).assign(term=f"term {seed:03}", patient_id=range(40)) for seed in range(120)]
    events = pd.concat(terms).assign(
        status=lambda rows: rows["status"].mask((rows["term"] > "term 109") & (rows["status"] == 1), 0)
    )
    return events, summary(events, by="term", cause=1, effects="risk_ratio", times=[3], **QUICK)


def test_a_safety_table(adverse):
    events, table = adverse
    assert table.tests["pvalue"][7] == smooth_test(events.query("term == 'term 007'"), **QUICK).pvalue
    assert table.tests["pvalue_gray_holm"].min() == approx(min(120 * table.tests["pvalue_gray"].min(), 1))
    assert len(str(table).splitlines()) < 3 * 120 + 25
    assert [warning.count("and 5 more") for warning in table.warnings] == [1, 1, 0]
    assert "Give a larger number as n_resamples" in table.warnings[-1]
    assert table.to_latex().count("(continued)") > 5
    assert json.loads(table.to_json())["effects"][0]["subgroup"] == "term 000"


def test_subjects_may_have_rows_under_each_endpoint():
    first = trial().assign(endpoint="one", subject=range(60), entry=0.0)
    second = trial(1).assign(endpoint="two", subject=range(60), entry=0.0).replace({"status": {2: 0}})
    table = summary(pd.concat([first, second]), by="endpoint", id="subject", entry="entry", test=None)
    assert table.tests[["subgroup", "cause"]].to_numpy().tolist() == [["one", 1], ["one", 2], ["two", 1]]


def test_the_forest_shows_each_estimate(adverse):
    figure, effects = adverse[1].plot(), adverse[1].effects
    drawn = np.ma.filled(figure.axes[0].collections[1].get_offsets()[:, 0], np.nan)
    assert drawn[effects["estimate"] > 0] == approx(effects.query("estimate > 0")["estimate"])
    assert figure.axes[0].get_xscale() == "log"
    assert adverse[1].plot(subgroup="term 003").axes[0].get_ylabel() == "Cumulative incidence"
    pyplot.close("all")


@pytest.mark.parametrize("groups", [2, 5])
def test_one_legend_that_covers_no_panel(groups):
    figure = summary(trial(size=150, groups=groups), test=None, group_labels={"a": "A long label " * 4}).plot(
        sharey=True
    )
    figure.draw_without_rendering()
    (legend,) = [*figure.legends, *filter(None, (ax.get_legend() for ax in figure.axes))]
    assert not any(legend.get_window_extent().overlaps(ax.get_window_extent()) for ax in figure.axes)
    assert [text.get_text() for ax in figure.axes for text in ax.texts if text.get_text() in ("A", "B")] == ["A", "B"]
    assert figure.axes[0].get_ylim() == figure.axes[1].get_ylim()
    pyplot.close(figure)


@pytest.mark.parametrize(
    "flags",
    [
        "--by site --effects risk_ratio,risk_difference --reference standard --test none --plot a.png --table a.tex",
        "--factors group site --reference site=B --effects cause_specific_hazard_ratio --event-free --test gray "
        "--table a.md --title Two --digits 2 --report a.html",
        "--adjust site --population overlap --method limit --sharey --report a.html",
    ],
)
def test_the_flags(flags, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    words = ["summary", str(DATA / "example.csv"), *flags.split(), "--format", "json"]
    printed = json.loads(CliRunner().invoke(app, words, catch_exceptions=False).stdout)
    assert printed["effects"][-1]["reference"] in ("standard", "B") if "--effects" in flags else printed["adjustment"]
    assert {path.name for path in tmp_path.iterdir()} == {word for word in words if word.startswith("a.")}


@pytest.mark.parametrize(("seconds", "causes", "said"), [(20, 1, ""), (20, 3, "60 seconds"), (600, 1, "10 minutes")])
def test_a_long_wait_is_announced_once_and_without_a_terminal(monkeypatch, capsys, seconds, causes, said):
    clock = [0.0]
    monkeypatch.setattr(progress.time, "monotonic", lambda: clock[0])
    with progress.progress_bar("Summarising", causes), progress.progress_bar("Shuffles", 1000, "Do less.") as report:
        for done in range(50):
            clock[0] += seconds / 1000
            report(done)
    assert capsys.readouterr().err == (said and f"Shuffles will take about {said}. Do less.\n")
