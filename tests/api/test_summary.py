import io
import json
import math
import re
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure
from pytest import approx

from pycifeq import InputError, compare, cumulative_incidence, gray_test, smooth_test, summary
from pycifeq.common.text import journal_pvalue
from r_validation.bmt import check_summary
from tests.support import DATA, SIX, trial

QUICK = {"n_resamples": 99, "rng": 1}
NASTY = {"a": r"=<b>50% & $x_1$ \input{y} | *β*", "b": "[@c](http://d) --~^#"}


def test_one_group_by_hand():
    table = summary(SIX, times=[0.5, 2, 9], status_labels={2: "Death", 1: "Relapse"})
    frame = table.to_frame()
    assert list(frame) == [*cumulative_incidence(SIX).at(1), "n", "n_events"]
    assert frame["cause"].tolist() == ["Death"] * 3 + ["Relapse"] * 3
    assert frame[["n", "n_events", "cum_events", "cum_censored"]].iloc[4:].to_numpy().tolist() == [
        [6, 3, 2, 0],
        [6, 3, 3, 2],
    ]
    assert table.tests["pvalue"].isna().all()
    relapse = next(line for line in str(table).splitlines() if line.startswith("  Relapse"))
    limits = f"{100 * frame['lower'][4]:.1f}–{100 * frame['upper'][4]:.1f}"
    assert re.split(" {2,}", relapse.strip()) == [
        "Relapse",
        "6",
        "3",
        f"0.0 (0.0–{100 * (1 - 0.05 ** (1 / 6)):.1f})",
        f"33.3 ({limits})",
        "beyond follow-up",
    ]
    # Of those still followed, one in three is censored at 3, and the last at 5.
    assert (table.follow_up.lower_quartile, table.follow_up.median, table.follow_up.upper_quartile) == (3, 5, 5)


def test_follow_up_that_is_not_reached_and_from_entry():
    table = summary(time=[1, 2, 3, 4], status=[0, 1, 1, 1])
    assert (table.follow_up.lower_quartile, math.isnan(table.follow_up.median)) == (2.5, True)
    assert "Median follow-up: not reached" in str(table)
    assert table.to_dict()["follow_up"]["median"] is None
    assert summary(time=[62, 73, 84], entry=[60, 70, 80], status=[0, 0, 0]).follow_up.median == 3


@pytest.mark.parametrize("strata", [None, "site"])
def test_the_tests_are_the_smooth_test_and_grays(strata):
    data = trial(size=120, groups=3).assign(site=np.arange(120) // 3 % 2)
    for row in summary(data, strata=strata, **QUICK).tests.itertuples():
        smooth = smooth_test(data, cause=row.cause, strata=strata, **QUICK)
        assert (row.statistic, row.pvalue) == (smooth.statistic, smooth.pvalue)
        assert row.pvalue_gray == gray_test(data, cause=row.cause, strata=strata).pvalue


@pytest.mark.parametrize("options", [{"entry": "entry"}, {"case_weights": "w"}, {"cluster": "c"}])
def test_where_gray_is_not_defined(options):
    table = summary(trial(delayed=True).assign(w=np.linspace(1, 2, 60), c=np.arange(60) // 2), **options, **QUICK)
    assert (table.tests["pvalue"].notna().all(), table.tests["pvalue_gray"].isna().all()) == (True, True)
    assert "p (Gray)" not in str(table)
    assert "Gray's test" in table.notes[0]


@pytest.mark.parametrize(("status", "test"), [(0, "both"), (1, None), (1, "gray")])
def test_the_columns_of_tests_hold_numbers_even_when_no_test_fills_them(status, test):
    tests = summary(trial().assign(status=status), trust="status", test=test, **QUICK).tests
    assert tests.drop(columns="cause").dtypes.tolist() == [float] * 4


def test_all_censored_and_the_call():
    assert "every subject is censored" in " ".join(summary(trial().assign(status=0)).warnings).lower()
    data = trial()
    table = summary(data, times=[2], status_labels={1: "x"}, **QUICK)
    assert eval(table.call, {"pycifeq": sys.modules["pycifeq"], "data": data}).to_dict() == table.to_dict()


def test_bmt_equals_r(live_r):
    assert set(check_summary()["outcome"]) == {"agrees"}


@pytest.mark.parametrize(
    ("value", "text"), [(4e-4, "<0.001"), (0.0496, "0.050"), (0.0996, "0.10"), (0.5, "0.50"), (1, ">0.99")]
)
def test_pvalues_as_journals_print_them(value, text):
    assert journal_pvalue(value) == text


@pytest.fixture(scope="module")
def nasty():
    return summary(trial(), group_labels=NASTY, status_labels={1: "{Relapse}\x07"}, times=[2], **QUICK)


def test_word(nasty, tmp_path):
    docx = pytest.importorskip("docx")
    nasty.to_docx(tmp_path / "a.docx")
    rows = [[cell.text for cell in row.cells] for row in docx.Document(tmp_path / "a.docx").tables[0].rows]
    assert [row[0] for row in rows[2:4]] == list(NASTY.values())
    assert rows[2][3].startswith(f"{100 * nasty.to_frame()['estimate'][0]:.1f} (")


def test_word_without_its_package(nasty, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "docx", None)
    with pytest.raises(InputError, match="pip install python-docx"):
        nasty.to_docx(tmp_path / "a.docx")


def test_latex(nasty):
    text = nasty.to_latex()
    assert r"=\textless{}b\textgreater{}50\% \& \$x\_1\$ \textbackslash{}input\{y\} \textbar{} {*}$\beta${*}" in text
    assert r"{[}@c{]}(http://d) -{}-\textasciitilde{}\textasciicircum{}\#" in text
    assert {len(re.findall(r"(?<!\\)&", line)) for line in text.splitlines() if line.endswith(r"\\")} == {5}


def test_markdown_renders_labels_as_text(nasty):
    from markdown_it import MarkdownIt

    tokens = MarkdownIt("commonmark").enable("table").parse(nasty.to_markdown())
    cells = [
        [(part.type, part.content.strip()) for part in token.children] for token in tokens if token.type == "inline"
    ]
    assert all([("text", label)] in cells for label in NASTY.values())


def test_csv_json_and_html(nasty, tmp_path):
    assert pd.read_csv(io.StringIO(nasty.to_csv()))["Event"][1] == "'" + NASTY["a"]
    assert (
        json.loads(nasty.to_json(tmp_path / "a.json"))
        == json.loads((tmp_path / "a.json").read_text())
        == nasty.to_dict()
    )
    for page in (nasty.to_html(), nasty._repr_html_()):
        assert ("<b>" in page, "&lt;b&gt;50%" in page) == (False, True)
    assert all(words in nasty.to_html() for words in ("reverse Kaplan-Meier", "Kraus D (2007)", "99 shuffles"))


def test_a_panel_for_each_cause(example):
    table = summary(example, status_labels={1: "Relapse", 2: "Death"})
    figure = table.plot()
    assert [ax.get_title(loc="left") for ax in figure.axes] == ["Relapse", "Death"]
    assert "Smooth test, p < 0.001" in [text.get_text() for text in figure.axes[0].texts]
    pyplot.close(figure)
    ax = Figure().subplots()
    assert table.plot(ax, cause="death", pvalue=False, at_risk=False, until=36) is ax.figure
    assert (ax.get_title(loc="left"), list(ax.texts)) == ("Death", [])
    with pytest.raises(InputError, match="each of 2 panels"):
        table.plot(ax)


def test_the_report_of_a_comparison_has_the_estimates(example):
    estimate = cumulative_incidence(example, cause=1).at(12)["estimate"][0]
    assert f"{100 * estimate:.1f} (" in compare(example, tests="box", n_resamples=99).to_html(times=[12])


def test_two_piped_commands_on_a_workbook(tmp_path):
    docx, _ = pytest.importorskip("docx"), pytest.importorskip("python_calamine")
    command = [sys.executable, "-m", "pycifeq"]
    flags = "--events relapse=relapse death=death --last-seen last_visit --origin transplant --unit months"
    derived = subprocess.run(
        [*command, "first-event", DATA / "transplants.xlsx", *flags.split()], capture_output=True, check=True
    )
    flags = (
        "--group conditioning --where centre!=C --times 12 --table a.docx --plot a.pdf --counts events --format json"
    )
    printed = subprocess.check_output([*command, "summary", "-", *flags.split()], input=derived.stdout, cwd=tmp_path)
    raw = pd.read_excel(DATA / "transplants.xlsx", header=2, engine="openpyxl").query("centre != 'C'")
    relapses = [row["n_events"] for row in json.loads(printed)["estimates"] if row["cause"] == "relapse"]
    assert relapses == raw.groupby("conditioning")["relapse"].count().tolist()
    assert (len(docx.Document(tmp_path / "a.docx").tables[0].rows), (tmp_path / "a.pdf").exists()) == (7, True)


@pytest.mark.parametrize("options", [{"times": []}, {"times": [-1]}, {"start": 2, "times": [1]}, {"until": 0}])
def test_bad_input(options):
    with pytest.raises(InputError):
        summary(trial(), **options)


def test_weights_reach_the_table_and_the_figure():
    data = trial().assign(w=np.linspace(1, 9, 60))
    table = summary(data, case_weights="w", times=[3])
    assert sorted(table.to_frame()["estimate"]) == approx(
        sorted(cumulative_incidence(data, case_weights="w").at(3)["estimate"])
    )
    assert "N and events are not weighted" in table.to_markdown()
    assert "At risk (unweighted)" in [
        text.get_text() for text in table.plot(Figure().subplots(), cause=1).axes[0].texts
    ]


@pytest.mark.parametrize("seed", range(6))
def test_tiny_degenerate_samples_get_an_answer_or_an_input_error(seed):
    rng, answered = np.random.default_rng(seed), 0
    for _ in range(25):
        size = rng.integers(2, 14)
        data = pd.DataFrame(
            {
                name: rng.integers(most, size=size)
                for name, most in (("time", 5), ("status", 3), ("group", 3), ("site", 4))
            }
        )
        data = data.assign(entry=np.floor(data["time"] * rng.random(size)), w=rng.exponential(size=size))
        chosen = {"entry": "entry", "case_weights": "w", "cluster": "site"}
        options = {name: column for name, column in chosen.items() if rng.random() < 0.4} | {
            "n_resamples": 39,
            "rng": 1,
        }
        try:
            table = summary(data, strata="site" if seed % 2 else None, **options)
            result = compare(data, groups=(0, 1), interval=(0.5, 3) if seed > 3 else None, **options)
        except InputError:
            continue
        answered += 1
        assert table.tests["pvalue"].between(0, 1).all()
        assert all(0 <= test.pvalue <= 1 and math.isfinite(test.statistic) for test in result.tests.values())
        assert "nan" not in f"{table} {result}".split()
        assert not result.effects([0, 2]).eval("lower > estimate + 1e-9 or upper < estimate - 1e-9").any()
        assert result.band("constant-width").to_frame().notna().all().all()
        assert result.band().to_frame().notna().all().all() and result.curve_bands().notna().all().all()
    assert answered > 5
