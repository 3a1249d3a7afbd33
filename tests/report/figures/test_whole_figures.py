"""A figure shows all that it was asked for, or says what it lacks."""

import io
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure

from pycifeq import AnalysisWarning, InputError, compare, cumulative_incidence, summary
from pycifeq.report.figures import balance, forest, sheet
from tests.report.figures.test_plots import new_axes
from tests.support import trial

RISKS = ["risk_difference", "risk_ratio"]
# They differ only in the middle, which shortening takes out.
LONG = [f"{'a long description of a regimen ' * 4}{dose} {'with further words on its schedule ' * 3}" for dose in "123"]


@pytest.fixture(autouse=True)
def closed_figures():
    yield
    pyplot.close("all")


@pytest.fixture(scope="module")
def five_causes():
    data = trial(size=200).assign(status=np.arange(200) // 2 % 6, site=np.arange(200) // 100)
    return summary(data, by="site", effects=RISKS, test=None)


def test_the_forest_has_a_panel_for_each_cause_and_measure(five_causes):
    panels = [(ax.get_title("left")[-1], ax.get_xscale()) for ax in five_causes.plot().axes]
    assert panels == [(cause, scale) for cause in "12345" for scale in ("linear", "log")]


def test_a_forest_without_room_says_what_it_lacks(five_causes, monkeypatch):
    with pytest.warns(AnalysisWarning, match="no room for the causes 5. .* measures 'risk_ratio'"):
        five_causes.plot(Figure().subplots(1, 4))
    monkeypatch.setattr(forest, "_MOST_PANELS", 4)
    with pytest.warns(AnalysisWarning, match="no room for the causes 3, 4, 5"):
        figure = five_causes.plot()
    assert "no room for the causes 3, 4, 5" in figure.get_supxlabel()


def test_the_balance_plot_has_every_covariate_or_says_so(monkeypatch):
    covariates = pd.DataFrame(np.random.default_rng(1).normal(size=(900, 50))).add_prefix("x")
    adjustment = cumulative_incidence(trial(size=900).join(covariates), adjust=list(covariates)).adjustment
    assert {label.get_text() for label in adjustment.plot().axes[0].get_yticklabels()} == set(covariates)
    monkeypatch.setattr(balance, "_MOST_DRAWN", 7)
    with pytest.warns(AnalysisWarning, match="Only the 7 largest of 50"):
        assert "Only the 7 largest of 50" in adjustment.plot().get_supxlabel()


def test_a_report_says_which_panels_it_lacks():
    panels = [lambda ax: None] * (sheet.MOST_PANELS + 1)
    assert f"of {len(panels)} panels" in sheet.draw_sheet(sheet.first_panels(panels), None).get_supxlabel()


def texts_of(figure):
    figure.savefig(io.BytesIO(), format="png", dpi=20)
    return {text.get_text() for text in figure.findobj(matplotlib.text.Text) if "regimen" in text.get_text()}


@pytest.mark.parametrize("column", ["group", "status", "by", "adjust"])
def test_shortened_labels_stay_apart(column):
    data = trial(size=180).assign(long=np.repeat(LONG, 60))
    if column == "status":
        data["long"] = data["long"].where(data["status"] > 0, "censored")
    table = summary(data, test=None, **{column: "long"})
    figure = table.adjustment.plot() if column == "adjust" else table.plot(kind="forest")
    shown = texts_of(figure)
    assert sorted(word for text in shown for word in text.split() if word.isdigit()) == ["1", "2", "3"]


def test_shortened_labels_stay_apart_in_the_legend_and_under_the_curves():
    ax = cumulative_incidence(trial(size=90).assign(group=LONG * 30)).plot(new_axes())
    assert len({text.get_text() for text in ax.get_legend().get_texts()}) == 3
    assert len({text.get_text() for text in ax.texts if "regimen" in text.get_text()}) == 3


@pytest.mark.parametrize("kind", ["difference", "stacked"])
def test_until_and_ticks_reach_every_kind_of_plot(example, kind):
    result = compare(example, tests="ks", n_resamples=99, rng=1)
    ax = result.plot(new_axes(), kind=kind, until=20, ticks=[0, 7, 14], percent=True)
    assert (ax.get_xlim(), ax.get_xticks().tolist()) == ((0, pytest.approx(20.2)), [0, 7, 14])
    assert ax.dataLim.x1 == 20
    assert ax.yaxis.get_major_formatter()(0.1, 0) == "10%"


def test_an_option_that_a_plot_has_no_use_for_gets_a_warning(example, five_causes):
    with pytest.warns(AnalysisWarning, match="the difference does not use colors"):
        compare(example, tests="box").plot(new_axes(), kind="difference", colors=["red", "blue"])
    with pytest.warns(AnalysisWarning, match="does not use band_span"):
        cumulative_incidence(example).plot(new_axes(), band_span=(3, 9))
    with pytest.warns(AnalysisWarning, match="the forest does not use until"):
        five_causes.plot(cause=1, until=3)


def test_a_summarys_band_takes_a_span(example):
    options = {"cause": 1, "uncertainty": "band", "band_span": (10, 20)}
    ours = summary(example, test=None).plot(**options).axes[0]
    plain = cumulative_incidence(example).plot(new_axes(), **options)
    outline, expected = (ax.collections[0].get_paths()[0].vertices for ax in (ours, plain))
    assert (outline[:, 0].min(), outline[:, 0].max()) == (10, 20)
    assert outline == pytest.approx(expected)


def test_a_cause_that_the_first_subgroup_lacks_is_found_by_its_code():
    first = trial().assign(endpoint="one").replace({"status": {2: 0}})
    data = pd.concat([first, trial(1).assign(endpoint="two")])
    table = summary(data, by="endpoint", status_labels={1: "Relapse", 2: "Death"}, test=None)
    for kind in ("forest", "curves"):
        assert [ax.get_title("left") for ax in table.plot(cause=2, kind=kind).axes] == ["Death"]
    with pytest.raises(InputError, match="Nobody in subgroup 'one' has the cause 'Death'"):
        table.plot(cause=2, subgroup="one")


@pytest.mark.parametrize("column", ["group", "by", "adjust"])
def test_a_control_character_leaves_the_svg_well_formed(column):
    data = trial(size=120).assign(**{"odd\x02": np.repeat(["a\x01b", "c\x1bd", "e\x00f"], 40)})
    table = summary(data, test=None, status_labels={1: "Re\x0clapse"}, **{column: "odd\x02"})
    figure, file = table.adjustment.plot() if column == "adjust" else table.plot(), io.BytesIO()
    figure.savefig(file, format="svg")
    assert ElementTree.fromstring(file.getvalue()).tag.endswith("svg")
    assert rb"a\x01b" in file.getvalue()
