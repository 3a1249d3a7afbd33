"""`r.cuminc`: R's own function, with our argument names."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from pycifeq.api.refusals import without_doubts
from pycifeq.bridge.cmprsk import cuminc_frames
from pycifeq.caveats.sentences import sentences
from pycifeq.common import checks
from pycifeq.common.errors import InputError, emit
from pycifeq.inference.assumptions.missing import refuse_biased_dropping
from pycifeq.options.calls import IncidenceCall, ValidateCall
from pycifeq.options.computing import Options
from pycifeq.options.declaring import DATA_ENTRY, docstring_entries, shares_parameters
from pycifeq.options.reading import IF_PRESENT, Reading
from pycifeq.sample.subjects.build import build_sample

# cuminc has no subgroups and no adjustment.
_REFUSED = ("by", "factors", "subgroups", "adjust", "extend", "censoring")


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


@shares_parameters(DATA_ENTRY + docstring_entries(ValidateCall) + docstring_entries(IncidenceCall))
def cuminc(data: Any = None, *, cause: Any = None, groups: Any = None, rho: float = 0, **columns: Any) -> Cuminc:
    """Call R's `cmprsk::cuminc`, for the estimates, their variances and Gray's tests.

    Parameters
    ----------
    **columns
        The arguments of `gray_test` that say how to read the data: `time`, `status`, `group`, `strata`, `censored`,
        `start`, and so on.

    Returns
    -------
    Cuminc

    Examples
    --------
    >>> import pycifeq
    >>> pycifeq.r.cuminc(pycifeq.datasets.load_example()).tests.round(3)
       cause  statistic  pvalue  df
    0      1      4.245   0.039   1
    1      2      0.433   0.511   1
    """
    for name in _REFUSED:
        if columns.get(name) is not None:
            raise InputError(f"cmprsk::cuminc has no {name}=. Use summary, or leave it out.")
    rho = checks.number("rho", rho)
    reading = Reading(groups=groups, cause=cause, **{"group": IF_PRESENT, **columns})
    sample = build_sample(data, reading)
    without_doubts(sample.doubts, reading.trust)
    refuse_biased_dropping(sample, Options(cause=cause))
    estimates, tests = cuminc_frames(sample, sample.cause_or_each(cause), rho)
    # R's frames have no place for a note.
    emit(sentences([*sample.caveats, *sample.notes]))
    return Cuminc(estimates, tests)
