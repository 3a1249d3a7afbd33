"""What a figure draws of a curve is that curve's own numbers."""

from itertools import pairwise

import numpy as np
import pytest
from matplotlib.figure import Figure
from pytest import approx

from pycifeq import compare, cumulative_incidence, summary
from pycifeq.analysis import traces
from tests.report.cells.cases import patients

PAIR = {"group": "arm", "groups": ["high", "placebo"]}


def limits_at(shading, time):
    """Give the lower and the upper edge of a shaded area, between two of its steps."""
    corners = shading.get_paths()[0].vertices
    edges = [y for (x, y), (next_x, _) in pairwise(corners) if (x - time) * (next_x - time) < 0]
    return sorted(edges)


@pytest.fixture(scope="module")
def curves():
    return cumulative_incidence(patients(300), cause=2, start=1, **PAIR)


def test_the_steps_the_shading_and_the_marks(curves):
    ax = curves.plot(Figure().subplots(), until=30, censor_marks=True)
    data = patients(300)
    for index, group in enumerate(curves.groups):
        times, heights = ax.lines[index].get_data()
        assert (times[0], times[-1]) == (1, 30)
        assert heights == approx(curves.at(times).query(f"group == {group!r}")["estimate"].to_numpy())
        shading, marks = ax.collections[2 * index : 2 * index + 2]
        for row in curves.at([5, 12, 25]).query(f"group == {group!r}").itertuples():
            assert limits_at(shading, row.time) == approx([row.lower, row.upper])
        censored = np.sort(data.query(f"arm == {group!r} and status == 0 and time <= 30")["time"])
        at_marks = curves.at(censored).query(f"group == {group!r}")[["time", "estimate"]].to_numpy()
        assert np.asarray(marks.get_offsets()) == approx(at_marks)


def test_the_shading_ends_with_the_limits_at_the_last_time(curves):
    last = patients(300).query("arm == 'high' and status == 2 and time < 20")["time"].max()
    corners = curves.plot(Figure().subplots(), until=last).collections[0].get_paths()[0].vertices
    at_the_end = curves.at(last).iloc[0]
    assert corners[:, 0].max() == last
    assert corners[:, 1].max() == approx(at_the_end["upper"])


def test_the_shading_reaches_an_end_between_two_events(curves):
    for shading in curves.plot(Figure().subplots(), until=10).collections:
        assert shading.get_paths()[0].vertices[:, 0].max() == 10


def test_a_band_is_drawn_as_its_frame_has_it(curves):
    ax = curves.plot(Figure().subplots(), uncertainty="band", rng=4)
    bands = curves.bands(rng=4)
    for shading, group in zip(ax.collections, curves.groups, strict=True):
        (row,) = bands.query(f"group == {group!r} and time < 15 < until").itertuples()
        assert limits_at(shading, 15) == approx([row.lower, row.upper])


def test_the_difference_and_its_band():
    result = compare(patients(300), tests="box", rng=1, n_resamples=99, **PAIR)
    ax = result.plot(Figure().subplots(), kind="difference", until=20)
    times, gaps = ax.lines[1].get_data()
    assert (times[0], times[-1]) == (0, 20)
    assert gaps == approx(result.effects(times).query("measure == 'risk_difference'")["estimate"].to_numpy())
    (row,) = result.band().to_frame().query("time < 15 < until").itertuples()
    assert limits_at(ax.collections[0], 15) == approx([row.lower, row.upper])
    assert ax.collections[0].get_paths()[0].vertices[:, 0].max() == 20


def test_a_curve_of_many_steps_is_read_at_even_times(curves, monkeypatch):
    monkeypatch.setattr(traces, "_MOST_STEPS", 5)
    times, heights = curves.plot(Figure().subplots(), until=21).lines[0].get_data()
    assert times.tolist() == [1, 6, 11, 16, 21]
    assert heights == approx(curves.at(times)["estimate"][:5].to_numpy())


def test_survival_falls_from_one_and_is_called_survival():
    table = summary(patients(300), cause=1, event_free=True, test=None, **PAIR)
    incidence, survival = table.plot(Figure().subplots(1, 2)).axes
    assert [ax.get_ylabel() for ax in (incidence, survival)] == ["Cumulative incidence", "Survival"]
    assert [ax.lines[0].get_ydata()[0] for ax in (incidence, survival)] == [0, 1]


def test_a_band_of_survival_is_one_less_that_of_any_event():
    table = summary(patients(300), cause=1, event_free=True, test=None, **PAIR)
    ax = Figure().subplots()
    table.plot(ax, cause="Event-free survival", uncertainty="band", rng=4)
    bands = cumulative_incidence(patients(300), cause=[1, 2], **PAIR).bands(rng=4)
    (row,) = bands.query("group == 'high' and time < 15 < until").itertuples()
    assert limits_at(ax.collections[0], 15) == approx([1 - row.upper, 1 - row.lower])


def test_too_few_subjects_for_a_band_leave_no_shading():
    ax = cumulative_incidence(patients(20), **PAIR).plot(Figure().subplots(), uncertainty="band")
    assert len(ax.lines) == 2
    assert not any(len(path.vertices) for shading in ax.collections for path in shading.get_paths())
