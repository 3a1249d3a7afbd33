import dataclasses
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import pycifeq
from pycifeq import InputError, r
from pycifeq.bridge import session
from tests.support import python, trial

pytestmark = pytest.mark.usefixtures("live_r")


def test_data_sets_keep_factor_order_missing_values_and_dates():
    mgus = r.load_dataset("mgus2", package="survival")
    assert (mgus.shape, int(mgus["hgb"].isna().sum())) == ((1384, 11), 13)
    assert list(r.load_dataset("warpbreaks")["tension"].cat.categories) == ["L", "M", "H"]
    assert r.load_dataset("jasa", package="survival")["birth.dt"].iloc[0] == pd.Timestamp("1937-01-10")


@pytest.mark.parametrize(
    ("name", "shape"), [("Titanic", (32, 5)), ("state.x77", (50, 8)), ("Nile", (100, 1)), ("precip", (70, 1))]
)
def test_data_sets_that_are_not_data_frames(name, shape):
    assert r.load_dataset(name).shape == shape


def test_unknown_names_stay_text():
    with pytest.raises(InputError, match="Did you mean 'mgus2'"):
        r.load_dataset("mgus22", package="survival")
    with pytest.raises(InputError, match="no data set"):
        r.load_dataset('x"); stop("ran')
    with pytest.raises(r.RUnavailableError, match=r"install\.packages"):
        r.load_dataset("x", package='é"); stop("ran')


def test_okiss_comes_from_an_installed_compeir(okiss_path, tmp_path):
    source, library = tmp_path / "compeir", tmp_path / "library"
    (source / "data").mkdir(parents=True)
    library.mkdir()
    shutil.copy(okiss_path, source / "data" / "okiss.rda")
    (source / "DESCRIPTION").write_text(
        "Package: compeir\nVersion: 1.0\nTitle: Stand-in\nDescription: Data only.\nLicense: GPL-2\n"
    )
    subprocess.run(["R", "CMD", "INSTALL", f"--library={library}", source], check=True, capture_output=True)
    code = (
        "import sys, pycifeq; pycifeq.datasets._download = None; okiss = pycifeq.datasets.load_okiss();"
        "print(okiss.equals(pycifeq.read_data(sys.argv[1])), okiss['time'].dtype)"
    )
    environment = {"R_LIBS": str(library), "PYCIFEQ_OKISS": "", "XDG_CACHE_HOME": str(tmp_path)}
    assert python("-c", code, okiss_path, environment=environment).stdout == "True float64\n"


def test_cuminc_with_awkward_labels_strata_and_rho():
    names = {"a": 'O\'Neil "x"', "b": "Größe 1", "c": "); stop(\\"}
    data = trial(size=90, groups=3, tied=True).assign(
        group=lambda rows: rows["group"].map(names), site=np.arange(90) % 2
    )
    theirs = r.cuminc(data, strata="site", rho=1)
    expected = [pycifeq.gray_test(data, strata="site", rho=1, cause=cause).pvalue for cause in (1, 2)]
    assert theirs.tests["pvalue"].tolist() == approx(expected, abs=1e-9)
    ours = pycifeq.cumulative_incidence(data, variance="aalen").at(np.unique(theirs.estimates["time"]))
    both = theirs.estimates.merge(ours, on=["group", "cause", "time"])
    assert len(both) == len(theirs.estimates)
    assert set(both["group"]) == set(names.values())
    assert both["variance"].tolist() == approx((both["std_error"] ** 2).tolist(), abs=1e-12)


def test_the_r_engine_gives_the_same_type_of_result():
    native, in_r = (pycifeq.gray_test(trial(groups=4), engine=engine) for engine in ("native", "r"))
    assert (in_r.statistic, in_r.pvalue) == approx((native.statistic, native.pvalue), abs=1e-9)
    assert dataclasses.replace(in_r, engine="native", statistic=native.statistic, pvalue=native.pvalue) == native
    with pytest.raises(InputError, match="delayed entry"):
        pycifeq.gray_test(trial(delayed=True), entry="entry", engine="r")


def test_errors_become_exceptions_and_chatter_is_silenced(capfd):
    with pytest.raises(r.RError, match="R reports"):
        session.call("run_etm", time=[1.0], status="nonsense", entry=None, at=[1.0])
    # cuminc prints that it omitted a case.
    session.call("run_cuminc", time=[1, 2, np.nan], status=[1, 1, 1], group=[1, 1, 1], stratum=None, rho=0)
    assert capfd.readouterr().out == ""


def test_the_users_workspace_is_neither_changed_nor_used():
    from rpy2.rinterface import evalr

    state = "paste(c(ls(globalenv(), all.names = TRUE), search(), get0('.Random.seed')[1:5]), collapse = ' ')"
    evalr("assign('cumsum', function(x) stop('masked'), globalenv())")
    try:
        before = evalr(state)[0]
        assert r.validate(trial()).passed
        r.load_dataset("mgus2", package="survival")
        assert evalr(state)[0] == before
    finally:
        evalr("rm('cumsum', envir = globalenv())")


def test_fetching_vectors_does_not_wear_out_none():
    import sys

    arguments = {"time": [1, 2], "status": [1, 1], "group": [1, 1], "stratum": None, "rho": 0}
    before = sys.getrefcount(None)
    for _ in range(300):
        session.call("run_cuminc", **arguments)
    assert sys.getrefcount(None) > before - 600


def test_near_ties_are_merged_as_survival_merges_them():
    from rpy2.rinterface import evalr

    times = "c(0.1 + 0.2, 0.3, 1, 1 + 1e-9, 1 + 1e-6, 2)"
    theirs = list(evalr(f"survival::survfit(survival::Surv({times}) ~ 1)$time"))
    ours = pycifeq.cumulative_incidence(time=list(evalr(times)), status=[1] * 6, censored=None)
    assert ours.to_frame()["time"].tolist() == theirs


def test_starting_r_leaves_the_library_path_for_child_processes():
    code = "import os, pycifeq; pycifeq.r.load_dataset('Nile'); print(os.environ['LD_LIBRARY_PATH'])"
    assert python("-c", code, environment={"LD_LIBRARY_PATH": "/opt/mine"}).stdout == "/opt/mine\n"


def test_starting_r_leaves_the_handler_of_ctrl_c():
    code = """
import signal, pycifeq
signal.signal(signal.SIGINT, lambda *_: print("mine"))
pycifeq.r.load_dataset("Nile")
signal.raise_signal(signal.SIGINT)
"""
    assert python("-c", code).stdout == "mine\n"


def test_a_tiny_pvalue_of_r_is_not_zero(live_r):
    data = trial(size=800).assign(time=lambda rows: rows["time"] + 50 * (rows["group"] == "a"))
    data["status"] = pd.Categorical([1] * 800, [0, 1])
    native = pycifeq.gray_test(data).pvalue
    assert 0 < native < 1e-50
    assert pycifeq.gray_test(data, engine="r").pvalue == approx(native, rel=1e-8, abs=0)
    assert r.cuminc(data).tests["pvalue"][0] == approx(native, rel=1e-8, abs=0)
