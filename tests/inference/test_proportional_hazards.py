"""The check of proportional hazards: by hand, against cox.zph, and against numerical derivatives."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

from pycifeq import summary
from pycifeq.common.records import Records
from pycifeq.estimation.curves.risk_table import EventGrid
from pycifeq.estimation.hazard_models import Subdistribution
from pycifeq.registry.measures import CAUSE_SPECIFIC, SUBDISTRIBUTION
from tests.support import trial

QUICK = {"cause": 1, "test": None}
BOTH = [CAUSE_SPECIFIC, SUBDISTRIBUTION]


def pvalues(data, measure=CAUSE_SPECIFIC, **options):
    return summary(data, effects=measure, **QUICK, **options).effects["pvalue_proportional"].tolist()


def test_by_hand():
    """Group a fails at 1 and 4, and b at 2 and 3. Two more of each are censored at 5."""
    data = pd.DataFrame({"time": [1, 4, 5, 5, 2, 3, 5, 5], "status": [1, 1, 0, 0] * 2, "group": list("aaaabbbb")})
    ratio = summary(data, effects=CAUSE_SPECIFIC, **QUICK).effects["estimate"].item()
    in_a, in_b, is_b = np.array([[4, 3, 3, 3], [4, 4, 3, 2], [0, 1, 1, 0]])
    clock = np.array([0, 1, 2, 3]) / 8
    share = ratio * in_b / (in_a + ratio * in_b)
    variance = share * (1 - share)
    information = variance @ clock**2 - (variance @ clock) ** 2 / variance.sum()
    assert pvalues(data) == approx([stats.chi2.sf((clock @ (is_b - share)) ** 2 / information, 1)])


@pytest.mark.parametrize("like", [None, "sas"])
@pytest.mark.parametrize("groups", [2, 3])
def test_the_cause_specific_check_is_cox_zph(live_r, groups, like):
    from rpy2 import robjects

    data = trial(seed=groups, size=300, groups=groups, tied=True, delayed=True).assign(site=np.arange(300) // 7 % 2)
    if like:
        data["entry"] = 0.0
    zph = robjects.r("""function(entry, time, status, group, site, ties) {
        strata <- survival::strata
        fit <- survival::coxph(
          survival::Surv(entry, pmin(time, 9), status == 1 & time <= 9) ~ factor(group) + strata(site),
          subset = entry < 9, ties = ties, eps = 1e-11
        )
        survival::cox.zph(fit, terms = FALSE, global = FALSE)$table[, "p"]
    }""")
    columns = [data["entry"], data["time"], data["status"], data["group"].map(ord), data["site"]]
    in_r = zph(*map(robjects.FloatVector, columns), "breslow" if like else "efron")
    found = pvalues(data, entry=None if like else "entry", strata="site", until=9, like=like)
    assert found == approx(list(in_r), rel=1e-8)


def test_the_subdistribution_check_has_the_variance_of_its_numerical_derivatives():
    data = trial(size=60, tied=True).sort_values("time")
    rows = Records(data["time"].to_numpy(copy=True), data["status"].to_numpy(), 1 * (data["group"] == "b").to_numpy())
    curve = summary(data.drop(columns="group"), times=np.unique(rows.time) - 0.5, **QUICK).to_frame()
    risk_before = dict(zip(curve["time"] + 0.5, curve["estimate"], strict=True))

    def score(weights):
        """The ratio is fitted again, and the clock stays."""
        model = Subdistribution(EventGrid(replace(rows, weight=weights)), 2)
        shares = model.shares(np.append(0, model.fit().coefficients))
        clock = [risk_before[time] for time in model.grid.times[model.slot]]
        return clock @ (model.events[1, model.slot] - model.weight * shares[1])

    influences = [(score(1 + step) - score(1 - step)) / 2e-5 for step in 1e-5 * np.eye(60)]
    expected = 2 * stats.norm.sf(abs(score(np.ones(60))) / np.linalg.norm(influences))
    assert pvalues(data, SUBDISTRIBUTION) == approx([expected], rel=1e-5)
    assert pvalues(data, SUBDISTRIBUTION, like="r") == approx([expected], rel=1e-5)


def test_without_a_trend_to_estimate_there_is_a_note_and_no_p():
    at_one_time = trial().assign(time=1.0)
    without_events = trial().assign(status=lambda data: data["status"].mask(data["group"] == "b", 0))
    for data in (at_one_time, without_events):
        table = summary(data, effects=BOTH, **QUICK)
        assert table.effects["pvalue_proportional"].isna().all()
        assert ["has no test of proportional hazards" in note for note in table.notes] == [True, True]
    assert math.isnan(*pvalues(trial(), "risk_ratio", times=[2]))


def test_the_footnote_names_just_the_ratios_that_change(example, blank_figures):
    asked = {"effects": BOTH, "status_labels": {1: "Relapse", 2: "Death"}, "test": None}
    table = summary(example, **asked)
    assert (table.effects["pvalue_proportional"] < 0.01).tolist() == [True, True, False, False]
    assert (
        "Grambsch and Therneau's test rejects proportional hazards for the cause-specific HR of Relapse (p < 0.001) "
        "and the subdistribution HR of Relapse (p < 0.001), so each is an average over time."
    ) in table.to_csv()
    assert "Biometrika 81" in table.to_html() and "rejected for 2 of 4 tested" in table.to_html()
    assert "average" not in summary(example, cause=2, **asked).to_csv()

    by_site = summary(example, subgroups="site", cause=1, **asked | {"effects": CAUSE_SPECIFIC})
    for block, pvalue in zip(["overall", "site = A", "site = B"], by_site.effects["pvalue_proportional"], strict=True):
        assert (f"of Relapse ({block}; p" in by_site.to_csv()) == (pvalue < 0.01)


def test_only_an_adjusted_hazard_ratio_is_called_marginal(example):
    assert "An adjusted HR is marginal" in summary(example, effects=BOTH, adjust="site", **QUICK).to_csv()
    assert "marginal" not in summary(example, effects=BOTH, **QUICK).to_csv()
    assert "marginal" not in summary(example, effects="risk_ratio", adjust="site", **QUICK).to_csv()
