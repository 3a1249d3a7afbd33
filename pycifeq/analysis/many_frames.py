"""A family of comparisons as the frames that users ask for."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from pycifeq.inference.significance.holm import holm
from pycifeq.tidy.many import FamilyTest, ManyNumbers
from pycifeq.tidy.tests import fields_of, frame_of_tests

_OVERALL = ["statistic", "df", "pvalue", "pvalue_holm", "statistic_smooth", "pvalue_smooth", "pvalue_smooth_holm"]


def overall_frame(many: ManyNumbers) -> pd.DataFrame:
    """Give a row for each subgroup and cause for which either test is defined."""
    rows: dict[object, dict[str, Any]] = {}
    for one in many.overall:
        test = one.test
        row = rows.setdefault((one.subgroup, one.cause), {"subgroup": one.subgroup, "cause": one.cause})
        if test.name == "gray":
            row |= {"statistic": test.statistic, "df": test.df, "pvalue": test.pvalue, "pvalue_holm": one.pvalue_holm}
        else:
            row |= {
                "statistic_smooth": test.statistic,
                "pvalue_smooth": test.pvalue,
                "pvalue_smooth_holm": one.pvalue_holm,
                "mc_error_smooth": test.mc_error,
                "n_resamples_smooth": test.n_resamples,
            }
    columns = ["subgroup", "cause", *_OVERALL]
    types: dict[str, Any] = {"pvalue_holm": float, "pvalue_smooth_holm": float}
    if many.options.stops_early:
        columns += ["mc_error_smooth", "n_resamples_smooth"]
        types["n_resamples_smooth"] = "Int64"
    return pd.DataFrame(list(rows.values()), columns=columns).astype(types)


def pair_frame(pairs: Sequence[FamilyTest], test: str) -> pd.DataFrame:
    """Give a row for each pair, with the fields of the `test` named or of the primary one, and Holm's adjustment."""
    rows = []
    for one in pairs:
        assert one.pair is not None
        first, second = one.pair.data.groups
        row = {
            "subgroup": one.subgroup,
            "cause": one.cause,
            "first": first.label,
            "second": second.label,
            "n1": first.size,
            "n2": second.size,
            "time": one.pair.interval[0],
            "until": one.pair.interval[1],
        }
        rows.append(row | fields_of(one.test if test == "primary" else one.pair[test]))
    frame = frame_of_tests(rows)
    frame.insert(frame.columns.get_loc("pvalue") + 1, "pvalue_holm", holm(frame["pvalue"]))
    return frame
