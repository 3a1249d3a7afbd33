import re

from pycifeq.r import diagnosis
from tests.support import DATA, ROOT, python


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
    text = doctor("from pycifeq.r import diagnosis; diagnosis.PACKAGES = ('cmprsk', 'absentpackage')")
    assert "ok       R package cmprsk" in text
    assert "install.packages('absentpackage')" in text


def test_only_an_old_r_is_told_to_pin_rpy2():
    assert diagnosis._install_rpy2("4.5.1").endswith(" rpy2")
    assert diagnosis._install_rpy2("4.2.2").endswith(diagnosis.OLD_R_RPY2)
    pins = re.findall(r"rpy2\S*==[\d.]+", (ROOT / "constraints" / "r-before-4.5.txt").read_text())
    assert pins == diagnosis.OLD_R_RPY2.replace('"', "").split()
