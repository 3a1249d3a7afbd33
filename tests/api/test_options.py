"""Every option of every public function arrives: setting it changes the answer.

A new option fails here until it has a case.
"""

import ast
import inspect
import io
import json
import textwrap
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
import pytest

import pycifeq
from pycifeq.findings.tests import TestResult
from pycifeq.inference.resampling.replicates import Resampler
from studies.misfits import Misfit
from tests.public import FUNCTIONS, METHODS, parameters_of
from tests.support import FIXTURES, trial


@dataclass(frozen=True)
class Case:
    """The option's `value`, and the other options `beside` which it matters. Some values are `refused`."""

    value: object
    beside: dict = field(default_factory=dict)
    refused: str = ""


def study():
    rng = np.random.default_rng(1)
    data = trial(size=80, tied=True, delayed=True)
    return data.assign(
        later=data["time"] + rng.random(80),
        swapped=data["status"].replace({1: 2, 2: 1}),
        sex=rng.choice(["f", "m"], 80),
        site=rng.choice(["x", "y"], 80),
        cased=data["group"].mask(data.index < 9, data["group"].str.upper()),
        gappy=data["time"].mask(data.index < 3),
        age=rng.normal(60, 9, 80),
        weights=rng.uniform(0.5, 2, 80),
        pair=data.index // 2,
        subject=data.index,
        begun="01/02/2020",
        ended=pd.Timestamp("2020-03-01") + pd.to_timedelta(data["time"], "D"),
    )


DATA = study()
DATES = {"time": "ended", "origin": "begun", "dayfirst": True}
CASES = {
    "data": Case(DATA[:60]),
    "time": Case("later"),
    "status": Case("swapped"),
    "group": Case("sex"),
    "entry": Case("entry"),
    "cause": Case(2),
    "censored": Case([0, 2]),
    "groups": Case(["b", "a"]),
    "strata": Case("site"),
    "by": Case("site"),
    "factors": Case("sex"),
    "subgroups": Case("sex"),
    "like": Case("sas"),
    "reference": Case("b", {"effects": "risk_ratio"}),
    "each_cause": Case(True),
    "event_free": Case(True),
    "times": Case([3]),
    "effects": Case("risk_ratio"),
    "margin": Case(1.5, {"effects": "risk_ratio", "reference": "a"}),
    "interval": Case((0, 5)),
    "start": Case(1),
    "until": Case(4, {"times": [2]}),
    "test": Case("gray"),
    "tests": Case("ks"),
    "primary": Case("ks"),
    "variance": Case("lin", {"primary": "pearson", "trust": "variance"}),
    "trust": Case("CNSR", {"data": DATA.rename(columns={"status": "CNSR"}), "status": "CNSR"}),
    "extend": Case(False, {"data": Misfit("bowl", 500).draw(np.random.default_rng(1)), "adjust": "age"}),
    "jitter": Case(0.1),
    "weight": Case("anderson-darling"),
    "ks_weight": Case(np.sqrt, {"primary": "ks"}),
    "multiplier": Case("poisson", {"primary": "ks"}),
    "alternative": Case("less", {"primary": "pepe"}),
    "method": Case("limit"),
    "rho": Case(1),
    "engine": Case("r"),
    "n_resamples": Case(39),
    "rng": Case(2),
    "workers": Case(3),
    "confidence_level": Case(0.8),
    "missing": Case("raise", {"time": "gappy"}, refused="is missing"),
    "origin": Case("begun", {"time": "ended", "dayfirst": True}),
    "unit": Case("weeks", DATES),
    "dayfirst": Case(False, DATES),
    "data_unit": Case("days", {"unit": "weeks"}),
    "label_case": Case("ignore", {"group": "cased"}),
    "id": Case("subject"),
    "status_labels": Case({1: "Relapse"}),
    "group_labels": Case({"a": "Placebo"}),
    "case_weights": Case("weights"),
    "cluster": Case("pair"),
    "adjust": Case("age"),
    "censoring": Case("age"),
    "population": Case("overlap", {"adjust": "age"}),
    "imputation": Case("copy", {"data": pd.concat([DATA.assign(copy=1), DATA.assign(copy=2)])}),
}
OWN_CASES = {
    ("compare_many", "reference"): Case("a"),
    ("gray_test", "entry"): Case("entry", refused="delayed entry"),
    ("gray_test", "case_weights"): Case("weights", refused="case weights"),
    ("gray_test", "cluster"): Case("pair", refused="clusters"),
}
USUAL = {"data": DATA, "n_resamples": 19, "rng": 1, "workers": 1}
ANALYSES = {
    name: getattr(pycifeq, name)
    for name in ("summary", "compare", "compare_many", "smooth_test", "gray_test", "cumulative_incidence")
} | {"validate": pycifeq.r.validate}


@pytest.fixture
def unseen(monkeypatch):
    """What a result need not show: the resampling's threads and replicates, and what R would be asked."""
    seen = []
    run = Resampler.run

    def note_resampling(resampler, *arguments):
        seen.append((resampler.workers, resampler.n_resamples))
        return run(resampler, *arguments)

    def note_request(sample, cause, options):
        seen.append(([column.tolist() for column in sample.rows.columns().values()], cause, options))
        return []

    monkeypatch.setattr(Resampler, "run", note_resampling)
    monkeypatch.setattr("pycifeq.api.overall_test.gray_in_r", lambda _: TestResult("gray", -1.0, 0.5))
    monkeypatch.setattr("pycifeq.api.validate.versions", dict)
    monkeypatch.setattr("pycifeq.api.validate.check_everything", note_request)
    return seen


def answer(function, options, unseen):
    """The numbers and what was read. The call and the settings are left out, since they only repeat the options."""
    unseen.clear()
    result = function(**options)
    frames = [result.to_frame()]
    if isinstance(result, pycifeq.Summary):
        frames += [result.tests, result.effects]
    return [frame.to_csv() for frame in frames], result.data, list(unseen)


def assert_arrives(ask, usual, name, case):
    """Without the option the call gives another answer, or none."""
    if case.refused:
        ask(usual)
        with pytest.raises(pycifeq.InputError, match=case.refused):
            ask(usual | {name: case.value})
        return
    with_option = ask(usual | {name: case.value})
    try:
        without = ask(usual)
    except pycifeq.InputError:
        return
    assert with_option != without


@pytest.mark.parametrize(
    ("name", "option"), [(name, option) for name in ANALYSES for option in parameters_of(ANALYSES[name])]
)
def test_each_option_of_an_analysis_arrives(name, option, unseen):
    function = ANALYSES[name]
    case = OWN_CASES.get((name, option), CASES[option])
    usual = {key: value for key, value in (USUAL | case.beside).items() if key in parameters_of(function)}
    assert_arrives(lambda options: answer(function, options, unseen), usual, option, case)


def test_an_option_that_is_lost_on_the_way_is_noticed(unseen, monkeypatch):
    summarise = pycifeq.api.summary.summarise

    def forgetful(sample, factors, options):
        return summarise(sample, factors, replace(options, method="auto"))

    monkeypatch.setattr("pycifeq.api.summary.summarise", forgetful)
    with pytest.raises(AssertionError):
        test_each_option_of_an_analysis_arrives("summary", "method", unseen)


VISITS = {"relapse": [3.0, None], "death": [5.0, 9.0], "visit": [5.0, 9.0], "early": [1.0, 2.0], "none": [None, None]}
DAYS = {"start": ["01/02/2020", "01/02/2020"], "relapse": ["2020-03-01", None], "visit": ["2020-04-01", "2020-05-01"]}
FIRST_EVENT_CASES = {
    "data": Case(VISITS | {"relapse": [4.0, None]}),
    "events": Case({"death": "death"}),
    "last_seen": Case("early"),
    "origin": Case("early"),
    "unit": Case("weeks"),
    "data_unit": Case("days", {"unit": "weeks"}),
    "dayfirst": Case(False, {"data": DAYS, "origin": "start", "dayfirst": True}),
    "censor_at": Case(2),
    "trust": Case("relapse", {"data": VISITS | {"relapse": [0.0, 3.0]}}),
}


@pytest.mark.parametrize("option", parameters_of(pycifeq.first_event))
def test_each_option_of_first_event_arrives(option):
    case = FIRST_EVENT_CASES[option]
    usual = {"data": VISITS, "events": {"relapse": "relapse"}, "last_seen": "visit"} | case.beside
    assert_arrives(lambda options: pycifeq.first_event(**options).to_csv(), usual, option, case)


READ_DATA_CASES = {
    "source": Case(b"c,d\n1,2\n"),
    "name": Case("other", {"source": FIXTURES / "r" / "more" / "two_tables.RData"}),
    "encoding": Case("cp1251", {"source": "a,b\nжук,1\n".encode("cp1251")}),
    "separator": Case(":", {"source": b"a:b\n1:2\n"}),
    "decimal": Case(",", {"source": b"a;b\n1,234;1\n", "decimal": "."}),
    "header": Case(2, {"source": b"a,b\nc,d\ne,1\nf,2\n", "header": 1}),
    "na_values": Case([3]),
    "text_columns": Case("a"),
    "trust": Case("a", {"source": b'a,b,c\n"x,1,2\ny",3,4\nz,5,6\n'}),
}


@pytest.mark.parametrize("option", parameters_of(pycifeq.read_data))
def test_each_option_of_read_data_arrives(option):
    def ask(options):
        source = options["source"]
        opened = io.BytesIO(source) if isinstance(source, bytes) else source
        return pycifeq.read_data(**options | {"source": opened}).to_dict("list")

    case = READ_DATA_CASES[option]
    assert_arrives(ask, {"source": b"a,b\n1,2\n3,4\n"} | case.beside, option, case)


@pytest.mark.parametrize("name", FUNCTIONS | METHODS)
def test_every_other_parameter_is_used(name):
    """An analysis or a plot is given its options as one, and has its cases above or in results/test_plot_options."""
    function = (FUNCTIONS | METHODS)[name]
    source = ast.parse(textwrap.dedent(inspect.getsource(function)))
    used = {node.id for node in ast.walk(source) if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Load)}
    assert function in ANALYSES.values() or "options" in used or set(parameters_of(function)) <= used


@pytest.mark.parametrize("option", ["by", "factors", "subgroups", "adjust", "censoring"])
def test_cuminc_refuses_what_it_would_ignore(option):
    with pytest.raises(pycifeq.InputError, match=f"has no {option}="):
        pycifeq.r.cuminc(DATA, **{option: "site"})


@pytest.mark.parametrize("options", [{}, {"like": "r"}, {"case_weights": "w"}, {"subgroups": "site"}], ids=str)
def test_typing_the_defaults_that_help_shows_changes_nothing(example, options):
    data = example.assign(w=1 + example.index % 3)
    parameters = inspect.signature(pycifeq.summary).parameters
    typed = {name: json.loads(json.dumps(parameters[name].default)) for name in ("variance", "test")}
    plain, in_full = (pycifeq.summary(data, n_resamples=19, rng=1, **options, **more) for more in ({}, typed))
    assert (in_full.to_json(), in_full.call) == (plain.to_json(), plain.call)
