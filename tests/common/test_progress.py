import threading
from functools import partial

import pytest

import pycifeq
from pycifeq.common import progress
from pycifeq.inference import adjustment
from pycifeq.inference.resampling.replicates import PERMUTATION_STREAM, Resampler
from tests.support import trial


@pytest.fixture
def clock(monkeypatch):
    now = [0.0]
    monkeypatch.setattr(progress.time, "monotonic", lambda: now[0])
    return now


def test_work_that_may_stop_is_announced_as_an_upper_limit(clock, capsys):
    with (
        progress.progress_bar("Table", 3),
        progress.progress_bar("Shuffles", 1000, "Do less.", may_stop=True) as report,
    ):
        for done in range(50):
            clock[0] += 0.06
            report(done)
    assert capsys.readouterr().err == "Shuffles may take up to 60 seconds. Do less.\n"


@pytest.mark.parametrize(("shuffles", "said"), [(True, "Table will take about 3 minutes. Do less.\n"), (False, "")])
def test_many_short_waits_are_announced_together(clock, capsys, shuffles, said):
    with progress.progress_bar("Table", 2000) as report:
        for done in range(1, 100):
            if shuffles:
                with progress.progress_bar("Shuffles", 10, "Do less."):
                    pass
            clock[0] += 0.1
            report(done)
    assert capsys.readouterr().err == said


@pytest.mark.parametrize("stops_early", [False, True])
def test_the_advice_names_auto_unless_it_is_in_use(stops_early):
    advice = Resampler(9999, 1, 1, stops_early)._advice(PERMUTATION_STREAM)
    assert ('use n_resamples="auto" (--n-resamples auto)' in advice) != stops_early


@pytest.mark.parametrize(
    ("analyse", "work"),
    [
        (pycifeq.cumulative_incidence, "the propensity model"),
        (partial(pycifeq.summary, by="site", test=None), "the weights"),
    ],
)
def test_a_long_fit_is_announced_once_while_it_runs(monkeypatch, analyse, work):
    said = []
    has_spoken = threading.Event()
    fit_groups = adjustment.fit_groups

    def slow_fit(*arguments):
        assert has_spoken.wait(60)
        return fit_groups(*arguments)

    monkeypatch.setattr(progress, "_LONG_FIT_SECONDS", 0)
    monkeypatch.setattr(progress, "_say", lambda notice: (said.append(notice), has_spoken.set()))
    monkeypatch.setattr(adjustment, "fit_groups", slow_fit)
    analyse(trial().assign(x=range(60), site=[0] * 30 + [1] * 30), adjust="x")
    assert said[0].startswith(f"Fitting {work} has taken 0 seconds so far.")
    assert sum("propensity model" in notice for notice in said) == (work != "the weights")


def test_a_short_fit_is_not(capsys):
    pycifeq.cumulative_incidence(trial().assign(x=range(60)), adjust="x")
    assert "has taken" not in capsys.readouterr().err


def test_the_wait_for_the_compiler_is_not_put_down_to_the_fit(monkeypatch):
    class FitThatEnds:
        """It lasts twice as long as a long fit, of which the compiler takes `compiled` ticks."""

        def __init__(self, compiled):
            self.ticks = iter(range(2 * progress._TICKS_OF_A_LONG_FIT))
            self.compiled = compiled

        def wait(self, seconds):
            tick = next(self.ticks, None)
            monkeypatch.setattr(progress, "compiling", [tick] if tick is not None and tick < self.compiled else [])
            return tick is None

    said = []
    monkeypatch.setattr(progress, "_say", said.append)
    progress._say_unless_done("mostly compiling", FitThatEnds(progress._TICKS_OF_A_LONG_FIT + 5))
    progress._say_unless_done("mostly fitting", FitThatEnds(5))
    assert said == ["mostly fitting"]
