"""The first table of docs/evidence.md gives the worst case in each study's results."""

import re

import pandas as pd
import pytest

from pycifeq.registry.measures import MEASURES
from tests.support import ROOT


def results(study, keep=None):
    table = pd.read_csv(ROOT / "studies" / "results" / f"{study}.csv")
    return table if keep is None else table.query(keep, engine="python")


def highest(table, columns):
    return table.filter(columns).max().max()


def lowest(table, columns):
    return table.filter(columns).min().min()


NULL = "not design.str.startswith('power')"
# The design that has no cure is refused in nearly every run, and has a sentence of its own.
WITH_A_CURE = "refused < 0.9 and not variant.fillna('').str.startswith('power')"
POOLED = f"way == 'pooled' and {NULL}"
INTERVALS = ["risk_difference", "risk_ratio", "time_lost_difference"]
WORST = {
    "level of the smooth test": lambda: max(
        highest(results(study), ["smooth"]) for study in ("level", "hard_nulls", "smooth_level")
    ),
    "its loss of power against Gray's test": lambda: results("power").eval("gray_shuffled - smooth").max(),
    "its level with `adjust`": lambda: highest(results("adjusting", NULL), ["smooth"]),
    "its level when the planned model is wrong": lambda: highest(results("assumptions", WITH_A_CURE), ["rejects"]),
    "its level with known weights or clusters": lambda: highest(results("weights", NULL), ["smooth"]),
    "its level with clusters assigned to groups": lambda: highest(results("clusters", NULL), ["smooth"]),
    "its level with options combined": lambda: highest(results("random_designs"), ["rate"]),
    "level of all tests after imputation": lambda: highest(results("missing", POOLED), ["smooth", *MEASURES]),
    "runs that drop incomplete rows and miss the risk": lambda: highest(results("dropping"), ["wrong_and_given"]),
    "level at a margin": lambda: highest(results("margin"), MEASURES),
    "the same with weights, entry or clusters": lambda: highest(results("margin_options"), MEASURES),
    "the same with imputed copies": lambda: highest(results("imputed_margins"), MEASURES),
    "the same with strata": lambda: highest(results("strata"), ["rejects_at_margin"]),
    "level of tests of interaction": lambda: highest(results("interaction", NULL), MEASURES),
    "level of tests of proportional hazards": lambda: max(
        highest(results("proportional_hazards", "not crosses"), ["rejects"]),
        results("imputed_margins").filter(like="proportional").max().max(),
    ),
    "coverage of bands and intervals": lambda: (
        results("coverage", "not what.str.contains('share')").min(numeric_only=True).min()
    ),
    "coverage of stratified effect sizes": lambda: lowest(results("strata"), INTERVALS),
    "coverage with few events": lambda: lowest(results("few_events"), INTERVALS),
    "coverage with thin follow-up": lambda: lowest(results("thin_follow_up"), ["coverage"]),
    "coverage with known weights or clusters": lambda: lowest(results("weights"), [*INTERVALS, "curve"]),
    "coverage with `adjust`": lambda: lowest(results("adjusting"), [*INTERVALS, "curve"]),
    "coverage with 3 to 20 subjects in a group": lambda: results("running_out").filter(like="covers").min().min(),
}
TABLE = (ROOT / "docs" / "evidence.md").read_text(encoding="utf-8").partition("\n## ")[0]
STATED = dict(re.findall(r"^\| ([^|]*) \| `[^|]*\| ([\d.]+%?)", TABLE, re.MULTILINE))


def test_each_row_is_checked():
    assert list(STATED) == list(WORST)


@pytest.mark.parametrize("row", WORST)
def test_the_row_has_the_worst_case(row):
    stated = STATED[row]
    value = float(stated.removesuffix("%")) / (100 if stated.endswith("%") else 1)
    assert value == pytest.approx(WORST[row](), abs=0.00051)
