import math

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

from pycifeq import InputError, compare, cumulative_incidence
from pycifeq.findings.curves import StepBand
from pycifeq.inference.intervals.bands import spans_excluding_zero
from tests import literal
from tests.support import entry_of, trial

Z = 1.959963984540054


@pytest.mark.parametrize("options", [{}, {"multiplier": "rademacher"}, {"ks_weight": lambda t: 1 / (1 + t)}])
@pytest.mark.parametrize("seed", range(4))
def test_the_constant_width_band_excludes_zero_exactly_when_ks_rejects(seed, options):
    data = trial(seed, tied=seed % 2, delayed=seed > 1)
    options = {"entry": entry_of(data), "tests": "ks", "n_resamples": 199, "rng": 1, **options}
    pvalue = compare(data, **options).primary.pvalue
    # At the p-value itself the test just rejects, and one replicate below it just does not.
    assert compare(data, confidence_level=1 - pvalue, **options).band("constant-width").excludes_zero
    assert not compare(data, confidence_level=1 - pvalue + 1 / 200, **options).band("constant-width").excludes_zero


def test_the_examples_curves_part_early(example):
    band = compare(example, interval=(0, 36), tests="box", rng=1).band()
    span = band.excludes_zero[0]
    assert span.higher == "experimental"
    assert span.time < 6 < span.until < 18
    assert band.to_dict()["excludes_zero"][0]["until"] == span.until


def test_spans_by_hand():
    lower = np.array([0.1, 0.1, -0.3, -0.1, 0.2])
    band = StepBand(np.arange(5.0), np.arange(1.0, 6), lower + 0.1, lower, lower + 0.2)
    assert spans_excluding_zero(band) == [(0, 2, 1), (2, 3, -1), (4, 5, 1)]


def test_the_equal_precision_band_is_one_multiple_of_the_standard_error():
    result = compare(trial(size=300, delayed=True), entry="entry", tests="box", rng=1)
    band = result.band().to_frame()
    errors = result.effects(band["time"]).query("measure == 'risk_difference'")["std_error"].to_numpy()
    multiples = (band["upper"] - band["estimate"]).to_numpy() / errors
    assert multiples == approx(multiples[0])
    assert Z < multiples[0] < 3.5


def test_curve_bands_lie_outside_the_intervals_and_inside_zero_and_one():
    result = cumulative_incidence(trial(size=300, groups=3, tied=True))
    bands = result.bands(rng=1)
    both = bands.merge(result.to_frame(), on=["group", "cause", "time"], suffixes=("", "_pointwise"))
    assert len(both) == len(bands) > 20
    assert both.eval("0 < lower < lower_pointwise < estimate < upper_pointwise < upper < 1").all()


def test_the_span_of_a_band_can_be_set(okiss):
    result = compare(okiss, group="allo", censored=11, interval=(0, 35), tests="box", n_resamples=999, rng=1)

    def extent(frame):
        return frame["time"].min(), frame["until"].max()

    usual, whole, part = (result.band(span=span).to_frame() for span in (None, (0, 35), (6.5, 12.5)))
    assert extent(usual)[1] == 20
    assert (extent(whole), extent(part)) == ((extent(usual)[0], 35), (6.5, 12.5))
    assert extent(result.curve_bands(span=(6.5, 30)).query("group == 0")) == (6.5, 30)
    assert extent(result.band("constant-width", span=(6.5, 12.5)).to_frame()) == (6.5, 12.5)
    # A band that has less to hold is narrower.
    assert part.set_index("time")["upper"][10] < whole.set_index("time")["upper"][10]
    with pytest.raises(InputError, match="within 0 to 35"):
        result.band(span=(0, 40))


def test_too_few_resamples_for_a_band():
    with pytest.raises(InputError, match="too few"):
        compare(trial(), n_resamples=9).band()


def two_risks(first, second):
    """Each is (events at time 1, size), without censoring before time 3."""
    status = [int(row < events) for events, size in (first, second) for row in range(size)]
    return compare(
        time=[3 - 2 * s for s in status],
        status=pd.Categorical(status, [0, 1]),
        group=[0] * first[1] + [1] * second[1],
        tests="box",
    )


def test_effects_by_hand():
    difference, ratio, lost = two_risks((100, 250), (50, 250)).effects(2).itertuples()
    assert (difference.estimate, difference.std_error, difference.upper) == approx((0.2, 0.04, 0.2 + Z * 0.04))
    assert (ratio.estimate, ratio.lower) == approx((2, 2 * math.exp(-Z * math.sqrt(0.6 / 100 + 0.8 / 50))))
    assert (lost.first, lost.second, lost.estimate, lost.std_error) == approx((0.8, 0.4, 0.4, 0.08))
    assert {difference.interval, ratio.interval, lost.interval} == {"wald"}


@pytest.mark.parametrize("counts", [((9, 10), (3, 10)), ((5, 56), (0, 29)), ((0, 10), (0, 20)), ((24, 50), (99, 200))])
def test_few_events_get_newcombes_interval_and_its_ratio(counts):
    (p1, low1, high1), (p2, low2, high2) = (
        (events / size, *stats.binomtest(events, size).proportion_ci(method="wilson")) for events, size in counts
    )
    difference, ratio, lost = two_risks(*counts).effects(2).itertuples()
    assert (difference.lower, difference.upper) == approx(
        (p1 - p2 - math.hypot(p1 - low1, high2 - p2), p1 - p2 + math.hypot(high1 - p1, p2 - low2))
    )
    # At each limit r of the ratio, the same rule puts a limit of p1 − r·p2 at zero.
    assert p1 - ratio.lower * p2 == approx(math.hypot(p1 - low1, ratio.lower * (high2 - p2)))
    if p2:
        assert ratio.upper * p2 - p1 == approx(math.hypot(high1 - p1, ratio.upper * (p2 - low2)))
    else:
        assert ratio.upper == math.inf
    assert lost.lower < lost.estimate < lost.upper
    assert {difference.interval, ratio.interval, lost.interval} == {"wilson"}


def test_the_kind_of_interval_follows_the_events_by_each_time():
    assert two_risks((25, 50), (25, 50)).effects([0.5, 2])["interval"].tolist() == ["wilson"] * 2 + ["wald"] * 3


def test_time_lost_is_pepes_statistic_rescaled_whatever_the_weight():
    data = trial(delayed=True)
    paper, scale = literal.paper(data, 1, 6), math.sqrt(15)
    lost = (
        compare(data, entry="entry", interval=(1, 6), variance="lin", weight="hazard", tests="box").effects().iloc[-1]
    )
    assert lost["estimate"] == approx(paper["pepe"] / scale)
    assert lost["std_error"] == approx(math.sqrt(paper["mass"] @ paper["zeta"] @ paper["mass"]) / scale)


def test_effects_that_the_data_cannot_give_say_why():
    data = trial().assign(status=lambda rows: rows["status"].where(rows["time"] < 8, 0))
    effects = compare(data, tests="box").effects([0, 1000])
    assert effects["note"].tolist()[1:4] == ["a group has no event yet", *["beyond a group's follow-up"] * 2]
    assert effects["lower"][2:4].isna().all()


def test_a_last_minute_event_does_not_narrow_the_interval_of_time_lost():
    def upper(time_of_event):
        data = {"time": [time_of_event] + [20] * 49 + [5] * 10 + [20] * 990, "group": [0] * 50 + [1] * 1000}
        data["status"] = [int(time < 20) for time in data["time"]]
        return compare(data, interval=(0, 10), tests="box").effects()["upper"].iloc[-1]

    assert upper(9.99) == approx(upper(11), rel=0.01)
