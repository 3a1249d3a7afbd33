"""Tables that go into a manuscript as they are: their names, their notes, and their size on the page."""

import csv
import io
import re

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import pycifeq
from pycifeq import AnalysisWarning, InputError, summary
from tests.support import trial

LABELS = {"TRT": "Treatment", "OUT": "Outcome", "SEXN": "Sex", "AGEV": "Age", "WGT": "Survey weight", "CTR": "Centre"}
COLUMNS = {"group": "TRT", "status": "OUT", "test": None}


def coded():
    rng = np.random.default_rng(1)
    data = trial(size=240).rename(columns={"status": "OUT"})
    return data.assign(
        TRT=data.pop("group").map({"a": 0, "b": 1}),
        SEXN=rng.integers(2, size=240),
        AGEV=pd.Series(rng.normal(60, 9, 240)).mask(data.index < 3),
        WGT=rng.lognormal(0, 1.5, 240),
        CTR=rng.integers(12, size=240),
    )


def words_in(figure):
    return " ".join(text.get_text() for text in figure.findobj(lambda artist: hasattr(artist, "get_text")))


@pytest.mark.parametrize(
    "options",
    [
        {"adjust": ["spline(AGEV)", "AGEV:SEXN"], "case_weights": "WGT", "cluster": "CTR"},
        {"censoring": "AGEV", "strata": "SEXN", "effects": "cause_specific_hazard_ratio"},
        {"by": "SEXN", "cause": 1, "effects": "risk_ratio"},
        {"group": None, "factors": ["TRT", "SEXN"], "case_weights": "WGT"},
        {"subgroups": "SEXN", "adjust": "AGEV", "case_weights": "WGT"},
        {"group": ["TRT", "SEXN"]},
        {"group": None, "factors": "TRT,SEXN"},
    ],
)
def test_labels_replace_every_columns_name(options):
    table = summary(coded(), **COLUMNS | options)
    methods = table.to_html(labels=LABELS).split("<h2>Methods")[1].split("</p>")[0]
    texts = [writer(labels=LABELS) for writer in (table.to_markdown, table.to_csv, table.to_latex)]
    for text in (*texts, methods, words_in(table.plot(Figure().subplots(), cause=1, labels=LABELS))):
        assert not re.search("|".join(LABELS), text)
    assert "Treatment" in texts[0] and "TRT" in table.to_markdown()


@pytest.mark.parametrize(("suffix", "writer"), [("dta", "write_dta"), ("sav", "write_sav"), ("xpt", "write_xport")])
def test_a_files_variable_labels_are_the_default(suffix, writer, tmp_path):
    getattr(pytest.importorskip("pyreadstat"), writer)(coded(), str(tmp_path / f"a.{suffix}"), column_labels=LABELS)
    table = summary(pycifeq.read_data(tmp_path / f"a.{suffix}"), subgroups="sexn", cause=1, **COLUMNS)
    assert "**Sex**" in table.to_markdown() and "by Treatment" in str(table)
    assert "**Gender**" in table.to_markdown(labels={"sexn": "Gender"})
    assert "**SEXN**" in table.to_markdown(labels=False)
    assert table.interactions["variable"].tolist() == ["SEXN"]


def test_r_files_have_variable_labels_too(live_r, tmp_path):
    from rpy2 import robjects

    save = 'function(path) saveRDS(data.frame(a = structure(1:2, label = "Arm"), b = structure(1:2, label = 3)), path)'
    robjects.r(save)(str(tmp_path / "a.rds"))
    assert pycifeq.read_data(tmp_path / "a.rds").attrs["variable_labels"] == {"a": "Arm"}


def test_labels_are_checked_and_tell_variables_apart():
    table = summary(coded().assign(HIGH=lambda data: data["CTR"] > 5), subgroups=["SEXN", "HIGH"], **COLUMNS)
    with pytest.warns(AnalysisWarning, match="labels names 'SEXX'.*Did you mean 'SEXN'"):
        table.to_csv(labels={"SEXX": "Sex"})
    with pytest.raises(InputError, match="labels must be a dict"):
        table.to_csv(labels=["Sex"])
    assert "**Same (HIGH)**" in table.to_markdown(labels={"SEXN": "Same", "HIGH": "Same"})


def methods_of(data, **options):
    return summary(data, test=None, cause=1, **options).to_html().split("<h2>Methods")[1].split("</p>")[0]


@pytest.mark.usefixtures("blank_figures")
def test_the_methods_hold_only_what_applies():
    large = trial(size=600)
    without_events = large.assign(status=large["status"].mask((large["group"] == "b") & (large["status"] == 1), 2))
    weighted = {"case_weights": 1 + large.index % 2 / 10, "effects": "cause_specific_hazard_ratio"}
    for phrase, applies, does_not in (
        ("Wilson", methods_of(trial(), effects="risk_ratio"), methods_of(large, effects="risk_ratio", times=[5])),
        ("score limit", methods_of(without_events, **weighted), methods_of(large, **weighted)),
        ("competing risks", methods_of(large), methods_of(large.replace({"status": {2: 0}}))),
        ("reverse Kaplan", methods_of(large), methods_of(large.replace({"status": {0: 2}}), censored=None)),
    ):
        assert phrase in applies and phrase not in does_not


def test_effect_sizes_in_a_table_of_their_own_take_their_footnote_along():
    text = summary(trial(), times=[1, 2, 3], effects="risk_difference", test=None).to_markdown()
    estimates, effects = text.split("**Effect sizes**")
    assert "percentage points" in effects and "percentage points" not in estimates
    assert "Events (all follow-up)" in estimates and "against a," in effects


def adverse_events(terms, groups=2):
    rows = [trial(seed=term, size=30, groups=groups).assign(term=f"Term {term:03}") for term in range(terms)]
    return pd.concat(rows).replace({"status": {2: 0}})


def cells_of(markdown):
    return [line[2:-2].split(" | ") for line in markdown.splitlines() if line.startswith("|")]


def test_a_safety_table_has_a_line_for_each_term_with_the_numbers_of_the_long_one():
    data = adverse_events(3, groups=3)
    data = data[(data["term"] != "Term 001") | (data["group"] != "c")]
    table = summary(data, by="term", times=[2], effects="risk_ratio", reference="b", test="gray")
    header, _, *lines = cells_of(table.to_markdown())
    assert header[:3] == ["term", "b: Events/N (all follow-up)", "b: Time 2"]
    assert header[7:] == [f"{group} against b: {name}" for group in "ac" for name in ("Risk ratio", "p")] + [
        "p (Gray)",
        "Holm p",
    ]
    heading, *groups = list(csv.reader(io.StringIO(table.to_csv())))[1:5]
    in_order = [groups[1], groups[0], groups[2]]
    estimates = [cell for _, size, events, risk, *_ in in_order for cell in (f"{events}/{size}", risk)]
    assert lines[0] == ["Term 000", *estimates, *groups[0][4:6], *groups[2][4:6], *heading[6:]]
    assert len(lines) == 3 and lines[1][5:7] == lines[1][9:11] == ["–", "–"]


def floats_of(latex):
    assert min(map(float, re.findall(r"\\fontsize\{([\d.]+)\}", latex))) >= 8
    assert "resizebox" not in latex
    return latex.split(r"\begin{table}")[1:]


def test_a_wide_latex_table_is_split_by_cause():
    data = trial(size=400).assign(status=np.arange(400) // 2 % 6)
    floats = floats_of(summary(data, factors="group", times=[1, 2, 3], test="gray").to_latex())
    causes = [re.findall(r"\\multicolumn\{(\d+)\}\{c\}\{status (\d)\}", text) for text in floats]
    assert len(floats) > 1 and all(causes)
    assert [cause for part in causes for cause in part] == [("5", str(cause)) for cause in range(1, 6)]
    assert sum(r"\caption" in text for text in floats) == 1


def test_a_long_latex_table_and_its_notes_are_continued_and_lose_nothing():
    table = summary(adverse_events(120), by="term", times=[2], test=None)
    floats = floats_of(table.to_latex(labels={"term": "Term"}))
    by_page = [re.findall(r"^Term (\d+) &", text, re.MULTILINE) for text in floats]
    assert [int(term) for page in by_page for term in page] == list(range(120))
    # A page of 550 points has room for 55 lines of the smallest type.
    assert max(map(len, by_page)) < 50
    name = " ".join(f"word{index}" for index in range(1500))
    floats = floats_of(summary(trial().assign(w=1.5), case_weights="w", test=None).to_latex(labels={"w": name}))
    assert re.findall(r"word\d+", "".join(floats)) == name.split()
    assert max(len(text) for text in floats) < 55 * 100
