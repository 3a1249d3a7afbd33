"""A censored group whose last subject has an event: its curve leaps, and its interval does not widen."""

import warnings

import numpy as np
import pandas as pd
import pytest

from pycifeq import AnalysisWarning, compare, cumulative_incidence, summary

FEW = {"n_resamples": 19, "rng": 1}
ASKED_AT = {
    "summary": lambda data, time, **design: summary(data, times=[time], test=None, **design),
    "interval": lambda data, time, **design: compare(data, cause=1, interval=(0, time), **FEW, **design),
    "effects": lambda data, time, **design: compare(data, cause=1, interval=(0, 10), **FEW, **design).effects([time]),
    "at": lambda data, time, **design: cumulative_incidence(data, **design).at([time]),
}


def two_groups(short_statuses):
    """Group "short" ends at time 60 with an event, and group "long" is well followed beyond that."""
    short = pd.DataFrame({"time": np.arange(1, 61), "status": [*np.resize(short_statuses, 59), 1], "group": "short"})
    long = pd.DataFrame({"time": np.arange(1, 201), "status": np.resize([1, 2, 0], 200), "group": "long"})
    return pd.concat([short, long], ignore_index=True).assign(weight=np.resize([1, 2], 260), pair=np.arange(260) // 2)


def warnings_of_running_out(asked, data, time, design):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", AnalysisWarning)
        ASKED_AT[asked](data, time, **design)
    return [str(warning.message) for warning in caught if "has nobody left after" in str(warning.message)]


@pytest.mark.parametrize("design", [{}, {"case_weights": "weight"}, {"cluster": "pair"}], ids=str)
@pytest.mark.parametrize("asked", ASKED_AT)
def test_a_censored_group_that_runs_out_gets_a_warning_from_then_on(asked, design):
    censored, uncensored = two_groups([1, 0, 0, 0, 0, 0]), two_groups([1, 2])
    for time in (60, 80):
        (warning,) = warnings_of_running_out(asked, censored, time, design)
        assert "Group 'short' has nobody left after time 60," in warning
    assert warnings_of_running_out(asked, censored, 30, design) == []
    assert warnings_of_running_out(asked, uncensored, 80, design) == []
