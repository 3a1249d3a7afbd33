"""The smooth test's shuffles of whole clusters, and its allowance for a heavy subject's event."""

import itertools
import math

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from pycifeq import smooth_test, summary
from pycifeq.inference.inputs import inputs_of
from pycifeq.inference.resampling.redraws import Redraws
from pycifeq.inference.resampling.shuffles import WeightedShuffles
from pycifeq.inference.significance.smooth import heavy_event
from pycifeq.options.computing import Options
from studies import clusters
from studies.common import sample_of
from studies.confounded import Design
from tests.support import trial

WHOLE = "shuffles of whole clusters between the groups"


def test_the_p_is_that_of_every_division_of_the_clusters_within_their_strata():
    data = clusters.Design((4, 4), (6, 6), strata=2, hazard_ratio=2).draw(np.random.default_rng(3))
    asked = {"cluster": "centre", "strata": "stratum"}
    found = smooth_test(data, n_resamples=19_999, rng=1, **asked)
    statistics = []
    for even, odd in itertools.product(*(itertools.combinations(range(first, 8, 2), 2) for first in (0, 1))):
        regrouped = data.assign(group=data["centre"].isin(even + odd))
        statistics.append(smooth_test(regrouped, method="limit", **asked).statistic)
    exact = np.mean(np.array(statistics) >= found.statistic * (1 - 1e-9))
    assert 0.1 < exact < 0.9 and found.pvalue == approx(exact, abs=0.012)
    assert any("can be divided among the groups in only 36 ways" in warning for warning in found.warnings)


@pytest.mark.parametrize("options", [{}, {"case_weights": "weight"}, {"adjust": "age"}], ids=str)
def test_the_order_of_the_rows_and_the_names_of_the_groups_do_not_matter(options):
    rng = np.random.default_rng(1)
    data = clusters.Design((10, 14)).draw(rng)
    data = data.assign(time=np.ceil(4 * data["time"]), weight=rng.lognormal(0, 0.3, 120), age=rng.normal(size=120))
    asked = {"cluster": "centre", "strata": "stratum", "n_resamples": 199, "rng": 1, **options}
    others = data.sample(frac=1, random_state=1), data.assign(group=1 - data["group"])
    assert {smooth_test(rows, **asked).pvalue for rows in others} == {smooth_test(data, **asked).pvalue}


@pytest.mark.parametrize(
    ("centre", "stratum", "is_whole"),
    [("centre", "stratum", True), ("centre", "row", False), ("row", "stratum", False), ("own", "stratum", False)],
    ids=["within both", "across strata", "across groups", "single subjects"],
)
def test_the_methods_say_what_was_shuffled(centre, stratum, is_whole, blank_figures):
    data = clusters.Design((9, 9)).draw(np.random.default_rng(1)).assign(own=range(90))
    data["row"] = data["own"] % (2 if stratum == "row" else 15)
    page = summary(data, cause=1, cluster=centre, strata=stratum, n_resamples=99).to_html()
    assert (WHOLE in page, "shuffles of the outcomes" in page) == (is_whole, not is_whole)


def test_a_few_large_clusters_against_many_small_ones_hold_the_level():
    """Shuffles of single subjects reject in 8% of such trials."""
    design = clusters.DESIGNS["9 of 20 + 51 of 3"]
    rng = np.random.default_rng(1)
    options = {"cluster": "centre", "strata": "stratum"}
    assert sum(clusters.rejects(design.draw(rng), options, "smooth", rng) for _ in range(300)) <= 15


def test_a_heavy_subjects_event_by_hand():
    """Everybody is followed to the end, so a group expects the pooled risk of its effective size."""
    status = np.resize([1, 0, 0, 0], 80)
    weight = np.where(np.arange(80) == 1, 5.0, 1.0)
    data = pd.DataFrame({"time": 2.0 - status, "status": status, "group": np.arange(80) // 40, "weight": weight})
    records = inputs_of(sample_of(data, case_weights="weight"), [1], Options()).records
    total, squares, cubes = 44, 64, 164
    moved = (cubes / squares - total / 40) / (squares / total) / math.sqrt(20 / 84 * total**2 / squares)
    assert heavy_event(WeightedShuffles(records, 2, math.inf).observed) == approx(moved)


def test_weights_that_are_alike_within_the_groups_need_no_allowance():
    data = trial(size=80)
    asked = {"n_resamples": 999, "rng": 1}
    ones = smooth_test(data, case_weights=np.ones(80), **asked)
    assert smooth_test(data, case_weights=np.full(80, 0.3), **asked).pvalue == ones.pvalue


def test_the_critical_value_has_the_allowance_too():
    rng = np.random.default_rng(1)
    design = Design("", 100, 1.5, hazard_ratio=2)
    tests = [smooth_test(design.draw(rng), case_weights="weight", n_resamples=99, rng=1) for _ in range(40)]
    rows = pd.concat(test.to_frame() for test in tests)
    assert ((rows["pvalue"] <= 0.05) == (rows["statistic"] > rows["critical_value"])).all()
    assert 5 < (rows["pvalue"] <= 0.05).sum() < 35


def test_extreme_confounding_holds_the_level():
    """Without the allowance, a tenth of such samples reject."""
    design = Design("", 400, 2.5)
    rng = np.random.default_rng(1)
    options = {"case_weights": "weight"}
    assert sum(clusters.rejects(design.draw(rng), options, "smooth", rng) for _ in range(400)) <= 26


def test_with_adjust_each_cluster_draws_a_group_from_its_propensities(blank_figures):
    rng = np.random.default_rng(1)
    data = clusters.Design((30, 30)).draw(rng)
    data["age"] = rng.normal(size=60)[data["centre"]] + data["group"]
    asked = {"cluster": "centre", "adjust": "age"}
    records = sample_of(data, **asked).records([1])
    drawn = Redraws(records, 2, math.inf).draw(rng, 2000)
    is_second = pd.DataFrame(drawn.numbering[1] == drawn.group.T)
    assert (is_second.groupby(drawn.rows.cluster).nunique() == 1).all(axis=None)
    assert is_second.mean(axis=1).to_numpy() == approx(records.fit.propensities[0, 1, drawn.rows.fit_row], abs=0.04)
    assert "redraws of the clusters&#39; groups" in summary(data, cause=1, n_resamples=99, **asked).to_html()


@pytest.mark.parametrize(("options", "is_said"), [({}, True), ({"method": "limit"}, False), ({"adjust": "x"}, False)])
def test_the_methods_name_the_allowance_where_it_was_made(options, is_said, blank_figures):
    data = Design("", 200, 0.5).draw(np.random.default_rng(1)).rename(columns={"z": "x"})
    page = summary(data, cause=1, case_weights="weight", n_resamples=99, **options).to_html()
    assert ("a subject with a large weight might have had" in page) == is_said
