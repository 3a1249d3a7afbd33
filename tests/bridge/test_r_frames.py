"""A data frame of the embedded R, given as `data`."""

import pandas as pd
import pytest

import pycifeq
from pycifeq import AnalysisWarning, InputError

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
