"""`strata` leave the risks crude. The table says so, and a warning says where that matters."""

import re
import shlex

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from typer.testing import CliRunner

from pycifeq import summary
from pycifeq.cli import app
from tests.support import FIXTURES, edge, trial

ASKED = {"strata": "site", "times": [10], "effects": "risk_difference", "test": "gray", "n_resamples": 19, "rng": 1}


def about_strata(table):
    return [warning for warning in table.warnings if "is unstratified" in warning]


def corrected(data, asked, warning):
    options = eval(f"dict({re.search(r'and use (.*?) [(]--', warning)[1]})")
    return summary(data, **asked | options)


def test_the_crude_difference_stays_and_is_called_unstratified(blank_figures):
    table = summary(edge("unequal_strata"), **ASKED)
    assert table.effects["estimate"].item() == approx(0.2)
    for text in (table.to_csv(), table.to_html()):
        assert "The cumulative incidences and risk differences are unstratified." in text
    (warning,) = about_strata(table)
    assert "moves it from 20.0 to 0.0 percentage points" in warning and 'adjust="site"' in warning

    adjusted = corrected(edge("unequal_strata"), ASKED, warning)
    assert adjusted.effects["estimate"].item() == approx(0, abs=1e-9)
    assert "unstratified" not in adjusted.to_csv()
    words = "--strata site --times 10 --effects risk_difference --test gray --n-resamples 19"
    flags = shlex.split(re.search(r"\((--adjust.*?)\)\.", warning)[1])
    file = str(FIXTURES / "edges" / "unequal_strata.csv")
    assert "0.0 (−15.4 to 14.4)" in CliRunner().invoke(app, ["summary", file, *words.split(), *flags]).stdout


def confounded(groups=2):
    """The higher sites have both more events and more of the later groups."""
    rng = np.random.default_rng(2)
    data = trial(size=900).assign(site=rng.integers(3, size=900), sex=rng.choice(["f", "m"], 900))
    data["group"] = np.minimum(rng.binomial(groups - 1, 0.2 + 0.3 * data["site"]), groups - 1)
    data["status"] = data["status"].where(rng.random(900) > 0.7 * (data["site"] == 2), 1)
    return data.assign(w=rng.uniform(0.5, 2, 900))


@pytest.mark.parametrize(
    ("data", "options"),
    [
        (confounded(), {}),
        (confounded(3), {"effects": "risk_ratio"}),
        (confounded(), {"effects": "time_lost_difference", "start": 1}),
        (confounded(), {"case_weights": "w", "test": None}),
        (confounded(), {"strata": ["site", "sex"]}),
        (confounded().query("site > 0 or group == 0"), {}),
    ],
    ids=["codes", "three groups", "time lost", "weights", "two columns", "a stratum lacks a group"],
)
def test_the_advice_gives_the_number_that_the_warning_names(data, options):
    asked = ASKED | {"cause": 1} | options
    (warning,) = about_strata(summary(data, **asked))
    promised = float(re.search(r"moves it from \S+ to (-?[\d.]*\d)", warning)[1])
    effects = corrected(data, asked, warning).effects
    estimate = effects.loc[effects["group"] == int(re.search(r"of group (\d)", warning)[1]), "estimate"].item()
    if asked["effects"] == "risk_difference":
        assert 100 * estimate == approx(promised, abs=0.051)
    else:
        assert estimate == approx(promised, rel=0.006)


def test_balanced_strata_get_no_warning_and_strata_too_small_to_adjust_for_get_other_advice():
    data = confounded()
    balanced = pd.concat([data.assign(group=0), data.assign(group=1)])
    assert about_strata(summary(balanced, **ASKED)) == []
    tiny = data.assign(site=100 * data["site"] + data.index % 50)
    assert all("Merge strata" in warning for warning in about_strata(summary(tiny, **ASKED)))
    assert about_strata(summary(tiny, **ASKED))
