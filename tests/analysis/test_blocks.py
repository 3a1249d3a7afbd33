"""`summary` and `compare_many` split the data in the same way."""

import pandas as pd
import pytest

from pycifeq import InputError, compare_many, summary
from tests.inference.test_adjusting import ADJUST, QUICK, cohort


@pytest.fixture(scope="module")
def sites():
    """One site is too small to adjust in, and one lacks a group."""
    data = cohort(400, groups=3)
    parts = {"tiny": data[:12], "whole": data[12:220], "partial": data[220:].query("group != 'c'")}
    return pd.concat([part.assign(site=site) for site, part in parts.items()])


def test_both_leave_out_the_same_subgroups_and_say_so(sites):
    table = summary(sites, by="site", cause=1, test=None, **ADJUST)
    many = compare_many(sites, by="site", tests="box", **ADJUST, **QUICK)
    assert table.data == many.data
    assert table.data.dropped == {"unfit_subgroups": 12}
    assert set(table.tests["subgroup"]) == set(many.subgroups) == {"whole", "partial"}
    assert table.adjustment.balance.equals(many.adjustment.balance)
    for warnings in (table.warnings, many.warnings):
        assert any("tiny" in warning and "Left out" in warning for warning in warnings)
        assert any("partial" in warning and "no subjects in 'c'" in warning for warning in warnings)


@pytest.mark.parametrize("function", [summary, compare_many])
def test_with_no_subgroup_left_both_name_the_first(sites, function):
    with pytest.raises(InputError, match=r"^For site 'tiny': "):
        function(sites[:12], by="site", **ADJUST, **QUICK)
