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
    "options", [{"kind": "pie"}, {"cause": 2}, {"uncertainty": "yes"}, {"kind": "stacked", "group": "z"}]
)
def test_bad_options(options):
    with pytest.raises(InputError):
        cumulative_incidence(SIX, cause=1).plot(new_axes(), **options)
