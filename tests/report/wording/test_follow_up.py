"""What a footnote says of follow-up."""

import numpy as np
import pandas as pd
import pytest

from pycifeq import summary

QUICK = {"cause": 1, "times": [1], "unit": "years", "test": None}


def cohort(**last_visits):
    """In each group, 100 have an event at once and 101 are censored evenly up to its last visit."""
    groups = []
    for name, last in last_visits.items():
        time = np.append(np.full(100, 0.001), np.linspace(0, last, 102)[1:])
        groups.append(pd.DataFrame({"time": time, "status": np.repeat([1, 0], [100, 101]), "group": name}))
    return pd.concat(groups, ignore_index=True)


def footnote(table, **options):
    return next(line for line in table.to_markdown(**options).splitlines() if "censored" in line or "Median" in line)


def test_groups_that_differ_each_have_their_own():
    table = summary(cohort(new=7.6, old=16.8), reference="old", **QUICK)
    assert table.group_follow_up["median"].tolist() == pytest.approx([7.6 * 51 / 101, 16.8 * 51 / 101])
    assert footnote(table, labels={"group": "era"}) == (
        "Median follow-up, by reverse Kaplan-Meier, differed by era: old, 8.5 years (quartiles 4.3 and 12.6); "
        "new, 3.8 years (quartiles 2.0 and 5.7)."
    )
    assert table.to_dict()["group_follow_up"][0]["n_censored"] == 101


def test_groups_that_are_alike_share_one():
    assert footnote(summary(cohort(a=10, b=11), **QUICK)).startswith("Median follow-up: 5.3 years (quartiles")


def test_each_factor_is_judged_apart():
    data = cohort(new=7.6, old=16.8)
    table = summary(data.assign(sex=data.index % 2), factors=["sex", "group"], **QUICK)
    text = footnote(table)
    assert (
        text.startswith("Median follow-up: ") and "differed by group: new, 3.8 years" in text and "by sex" not in text
    )


def test_of_many_groups_the_extremes_are_given():
    text = footnote(summary(cohort(**{f"g{last}": last for last in range(2, 10)}), **QUICK))
    assert "shortest g2, 1.0 years (quartiles 0.51 and 1.5); longest g9, 4.5 years (quartiles 2.3 and 6.8)." in text


@pytest.mark.usefixtures("blank_figures")
def test_with_hardly_anybody_censored_there_is_no_median():
    data = cohort(a=10, b=10)
    data["status"] = data["status"].mask(data.index % 201 < 198, 1)
    table = summary(data, **QUICK)
    assert footnote(table) == "Hardly anybody was censored (6 of 402 subjects), so no median follow-up is given."
    assert "reverse Kaplan" not in table.to_html()

    mixed = pd.concat([data[data["group"] == "a"], cohort(b=10)])
    assert "a, none given (3 of 201 censored); b, 5.0 years" in footnote(summary(mixed, **QUICK))


def test_groups_that_close_at_one_time_are_alike_however_few_are_left_by_then():
    data = cohort(a=10, b=10)
    data["status"] = 1 * ((data["time"] < 8) | (data["group"] == "a") & (data["time"] < 9.5))
    data["time"] = data["time"].where(data["status"] == 1, 10.0)
    assert footnote(summary(data, **QUICK)).startswith("Median follow-up: 10.0 years")


@pytest.mark.parametrize("division", [{}, {"factors": "group"}, {"subgroups": "sex"}, {"by": "sex"}])
@pytest.mark.parametrize("is_imputed", [False, True])
def test_a_groups_follow_up_runs_from_each_subjects_entry(division, is_imputed):
    data = cohort(new=7.6, old=16.8)
    data = data.assign(entry=0.5, time=data["time"] + 0.5, sex=data.index % 2)
    if is_imputed:
        data = pd.concat([data.assign(copy=1), data.assign(copy=2)])
    table = summary(data, entry="entry", imputation="copy" if is_imputed else None, **division, **QUICK)
    assert table.group_follow_up["median"].tolist() == pytest.approx([7.6 * 51 / 101, 16.8 * 51 / 101])
