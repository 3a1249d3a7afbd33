import gc
import os
import pickle
import subprocess
from functools import cache
from pathlib import Path
from types import SimpleNamespace

import matplotlib
import pytest
import typer.testing
from hypothesis import settings

import pycifeq
from tests.support import ROOT

matplotlib.use("Agg")
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")

# Typer builds all the commands again for each call, which takes longer than most of them.
typer.testing._get_command = cache(typer.testing._get_command)


def pytest_collection_finish():
    """Otherwise the garbage collector goes through every module and test again and again."""
    gc.freeze()
    gc.set_threshold(50_000, 20, 20)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    """In CI nothing may skip: R, okiss and the optional readers must all be there."""
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome, report.longrepr = "failed", f"A skip is a failure in CI: {report.longrepr[-1]}"
    return report


@pytest.fixture(autouse=True)
def readers_in_this_process(request, monkeypatch):
    """A second Python takes half a second to start. Tests of damaged files, and one of each format, keep it."""

    def run_here(function, *arguments, needs=None):
        return pickle.loads(pickle.dumps(function(*arguments)))

    if not request.node.get_closest_marker("second_process"):
        for module in ("datasets", "io.other_formats"):
            monkeypatch.setattr(f"pycifeq.{module}.run_isolated", run_here)


@pytest.fixture(autouse=True)
def one_core_by_default(monkeypatch):
    """The other cores run other tests, and a study's processes take seconds to start. Tests of workers name them."""
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {0}, raising=False)


@pytest.fixture(scope="session", autouse=True)
def files_in_utf8():
    """Otherwise results would print with plain signs on Windows. test_other_systems.py has the tests of those."""
    with pytest.MonkeyPatch.context() as patch:
        in_utf8 = SimpleNamespace(getpreferredencoding=lambda **_: "utf-8")
        patch.setattr("pycifeq.report.writers.spelling.locale", in_utf8)
        yield


@pytest.fixture
def blank_figures(monkeypatch):
    """For tests of a report's words. Its figures take ten times as long as the rest."""
    monkeypatch.setattr("pycifeq.report.writers.html.render", lambda *_: b"<svg/>")


@pytest.fixture
def replication_without_r(monkeypatch):
    """R's check of the paper's example is slow, so most tests do without it."""

    def unavailable():
        raise pycifeq.r.RUnavailableError("R is not installed.")

    monkeypatch.setattr("pycifeq.replication.bsi_report.versions", unavailable)


@pytest.fixture(scope="session")
def okiss_path():
    path = Path(os.environ.get("PYCIFEQ_OKISS") or ROOT.parent / "shared" / "data" / "okiss.rda")
    if not path.exists():
        pytest.skip("okiss.rda is not distributed with pycifeq: set PYCIFEQ_OKISS to its path")
    return path


@pytest.fixture(scope="session")
def okiss(okiss_path):
    return pycifeq.datasets.load_okiss(okiss_path)


@pytest.fixture
def example():
    return pycifeq.datasets.load_example()


@pytest.fixture(scope="session")
def live_r():
    from pycifeq.bridge.session import versions

    try:
        return versions()
    except pycifeq.r.RUnavailableError as error:
        pytest.skip(str(error))


@pytest.fixture(scope="session", autouse=True)
def each_kernel_has_one_set_of_types():
    """Whatever the tests have called. pycifeq.kernels.compiling says why."""
    yield
    from pycifeq.kernels.compiling import KERNELS

    assert {kernel.__name__: kernel.signatures for kernel in KERNELS if len(kernel.signatures) > 1} == {}


@pytest.fixture
def in_mice(live_r, tmp_path):
    """Run R code with mice, in the test's folder, and give what it prints."""

    def run(code):
        script = f'if (!requireNamespace("mice", quietly = TRUE)) quit(status = 77)\n{code}\n'
        (tmp_path / "mice.R").write_text(script, encoding="utf-8")
        done = subprocess.run(["Rscript", "mice.R"], cwd=tmp_path, capture_output=True, text=True, check=False)
        if done.returncode == 77:
            pytest.skip("R's mice is not installed")
        assert done.returncode == 0, done.stderr
        return done.stdout

    return run
