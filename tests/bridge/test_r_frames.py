"""A data frame of the embedded R, given as `data`."""

import pandas as pd
import pytest

import pycifeq
from pycifeq import AnalysisWarning, InputError
from tests.support import ROOT

pytestmark = pytest.mark.usefixtures("live_r")

TRIAL = """local({
  set.seed(1)
  began <- as.Date("2020-01-01") + 1:80
  days <- sample(900, 80)
  status <- factor(sample(c("censored", "relapse", "death"), 80, TRUE), c("censored", "relapse", "death"))
  data.frame(
    began, ended = began + days, time = replace(days, 3, NA), status, outcome = survival::Surv(days, status),
    group = factor(replace(rep(c("z", "a"), 40), 5, NA), c("z", "a")), site = c(NA, rep("Zürich", 39), rep("Bern", 40)),
    relapsed = replace(began + days, status != "relapse", NA)
  )
})"""


@pytest.fixture
def in_r_and_read(tmp_path):
    from rpy2 import robjects

    frame = robjects.r(TRIAL)
    robjects.r["saveRDS"](frame, str(tmp_path / "trial.rds"))
    return frame, pycifeq.read_data(tmp_path / "trial.rds")


@pytest.mark.parametrize(
    "columns",
    [{}, {"time": "ended", "origin": "began", "unit": "months"}, {"time": "outcome"}, {"strata": "site"}],
    ids=["missing values", "dates", "Surv", "text"],
)
def test_it_gives_the_table_of_its_saved_file(in_r_and_read, columns):
    with pytest.warns(AnalysisWarning, match="Dropped"):
        direct, saved = (pycifeq.summary(data, **columns, test="gray", rng=1) for data in in_r_and_read)
    assert direct.to_dict() == saved.to_dict()
    assert direct.to_frame()["group"].unique().tolist() == ["z", "a"]


def test_first_event_takes_it(in_r_and_read):
    columns = {"events": {"relapse": "relapsed"}, "last_seen": "ended", "origin": "began"}
    direct, saved = (pycifeq.first_event(data, **columns) for data in in_r_and_read)
    pd.testing.assert_frame_equal(direct, saved)


def test_another_object_of_r_is_refused():
    from rpy2.rinterface import evalr

    with pytest.raises(InputError, match="R object of class 'list', and must be a data frame"):
        pycifeq.summary(evalr("list(time = 1:2, status = 0:1)"))
    curve = pycifeq.cumulative_incidence(evalr("data.frame(time = 1:2, status = 1:0)"))
    assert curve.to_frame()["estimate"].tolist() == [0.5]


def test_a_single_factor_is_read_by_its_levels_and_a_date_as_one():
    from rpy2 import robjects

    status = robjects.r("factor(c(0, 1, 2, 0, 1, NA))")
    ended = robjects.r('as.Date("2020-01-01") + 1:6')
    began = robjects.r('rep(as.Date("2020-01-01"), 6)')
    as_options = pycifeq.cumulative_incidence(time=ended, origin=began, status=status, cause=1)
    in_a_dict = pycifeq.cumulative_incidence({"time": range(1, 7), "status": status}, cause=1)
    for curve in (as_options, in_a_dict):
        assert curve.at([1, 2, 5])["estimate"].tolist() == [0, 0.25, 0.75]
    with pytest.raises(InputError, match="time is an R object of class 'Surv', and must be a vector"):
        pycifeq.cumulative_incidence(time=robjects.r("survival::Surv(1:6, rep(1, 6))"), status=status)


def test_a_landmark_is_survfit_on_those_with_a_later_time():
    from rpy2 import robjects

    fit = "survival::survfit(survival::Surv(futime, death) ~ 1, survival::mgus2, subset = futime > 1)"
    (survival,) = robjects.r(f"summary({fit}, times = 60)$surv")
    curve = pycifeq.cumulative_incidence(robjects.r("survival::mgus2"), time="futime", status="death", start=1)
    assert curve.at(60)["estimate"][0] == pytest.approx(1 - survival)
    assert "subset = time > 6" in (ROOT / "docs" / "from-r.md").read_text(encoding="utf-8")
