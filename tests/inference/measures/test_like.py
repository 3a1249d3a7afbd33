"""`like`: the numbers of crr and coxph as they come, and those that SAS printed."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from pycifeq import InputError, r, summary
from pycifeq.registry.measures import CAUSE_SPECIFIC, SUBDISTRIBUTION
from tests.support import DATA, trial

pytestmark = pytest.mark.usefixtures("blank_figures")

ASKED = {"cause": 1, "test": None, "effects": [CAUSE_SPECIFIC, SUBDISTRIBUTION]}
IN_R = """function(time, status, group, ties) {
  cox <- survival::coxph(survival::Surv(time, status == 1) ~ factor(group), ties = ties)
  fine_gray <- cmprsk::crr(time, status, stats::model.matrix(~ factor(group))[, -1, drop = FALSE])
  c(coef(cox), fine_gray$coef, sqrt(diag(cox$var)), sqrt(diag(fine_gray$var)))
}"""


def in_r(data, ties):
    from rpy2 import robjects

    columns = data["time"], data["status"], data["group"].map("abcde".index)
    return np.array(robjects.r(IN_R)(*map(robjects.FloatVector, columns), ties)).reshape(2, -1)


@pytest.mark.parametrize(("like", "ties"), [("r", "efron"), ("SAS", "breslow")])
@pytest.mark.parametrize("tied", [False, True])
@pytest.mark.parametrize(("size", "groups", "until"), [(30, 2, None), (90, 3, 4), (700, 4, None)])
def test_ratios_errors_and_intervals_are_rs(live_r, like, ties, tied, size, groups, until):
    data = trial(seed=size, size=size, groups=groups, tied=tied)
    # Tied times then begin at 0, where crr has a rule of its own.
    data["time"] -= tied
    data.loc[data["group"] == "b", "time"] *= 2
    effects = summary(data, like=like, until=until, **ASKED).effects.sort_values("measure", kind="stable")
    if until:
        data = data.assign(status=data["status"] * (data["time"] <= until), time=data["time"].clip(upper=until))
    logged, errors = in_r(data, ties)
    assert np.log(effects["estimate"]).tolist() == approx(logged, abs=1e-6)
    assert effects["std_error"].tolist() == approx(errors, abs=1e-6)
    assert np.log(effects["upper"]).tolist() == approx(logged + 1.959964 * errors, abs=1e-5)


def test_every_digit_that_sas_printed_for_bmt(live_r):
    bmt = r.load_dataset("bmt", package="KMsurv")
    bmt["time"] = bmt["t2"] / 365.25
    bmt["status"] = np.where(bmt["d2"] == 1, 1, 2 * bmt["d3"])
    bmt["late"] = bmt["z7"] > 200
    options = {"cause": 1, "test": None, "like": "sas"}
    risks = summary(bmt, times=[1, 1.5, 2, 3], **options).to_frame().query("group == 2")
    ratios = summary(bmt, strata="late", effects=CAUSE_SPECIFIC, reference=1, **options).effects
    ours = pd.concat([risks, ratios]).to_dict("records")
    printed = pd.read_csv(DATA / "published_sas.csv", dtype=str).rename(columns={"years": "time"})
    for found, (_, cells) in zip(ours, printed.drop(columns="procedure").iterrows(), strict=True):
        for name, cell in cells.dropna().items():
            decimals = len(cell.partition(".")[2])
            assert f"{found[name]:.{decimals}f}" == cell


def test_a_group_without_events_still_counts_in_the_censoring(live_r):
    data = trial(size=150, groups=3, tied=True)
    data.loc[(data["group"] == "c") & (data["status"] == 1), "status"] = 0
    effects = summary(data, like="r", **ASKED).effects.query("measure == @SUBDISTRIBUTION")
    logged, errors = in_r(data, "efron")
    # crr is still on its way to minus infinity for the third group.
    assert (np.log(effects["estimate"].iloc[0]), effects["std_error"].iloc[0]) == approx(
        (logged[2], errors[2]), abs=1e-4
    )
    assert effects["estimate"].iloc[1] == 0 and 0 < effects["upper"].iloc[1] < 1


def test_breslows_rule_by_hand():
    # Two of three and one of three fail together, and nothing else happens: the ratio is (1/3)/(2/3).
    data = {"time": [1, 1, 2, 1, 2, 2], "status": [1, 1, 0, 1, 0, 0], "group": list("aaabbb")}
    effect = summary(data, like="sas", **ASKED).effects.iloc[0]
    assert (effect["estimate"], effect["std_error"]) == approx((0.5, np.sqrt(1 / 2 + 1)))


def test_the_variance_is_aalens_unless_another_is_named():
    def errors(**options):
        return summary(trial(tied=True), test=None, **options).to_frame()["std_error"].tolist()

    assert errors(like="r") == errors(like="sas") == errors(variance="aalen") != errors()
    assert errors(like="r", variance="greenwood") == errors()
    assert errors(like="r", variance="auto") == errors(like="r") != errors()
    assert "variance='greenwood'" in summary(trial(), like="r", variance="greenwood", test=None).call


@pytest.mark.parametrize("like", ["r", "sas"])
@pytest.mark.parametrize("option", ["entry", "case_weights", "cluster", "adjust", "censoring", "strata"])
def test_what_the_programs_cannot_do_is_refused(like, option):
    data = trial(delayed=True).assign(other=np.arange(60) % 5 + 1)
    with pytest.raises(InputError, match=f'like="{like}" cannot be combined with .*{option}'):
        summary(data, like=like, **ASKED, **{option: "entry" if option == "entry" else "other"})


def test_a_small_groups_narrow_interval_gets_a_warning():
    data = trial(size=60).assign(group=["a"] * 55 + ["b"] * 5)
    ours, theirs = (summary(data, like=like, **ASKED) for like in (None, "r"))
    assert "model-based variance" in ours.to_html() and "model-based variance" not in theirs.to_html()
    assert any("under 25 subjects" in text for text in theirs.warnings)


def test_unlike_censoring_gets_a_warning_with_both_ratios():
    data = trial(size=2000)
    end = np.where(data["group"] == "b", np.random.default_rng(1).exponential(1.5, 2000), np.inf)
    unlike = data.assign(time=np.minimum(data["time"], end), status=data["status"] * (data["time"] <= end))
    ours, theirs = (summary(unlike, like=like, **ASKED) for like in (None, "r"))
    (warning,) = theirs.warnings
    assert f"{theirs.effects['estimate'][1]:.3g}, assumes" in warning
    assert f"is {ours.effects['estimate'][1]:.3g} with" in warning
    assert summary(data, like="r", **ASKED).warnings == ()


def test_the_methods_name_the_models_that_were_used():
    page = summary(trial(), like="sas", **ASKED).to_html().replace("&#39;", "'")
    assert "Breslow's rule" in page and "from all groups together" in page and "Aalen-type" in page
    assert "Efron" not in page and "1999), with censoring estimated in each group" not in page


@pytest.mark.parametrize("like", ["r", "sas"])
def test_validate_takes_both_ratios_and_their_errors_from_the_packages(live_r, like):
    effects = ["cause_specific_hazard_ratio", "subdistribution_hazard_ratio"]
    table = summary(trial(tied=True, groups=3), cause=1, effects=effects, like=like, test=None)
    checks = r.validate(table).to_frame()
    of_ratios = checks[checks["quantity"].str.contains("ratio: (?:estimate|std_error)")]
    assert sorted(of_ratios["against"]) == ["coxph"] * 4 + ["crr"] * 4
    assert set(checks["outcome"]) == {"agrees"}
