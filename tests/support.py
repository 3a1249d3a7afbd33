"""Data and shortcuts that several test files share."""

import os
import re
import shlex
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import pycifeq
from pycifeq.analysis.pair import compare_two
from pycifeq.api.request import read_request
from pycifeq.options.calls import CompareCall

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


def inputs_of(data, **options):
    """What the tests of `compare` share, for checking a formula."""
    request = read_request("compare", CompareCall(data, **{"tests": "box", **options}))
    return compare_two(request.sample, request.options).inputs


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


def refusal(function, *arguments, **options):
    with pytest.raises(pycifeq.InputError) as caught:
        function(*arguments, **options)
    return str(caught.value)


def advised(message, option):
    """The options that the message first advises, beginning with this one, exactly as it writes them."""
    text = message[re.search(rf"\b{option}=[^ ]", message).start() :]
    for end in re.finditer(r" \(--|\)|\.( |$)", text):
        with suppress(SyntaxError, NameError):
            return eval(f"dict({text[: end.start()]})")
    raise AssertionError(f"{option}= cannot be pasted from: {message}")


def advised_flags(message, flag):
    """The words for the shell in the first brackets that open with this flag."""
    return shlex.split(re.search(rf"\(({flag}\b(?:\"[^\"]*\"|[^)])*)\)", message)[1])


def run_advice(message, data):
    """Run the line of Python that the message gives, and give the `data` that it leaves."""
    text = message[message.index(" run data") + len(" run ") :]
    for end in re.finditer(r"[.,]( |$)", text):
        names = {"data": data.copy()}
        with suppress(SyntaxError):
            exec(text[: end.start()], names)
            return names["data"]
    raise AssertionError(f"No code can be pasted from: {message}")
