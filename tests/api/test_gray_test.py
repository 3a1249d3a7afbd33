import pandas as pd
import pytest
from pytest import approx

from pycifeq import AnalysisWarning, InputError, gray_test, read_data
from tests.support import DATA, trial


def test_one_event_by_hand():
    # The score is 1 − 1/4, and its variance 1/4 · 3/4.
    result = gray_test(time=[1, 2, 2, 2], status=[1, 0, 0, 0], group=list("abbb"))
    assert (result.statistic, result.df) == (approx(3), 1)
    assert "chi-square = 3 on 1 df" in str(result)
    assert result.to_dict()["tests"]["gray"]["pvalue"] == result.to_frame()["pvalue"][0] == result.pvalue


@pytest.mark.parametrize(
    "row", list(pd.read_csv(DATA / "r_answers" / "gray.csv").itertuples()), ids=lambda r: str(r.Index)
)
def test_recorded_answers_of_r(row):
    result = gray_test(
        read_data(DATA / "r_answers" / "trial.csv"), rho=row.rho, strata="stratum" if row.stratified else None
    )
    assert (result.statistic, result.pvalue, result.df) == approx((row.statistic, row.pvalue, 2), abs=1e-9)


def test_a_group_that_is_gone_before_any_event_costs_a_degree_of_freedom():
    data = trial()
    with pytest.warns(AnalysisWarning, match="1 of 2 degrees"):
        result = gray_test(pd.concat([data, pd.DataFrame({"time": [0.0], "status": [0], "group": ["c"]})]))
    assert result.pvalue == approx(gray_test(data).pvalue)


def test_delayed_entry_is_refused():
    with pytest.raises(InputError, match="delayed entry"):
        gray_test(trial(delayed=True), entry="entry")
