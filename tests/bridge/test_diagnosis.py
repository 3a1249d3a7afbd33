import json
import os
import re
import subprocess
import sys
from contextlib import nullcontext
from types import SimpleNamespace

from pycifeq.bridge import diagnosis
from tests.support import DATA, ROOT, not_on_windows, python


def doctor(prelude="", **environment):
    return python("-c", f"{prelude}\nfrom pycifeq.cli import main; main()", "doctor", environment=environment).stdout


def test_no_r():
    assert "apt-get install r-base-core" in doctor(PATH="", R_HOME="")
    failed = python("-m", "pycifeq", "validate", DATA / "example.csv", environment={"PATH": "", "R_HOME": ""})
    assert (failed.returncode, failed.stderr.splitlines()[-1][:22]) == (2, "Error: R was not found")


def test_no_rpy2(live_r):
    assert re.search("rpy2 is not installed.*pip install", doctor("import sys; sys.modules['rpy2'] = None"))


def test_an_rpy2_that_does_not_fit(live_r, tmp_path):
    (tmp_path / "rpy2").mkdir()
    (tmp_path / "rpy2" / "__init__.py").write_text("raise ImportError('undefined symbol: R_getVar')")
    assert re.search("does not work with R.*R_getVar.*pip install", doctor(PYTHONPATH=str(tmp_path)))


def test_a_missing_r_package(live_r):
    text = doctor("from pycifeq.bridge import diagnosis; diagnosis.PACKAGES = ('cmprsk', 'absentpackage')")
    assert "ok       R package cmprsk" in text
    assert "install.packages('absentpackage')" in text


def test_only_an_old_r_is_told_to_pin_rpy2():
    assert diagnosis._install_rpy2("4.5.1").endswith(" rpy2")
    assert diagnosis._install_rpy2("4.2.2").endswith(diagnosis.OLD_R_RPY2)
    pins = re.findall(r"rpy2\S*==[\d.]+", (ROOT / "constraints" / "r-before-4.5.txt").read_text())
    assert pins == diagnosis.OLD_R_RPY2.replace('"', "").split()


def test_a_profile_that_prints_does_no_harm_and_still_runs(live_r, tmp_path):
    (tmp_path / "profile").write_text('cat("Welcome\\n"); .First <- function() print(1); options(greeted = "yes")')
    environment = {"R_PROFILE_USER": str(tmp_path / "profile")}
    assert doctor(**environment) == doctor()
    validated = python(
        "-m",
        "pycifeq",
        "validate",
        DATA / "example.csv",
        "--interval",
        0,
        3,
        "--format",
        "json",
        environment=environment,
    )
    assert json.loads(validated.stdout)["passed"]
    code = "from pycifeq.bridge import session; print(session._started()[0].evalr('getOption(\"greeted\")')[0])"
    assert python("-c", code, environment=environment).stdout == "yes\n"


@not_on_windows
def test_the_makefile_ignores_profiles(live_r, tmp_path):
    (tmp_path / "profile").write_text('cat("Welcome\\n")')
    line = next(line for line in (ROOT / "Makefile").read_text().splitlines() if line.startswith("R_AGE"))
    (tmp_path / "Makefile").write_text(f"{line}\nall:\n\t@echo $(R_AGE)\n")
    environment = os.environ | {"R_PROFILE_USER": str(tmp_path / "profile"), "MAKEFLAGS": "", "MAKELEVEL": "0"}
    assert subprocess.check_output(["make"], cwd=tmp_path, env=environment, text=True) in ("old\n", "new\n")


def test_on_windows_r_is_sought_in_the_registry(monkeypatch, tmp_path):
    (tmp_path / "bin").mkdir()
    (tmp_path / "bin" / "R").write_text("#!/bin/sh\necho R version 4.10.1")
    (tmp_path / "bin" / "R").chmod(0o755)
    (tmp_path / "bin" / "R.bat").write_text("@echo R version 4.10.1")

    def open_key(parent, name):
        if parent == "user":
            raise FileNotFoundError
        return nullcontext(name)

    registry = SimpleNamespace(
        HKEY_CURRENT_USER="user",
        HKEY_LOCAL_MACHINE="machine",
        OpenKeyEx=open_key,
        QueryInfoKey=lambda _: (2,),
        EnumKey=lambda _, index: ["4.10.1", "4.9.0"][index],
        QueryValueEx=lambda key, _: ({"4.10.1": tmp_path}[key],),
    )
    monkeypatch.setenv("PATH", "")
    monkeypatch.setenv("R_HOME", "")
    assert diagnosis.r_version() is None
    monkeypatch.setitem(sys.modules, "winreg", registry)
    assert diagnosis.r_version() == "4.10.1"
