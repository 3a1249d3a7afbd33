import dataclasses
import json
import math
import pickle
import re

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import pycifeq
from pycifeq import AnalysisWarning, InputError, compare
from tests.support import DATA, inputs_of, okiss_question, pearson, pvalues, refusal, trial

# W is 1/2 on [1, 2), 0 on [2, 3) and −1/2 from 3. Greenwood's variance of W is 1/8, 1/4 and 1/8 there.
FOUR = {"time": [1, 4, 2, 3], "status": [1, 0, 1, 1], "group": ["a", "a", "b", "b"]}


def test_four_rows_by_hand():
    result = compare(FOUR, interval=(0, 4), rng=1)
    assert [result[name].statistic for name in ("ks", "cvm", "pepe", "abc")] == approx([1 / 2, 1 / 2, 0, 1])
    assert result["pearson"].mean == approx(1 / 8 + 1 / 4 + 1 / 8)
    # All covariances between different steps are 1/8.
    assert result["pearson"].variance == approx(2 * (8 / 64 + 1 / 16))


def test_ks_sees_a_jump_at_the_end_of_the_interval():
    result = compare(FOUR, interval=(0.5, 1), rng=1)
    assert (result["ks"].statistic, result["cvm"].statistic, result["cvm"].pvalue) == (0.5, 0, 1)
    assert result["ks"].pvalue == approx(math.erfc(1), abs=0.02)


@pytest.mark.parametrize(
    "row", list(pd.read_csv(DATA / "okiss_expected.csv").itertuples()), ids=lambda r: f"{r.question}-{r.variance}"
)
def test_okiss_reference_values(okiss, row):
    data, groups = okiss_question(okiss, row.question)
    tests = ["ks", "cvm", "pepe", "abc", "box", "pearson", "cvm_limit"]
    result = compare(
        data,
        **groups,
        censored=11,
        interval=(0, 35),
        variance=row.variance,
        trust="variance",
        alternative="greater",
        tests=tests,
        n_resamples=99_999,
        rng=1,
    )
    for name in tests[:4]:
        assert result[name].statistic == approx(getattr(row, name), abs=1e-9)
        reference = row.p_pepe_greater if name == "pepe" else getattr(row, f"p_{name}")
        assert result[name].pvalue == approx(reference, abs=0.001 + 4 * result[name].mc_error)
    fitted = result["pearson"]
    assert (fitted.mean, fitted.variance, fitted.gamma) == approx((row.mu, row.sigma2, row.gamma), abs=1e-9)
    assert (result["box"].pvalue, fitted.pvalue) == approx((row.p_box, row.p_pearson), abs=1e-9)
    assert result["cvm_limit"].pvalue == approx(row.p_cvm_limit, abs=1e-6)


@pytest.mark.parametrize(
    ("question", "expected"),
    [("i", 0.53783264021), ("ii", 0.21661437032), ("iii", 0.04217015816), ("iv", 0.51876160158)],
)
def test_okiss_gray_on_all_follow_up(okiss, question, expected):
    data, groups = okiss_question(okiss, question)
    assert pycifeq.gray_test(data, **groups, censored=11).pvalue == approx(expected, abs=1e-11)
    assert compare(data, **groups, censored=11, tests="gray")["gray"].pvalue == approx(expected, abs=1e-11)


@pytest.mark.parametrize(
    "row", list(pd.read_csv(DATA / "r_answers" / "paper.csv").itertuples()), ids=lambda r: str(r.Index)
)
def test_recorded_answers_of_r(row):
    result = compare(
        pycifeq.read_data(DATA / "r_answers" / "trial.csv"),
        entry="entry",
        groups=(1, 2),
        interval=(2, 14.5),
        variance=row.variance,
        trust="variance",
        weight=1 if row.weight == "1" else row.weight,
        n_resamples=19,
    )
    ours = [result[name].statistic for name in ("ks", "cvm", "abc", "pepe")] + [
        result["box"].pvalue,
        result["pearson"].pvalue,
    ]
    assert ours == approx([row.ks, row.cvm, row.abc, row.pepe, row.p_box, row.p_pearson], abs=1e-9)
    assert result.effects()["estimate"].iloc[-1] == approx(row.time_lost, abs=1e-9)


def test_the_printed_result_opens_with_what_was_compared(okiss):
    text = str(compare(okiss, group="allo", groups=(1, 0), censored=11, interval=(0, 35), rng=1))
    opening, _, rest = text.partition("Primary answer: p = 0.3517")
    for fact in (
        "allo: 1 (n = 564) minus 0 (n = 436)",
        "1 (n = 203)",
        "2 (n = 773), 7 (n = 11)",
        "11 (n = 13)",
        "0 to 35",
    ):
        assert fact in opening
    assert "secondary" in rest


def test_the_drawn_seed_and_the_call_repeat_the_result():
    data = trial()
    first = compare(data, n_resamples=99, interval=(0, 5))
    assert compare(data, n_resamples=99, interval=(0, 5), rng=first.seed) == first
    assert eval(first.call, {"pycifeq": pycifeq, "data": data}) == first
    from_generator = compare(data, n_resamples=99, rng=np.random.default_rng(1))
    assert compare(data, n_resamples=99, rng=from_generator.seed) == from_generator


def test_workers_do_not_change_the_result():
    runs = [compare(trial(size=300), n_resamples=6000, rng=1, workers=workers) for workers in (1, 3)]
    assert "permutation" in runs[0]
    assert runs[0] == runs[1]


def test_results_are_frozen_picklable_and_tidy():
    result = compare(trial(), n_resamples=99, rng=1)
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.seed = 2
    assert pickle.loads(pickle.dumps(result)) == result
    assert result.to_frame().set_index("test")["pvalue"].to_dict() == pvalues(result)
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False))["tests"]["ks"]["pvalue"] == result["ks"].pvalue
    assert all(test.critical_value > 0 for test in result.tests.values())


def test_the_default_interval_ends_with_the_shorter_follow_up():
    assert compare(FOUR).interval == (0, 3)


def test_gray_is_censored_at_the_end_of_a_given_interval():
    data = trial(tied=True)
    cut = data.assign(time=data["time"].clip(upper=4), status=data["status"].where(data["time"] <= 4, 0))
    assert compare(data, interval=(1, 4), tests="gray")["gray"].pvalue == approx(pycifeq.gray_test(cut).pvalue)


def test_delayed_entry_leaves_gray_out_and_refuses_it_by_name():
    result = compare(trial(delayed=True), entry="entry", n_resamples=99)
    assert "gray" not in result
    assert "not defined for delayed entry" in str(result)
    with pytest.raises(InputError, match="delayed entry"):
        compare(trial(delayed=True), entry="entry", tests=["pearson", "gray"])


def test_entries_at_or_before_the_landmark_are_not_delayed():
    data = trial().assign(entry=lambda rows: np.minimum(rows["time"] / 2, 1))
    result = compare(data, entry="entry", start=1, tests="gray")
    assert result["gray"].pvalue == approx(pycifeq.gray_test(data[data["time"] > 1]).pvalue)


def test_jitter_moves_nobody_before_their_entry():
    rows = inputs_of(trial(delayed=True), entry="entry", jitter=5, rng=1).records
    assert (rows.time > rows.entry).all()


def test_anderson_darling_carries_a_note():
    result = compare(trial(), weight="anderson-darling", n_resamples=19)
    assert [name for name in result if result[name].note] == ["pearson", "box"]
    assert "does not cover" in str(result)


@pytest.mark.parametrize("weight", [1, "hazard", "anderson-darling"])
def test_no_events_of_the_cause_give_p_of_one(weight):
    with pytest.warns(AnalysisWarning, match="no event of the cause"):
        result = compare(FOUR, interval=(0, 0.5), weight=weight)
    assert set(pvalues(result).values()) == {1}


def test_curves_that_parted_before_the_interval_still_differ_on_it():
    data = {"time": [1] * 30 + [9] * 10 + [1] * 5 + [9] * 35, "group": [0] * 40 + [1] * 40}
    data["status"] = [int(time == 1) for time in data["time"]]
    with pytest.warns(AnalysisWarning, match="incidences reached before"):
        assert pearson(data, interval=(2, 8)) < 1e-9


def test_separated_groups_have_no_variance_but_can_be_permuted():
    result = compare(time=[1] * 6 + [5] * 6, status=[1] * 6 + [0] * 6, group=[0] * 6 + [1] * 6, interval=(0, 5))
    assert result.primary.pvalue == approx(2 / math.comb(12, 6))
    assert result["pearson"].pvalue == 1
    assert "variance" in result["pearson"].note


@pytest.mark.parametrize(
    ("changes", "options", "message"),
    [
        ({"status": [1, 0, 2, 0]}, {}, "Group 'b' has no event"),
        ({}, {"interval": (0, 3.5)}, "past the follow-up of group 'b'"),
        ({"entry": [0, 2, 0, 0]}, {"entry": "entry"}, r"group 'a'.*enter later .* are not used.*start="),
        ({"entry": [0, 2, 0, 0], "status": [0, 1, 1, 1]}, {"entry": "entry"}, "nobody is at risk from time 1 to 2"),
        ({"entry": [0, 0, 1.5, 1.5]}, {"entry": "entry"}, "nobody enters before time 1.5"),
        ({"entry": [0, 0, 0, 3]}, {"entry": "entry"}, "1 row with entry equal to time"),
        ({"status": [1, 2, 1, 1]}, {"censored": None}, "cannot be as small as 0.05"),
        ({}, {}, "Group 'a' has only 1 event of"),
    ],
)
def test_caveats(changes, options, message):
    with pytest.warns(AnalysisWarning, match=message):
        result = compare(FOUR | changes, n_resamples=99, **options)
    assert all(0 < p <= 1 for p in pvalues(result).values())


def test_ordinary_data_raise_no_caveat(example):
    assert compare(example, n_resamples=99).warnings == ()


@pytest.mark.parametrize(
    ("changes", "options", "message"),
    [
        ({"time": [1, -4, 2, 3]}, {}, r"'time' is negative.*row 2 \(-4"),
        ({"time": [1, 4, math.inf, 3]}, {}, r"'time' is infinite.*row 3"),
        ({"entry": [0, 0, 0, 7]}, {"entry": "entry"}, r"'entry' is after column 'time'.*row 4"),
        ({"entry": FOUR["time"]}, {"entry": "entry"}, "nobody is ever at risk"),
        ({"status": [0] * 4}, {}, "cause 1 is not in column 'status', which holds 0"),
        ({"group": ["a"] * 4}, {}, "only one group"),
        ({"time": [1], "status": [1], "group": ["a"]}, {"censored": None}, "only one group"),
        ({"group": list("abca")}, {}, "3 groups.*groups="),
        ({"time": [0, 0, 1, 2]}, {}, "interval is empty"),
        ({}, {"interval": (2, 2)}, "empty"),
        ({}, {"interval": (0, math.inf)}, "finite"),
        ({}, {"interval": 3}, "two times"),
        ({}, {"interval": (0, 3), "start": 0.5}, "before start"),
        ({}, {"start": 9}, "Nobody is followed"),
        ({}, {"groups": ("a", "a")}, "each group once"),
        ({}, {"groups": ("a", "z")}, "'z' is not in column 'group'"),
        ({}, {"cause": 0}, "both the cause and censored"),
        ({}, {"tests": ["persun"]}, "Did you mean 'pearson'"),
        ({}, {"tests": []}, "tests is empty"),
        ({}, {"variance": "aalen"}, "variance must be one of"),
        ({}, {"n_resamples": 10**9}, "n_resamples"),
        ({}, {"confidence_level": 95}, "between 0 and 1"),
        ({}, {"rng": -1}, "rng"),
        ({}, {"workers": 0}, "workers"),
        ({}, {"jitter": -1}, "jitter"),
        ({}, {"weight": lambda t: t - 1}, "not negative"),
        ({}, {"ks_weight": lambda t: 0}, "zero throughout"),
        ({}, {"multiplier": lambda rng, shape: rng.random(shape)}, "mean 0 and variance 1"),
        ({}, {"multiplier": lambda rng: 0}, r"multiplier\(rng, shape\)"),
    ],
)
def test_bad_input(changes, options, message):
    with pytest.raises(InputError, match=message):
        compare(FOUR | changes, **options)


def test_tiny_degenerate_samples_get_an_answer_or_an_input_error():
    answered = 0
    for seed in range(150):
        rng = np.random.default_rng(seed)
        size = rng.integers(2, 10)
        data = {"time": rng.integers(0, 4, size), "status": rng.integers(3, size=size), "group": np.arange(size) % 2}
        entry = np.floor(data["time"] * rng.random(size)) if seed % 2 else None
        try:
            result = compare(
                data, entry=entry, n_resamples=39, rng=seed, weight=[1, "hazard", "anderson-darling"][seed % 3]
            )
        except InputError:
            continue
        answered += 1
        assert all(0 <= test.pvalue <= 1 and math.isfinite(test.statistic) for test in result.tests.values())
        assert "nan" not in str(result).split()
        assert result.band("constant-width").to_frame().notna().all().all()
    assert answered > 80


def test_an_absent_censoring_code_is_refused_with_the_codes_that_there_are():
    data = FOUR | {"status": [1, 11, 1, 1]}
    for typed in ({}, {"censored": 0}):
        assert re.search(r"censoring code 0.*1: 3, 11: 1", refusal(compare, data, **typed))
    assert "censoring code 'censord'" in refusal(compare, FOUR | {"status": [1, "censor", 1, 1]}, censored="censord")
    assert "censoring code 9" in refusal(compare, FOUR | {"status": [1, 0, 1, 1]}, censored=9)


def test_a_part_of_a_study_may_have_nobody_censored():
    assert "No row of column 'status' has the code 11." in compare(FOUR | {"status": [1, 2, 1, 1]}, censored=11).notes


def test_a_warning_points_to_the_users_own_line_and_is_kept():
    with pytest.warns(AnalysisWarning, match="only 1 event") as caught:
        result = compare(FOUR)
    assert caught[0].filename == __file__
    assert "only 1 event" in " ".join(result.warnings) and "only 1 event" in str(result)


def test_lin_on_tied_data_is_refused_unless_jittered():
    assert "ties" in refusal(pearson, trial(tied=True), variance="lin")
    for options in ({"variance": "lin", "jitter": 0.01}, {}):
        assert "ties" not in " ".join(compare(trial(tied=True), tests="box", **options).warnings)
