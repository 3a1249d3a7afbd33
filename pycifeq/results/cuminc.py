"""What `r.cuminc` returns."""

from dataclasses import dataclass

import pandas as pd


@dataclass(frozen=True, eq=False)
class Cuminc:
    """R's answer.

    Attributes
    ----------
    estimates : DataFrame
        `group`, `cause`, `time`, `estimate` and `variance`, at 0, each jump and the last time.
    tests : DataFrame
        Gray's `statistic`, `pvalue` and `df` for each `cause`. They are NaN where R has no value.
    """

    estimates: pd.DataFrame
    tests: pd.DataFrame
