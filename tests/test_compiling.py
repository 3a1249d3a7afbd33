import os
import shutil
from pathlib import Path

import pytest

import pycifeq
from tests.support import DATA, python

ESTIMATE = "import pycifeq; print(pycifeq.cumulative_incidence(time=[1, 2], status=[1, 0]).at(1)['estimate'][0])"


def test_reading_and_help_do_not_load_numba():
    code = f"import sys, pycifeq.cli; pycifeq.read_data({str(DATA / 'example.csv')!r}); print('numba' in sys.modules)"
    assert python("-c", code).stdout == "False\n"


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
    first = python("-c", ESTIMATE, **options)
    assert (first.stdout, first.stderr.count("is compiling")) == ("0.5\n", 1)
    assert ("NUMBA_CACHE_DIR" in first.stderr) != has_user_cache
    if has_user_cache:
        second = python("-c", ESTIMATE, **options)
        assert (second.stdout, second.stderr) == ("0.5\n", "")


def test_the_modules_that_moved_keep_their_old_names():
    from pycifeq.errors import InputError

    from pycifeq import limits
    from pycifeq.common import limits as moved

    assert (InputError, limits) == (pycifeq.InputError, moved)
