import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

import pycifeq
from tests.support import DATA, not_on_windows, python

TALLY = """
import numpy as np
from pycifeq.kernels.risk_table import count_at_risk
tables = np.array([1.0, 10, 100]).reshape(1, 3, 1, 1)
count_at_risk(tables, np.array([0, 1]))
print(tables[0, 0, 0, 0])
"""
TWO_KERNELS = f"""{TALLY}
from pycifeq.kernels.covariates import sum_by_group
sum_by_group(np.array([0]), np.ones(1), np.ones(1), np.zeros(1))
"""


def test_reading_and_help_do_not_load_numba():
    code = f"import sys, pycifeq.cli; pycifeq.read_data({str(DATA / 'example.csv')!r}); print('numba' in sys.modules)"
    assert python("-c", code).stdout == "False\n"


@not_on_windows
@pytest.mark.parametrize("has_user_cache", [True, False])
def test_the_first_run_says_so_and_needs_no_writable_package(tmp_path, has_user_cache):
    package = shutil.copytree(Path(pycifeq.__file__).parent, tmp_path / "pycifeq", ignore=lambda *_: ["__pycache__"])
    # Files in the folders' way stop even root from writing there.
    (package / "kernels" / "__pycache__").touch()
    cache = tmp_path / "cache" if has_user_cache else Path(os.devnull) / "cache"
    options = {
        "cwd": tmp_path,
        "environment": {"XDG_CACHE_HOME": str(cache), "HOME": str(cache), "NUMBA_CACHE_DIR": ""},
    }
    first = python("-c", TWO_KERNELS, **options)
    assert (first.stdout, first.stderr.count("is compiling")) == ("111.0\n", 1)
    assert ("NUMBA_CACHE_DIR" in first.stderr) != has_user_cache
    if has_user_cache:
        second = python("-c", TWO_KERNELS, **options)
        assert (second.stdout, second.stderr) == ("111.0\n", "")


def test_a_damaged_cache_is_compiled_again(tmp_path):
    def run(before=""):
        done = python("-c", before + TALLY, environment={"NUMBA_CACHE_DIR": str(tmp_path)})
        assert done.stdout == "111.0\n", done.stderr
        return "is compiling" in done.stderr

    # With this limit on the size of files, every write fails as on a full disk.
    if sys.platform != "win32":
        assert run("import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))")
    assert run()
    for pattern, kept in (("*.nbi", 0), ("*.nbc", 1000)):
        (path,) = tmp_path.rglob(pattern)
        path.write_bytes(path.read_bytes()[:kept])
        # The first run empties the cache, and the second fills it.
        assert [run(), run(), run()] == [True, True, False]
    # Not even root can read a folder as a file.
    (index,) = tmp_path.rglob("*.nbi")
    index.unlink()
    index.mkdir()
    assert run()


def test_a_constant_changed_in_another_file_leaves_no_stale_kernel(tmp_path):
    package = shutil.copytree(Path(pycifeq.__file__).parent, tmp_path / "pycifeq", ignore=lambda *_: ["__pycache__"])
    options, records = {"cwd": tmp_path, "environment": {"NUMBA_CACHE_DIR": ""}}, package / "common" / "records.py"
    assert python("-Bc", TALLY, **options).stdout == "111.0\n"
    records.write_bytes(records.read_bytes().replace(b"CAUSE = 1", b"CAUSE = 2"))
    assert python("-Bc", TALLY, **options).stdout == "201.0\n"


def test_without_the_compiler_the_answers_are_the_same():
    code = """
import pycifeq
data = pycifeq.datasets.load_example()[:70].assign(x=range(70), day=lambda rows: rows["time"] // 12)
few = {"n_resamples": 19, "rng": 1}
for options in ({}, {"time": "day"}, {"adjust": "x"}, {"cluster": "x"}):
    print(pycifeq.compare(data, **options, **few).to_frame()[["statistic", "pvalue"]].round(7).to_numpy().tolist())
print(round(pycifeq.smooth_test(data, group=data["x"] % 9, **few).statistic, 7))
"""
    plain, compiled = (python("-c", code, environment={"NUMBA_DISABLE_JIT": flag}) for flag in "10")
    assert plain.stdout == compiled.stdout != "", plain.stderr
    assert "RuntimeWarning" not in plain.stderr


@not_on_windows
@pytest.mark.parametrize("delay", [0, 0.3])
def test_ctrl_c_while_compiling(tmp_path, delay):
    command, environment = [sys.executable, "-m", "pycifeq", "demo"], os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    with subprocess.Popen(command, env=environment, stderr=subprocess.PIPE, text=True) as process:
        assert "is compiling" in process.stderr.readline()
        time.sleep(delay)
        process.send_signal(signal.SIGINT)
        assert (process.stderr.read(), process.wait()) == ("Stopped.\n", 130)
