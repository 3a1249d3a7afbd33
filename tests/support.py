"""Data and shortcuts that several test files share."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import pycifeq
from pycifeq.analysis.pair import compare_two
from pycifeq.api.request import read_request

ROOT = Path(__file__).parent.parent
FIXTURES = ROOT / "tests" / "fixtures"
DATA = ROOT / "data"
not_on_windows = pytest.mark.skipif(sys.platform == "win32", reason="this test needs a Unix system")

# Worked by hand. In order of time: cause at 1 (6 at risk), cause and competing at 2 (5), censored at 3,
# cause at 4 (2), censored at 5. The rows are unsorted, and one is incomplete.
SIX = {"time": [4, 2, 1, 5, None, 3, 2], "status": [1, 2, 1, 0, 1, 0, 1]}


def edge(name):
    """A made-up file on which a release gave a wrong answer."""
    return pycifeq.read_data(FIXTURES / "edges" / f"{name}.csv")


def trial(seed=0, size=60, groups=2, *, tied=False, delayed=False):
    rng = np.random.default_rng(seed)
    time = rng.exponential(5, size)
    frame = pd.DataFrame(
        {
            "time": np.ceil(time) if tied else time,
            "status": rng.choice(3, size, p=[0.25, 0.45, 0.3]),
            "group": np.array(list("abcde"))[np.arange(size) % groups],
        }
    )
    if delayed:
        entry = frame["time"] * rng.random(size) * (rng.random(size) < 0.5)
        frame["entry"] = np.floor(entry) if tied else entry
    return frame


def okiss_question(okiss, question):
    rows = {"iii": okiss[okiss["sex"] == "f"], "iv": okiss[okiss["sex"] == "m"]}.get(question, okiss)
    return rows, {"group": "sex", "groups": ("m", "f")} if question == "ii" else {"group": "allo", "groups": (1, 0)}


def entry_of(frame):
    return "entry" if "entry" in frame else None


def pearson(data=None, **options):
    return pycifeq.compare(data, tests="pearson", **options)["pearson"].pvalue


def battery_of(data, **options):
    """What the tests of `compare` share, for checking a formula."""
    request = read_request(pycifeq.compare, {"data": data, "tests": "box", **options})
    return compare_two(request.sample, request.options).battery


def pvalues(result):
    return {name: test.pvalue for name, test in result.tests.items()}


def python(*arguments, environment=None, **options):
    """A fresh interpreter."""
    return subprocess.run(
        [sys.executable, *map(str, arguments)],
        capture_output=True,
        text=True,
        check=False,
        timeout=300,
        env=os.environ | (environment or {}),
        **options,
    )
