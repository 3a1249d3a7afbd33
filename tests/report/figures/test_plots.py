import io

import matplotlib
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure
from pytest import approx

from pycifeq import InputError, compare, cumulative_incidence
from tests.support import SIX, trial

AWKWARD = {"a": r"_cost $\frac{ in $", "b": "a very long description of a regimen " * 6}


def new_axes():
    return Figure(layout="constrained").subplots()


def test_the_curve_and_the_numbers_at_risk_are_the_estimates():
    ax = cumulative_incidence(SIX).plot(new_axes())
    assert ax.lines[0].get_xydata().tolist() == [
        approx(point) for point in ([0, 0], [1, 1 / 6], [2, 1 / 3], [4, 7 / 12], [5, 7 / 12])
    ]
    counts = {text.xy[0]: text.get_text() for text in ax.texts if text.get_text().isdigit()}
    assert counts == dict(zip(ax.get_xticks(), "665321", strict=True))


def table_under(ax):
    """The rows of numbers as they are drawn, each by tick."""
    ax.figure.savefig(io.BytesIO(), format="png", dpi=30)
    rows = {}
    for text in ax.texts:
        if text.get_text().isdigit() and text.get_visible():
            rows.setdefault(text.xyann[1], {})[text.xy[0]] = int(text.get_text())
    return list(rows.values())


def test_the_numbers_follow_the_limits_and_the_ticks():
    ax = cumulative_incidence(SIX).plot(new_axes())
    ax.set_xlim(1.4, 2.6)
    assert table_under(ax) == [{1.4: 5, 1.6: 5, 1.8: 5, 2: 5, 2.2: 3, 2.4: 3, 2.6: 3}]
    ax.set_xticks([1.5, 2.5])
    assert table_under(ax) == [{1.5: 5, 2.5: 3}]


def test_new_ticks_reach_the_very_next_drawing():
    ax = cumulative_incidence(SIX).plot(Figure().subplots())
    ax.set_xticks([1.5, 2.5])
    first, second = io.BytesIO(), io.BytesIO()
    for image in (first, second):
        ax.figure.savefig(image, format="raw")
    assert first.getvalue() == second.getvalue()


def test_the_options_of_a_papers_figure():
    options = {"counts": ["events", "censored"], "ticks": [0, 2, 4], "percent": True, "censor_marks": True}
    ax = cumulative_incidence(SIX).plot(new_axes(), colors=["navy"], until=4.5, uncertainty=None, **options)
    assert table_under(ax) == [{0: 6, 2: 5, 4: 2}, {0: 0, 2: 2, 4: 3}, {0: 0, 2: 0, 4: 1}]
    assert (ax.lines[0].get_color(), ax.get_yticklabels()[1].get_text()) == ("navy", "10%")
    assert ax.collections[0].get_offsets().tolist() == [approx([3, 1 / 3])]


def test_the_table_and_the_plot_agree_at_the_first_entry():
    result = cumulative_incidence(time=[2, 3, 4, 5, 6], status=[1, 0, 1, 0, 1], entry=[0, 0, 0, 0, 1])
    assert result.at([0, 1, 2])["n_risk"].tolist() == [4, 4, 5]
    assert table_under(result.plot(new_axes(), ticks=[0, 1, 2])) == [{0: 4, 1: 4, 2: 5}]


def test_a_comparison_shows_its_primary_pvalue():
    result = compare(trial(), tests="pearson")
    texts = [text.get_text() for text in result.plot(new_axes(), pvalue=True, colors={"b": "red"}).texts]
    assert f"Pearson test, p = {result.primary.pvalue:.2f}" in texts


def test_the_stack_tops_out_at_one_minus_survival():
    ax = cumulative_incidence(SIX).plot(new_axes(), kind="stacked")
    assert [area.get_paths()[0].vertices[:, 1].max() for area in ax.collections] == approx([7 / 12, 3 / 4])


def test_the_difference_shows_its_band(example):
    result = compare(example, interval=(2, 30), tests="box", rng=1)
    ax = result.plot(new_axes(), kind="difference", band="constant-width")
    shaded = ax.collections[0].get_paths()[0].vertices
    assert (shaded[:, 0].min(), shaded[:, 0].max()) == (2, 30)
    assert shaded[:, 1].max() == result.band("constant-width").to_frame()["upper"].max()


@pytest.mark.filterwarnings("error::UserWarning:matplotlib")
@pytest.mark.parametrize(
    "options", [{}, {"uncertainty": "band"}, {"kind": "difference"}, {"kind": "stacked", "group": AWKWARD["a"]}]
)
def test_awkward_labels_draw_and_no_global_state_changes(options):
    result = compare(trial(size=120).assign(group=lambda rows: rows["group"].map(AWKWARD)), tests="box", n_resamples=99)
    settings, figures, ax = dict(matplotlib.rcParams), pyplot.get_fignums(), new_axes()
    assert result.plot(ax, **options) is ax
    ax.figure.savefig(io.BytesIO(), format="png")
    assert (dict(matplotlib.rcParams), pyplot.get_fignums()) == (settings, figures)
    words = [ax.get_ylabel(), ax.get_title(loc="left"), *(text.get_text() for text in ax.get_legend().get_texts())]
    assert any(AWKWARD["a"] in text for text in words)


def test_five_groups_differ_in_dashes_too():
    ax = cumulative_incidence(trial(groups=5)).plot(new_axes(), cause="2")
    assert (
        len({line.get_color() for line in ax.lines})
        == len({str(line._unscaled_dash_pattern) for line in ax.lines})
        == 5
    )


def test_without_axes_a_figure_is_made_that_pyplot_can_show():
    ax = cumulative_incidence(SIX).plot()
    assert ax.figure is pyplot.gcf()
    pyplot.close()


@pytest.mark.parametrize(
    "options",
    [
        {"kind": "pie"},
        {"cause": 2},
        {"uncertainty": "yes"},
        {"kind": "stacked", "group": "z"},
        {"colors": ["nave"]},
        {"colors": []},
        {"counts": "deaths"},
        {"ticks": ["a"]},
    ],
)
def test_bad_options(options):
    with pytest.raises(InputError):
        cumulative_incidence(SIX, cause=1).plot(new_axes(), **options)
