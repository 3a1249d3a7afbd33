"""check.R as a referee reads and runs it."""

import os
import re
import subprocess

import pandas as pd
import pytest

from pycifeq import AnalysisWarning, r, summary
from pycifeq.bridge.session import LIBRARY
from pycifeq.bridge.table.running import check_of
from pycifeq.results.summary import coded_for_r
from r_validation.tables import run_folder, run_script
from tests.bridge.tables import DESIGNS, MISSING, quick_table, rows, table_of
from tests.support import ROOT, trial

pytestmark = pytest.mark.usefixtures("live_r")


def code_of(table):
    return str(check_of(coded_for_r(table))[0])


def in_r(code, folder, **environment):
    (folder / "caller.R").write_text(code, encoding="utf-8")
    command = ["Rscript", "--vanilla", "caller.R"]
    return subprocess.run(
        command, cwd=folder, env=os.environ | environment, capture_output=True, encoding="utf-8", check=False
    )


@pytest.fixture
def folder(tmp_path):
    quick_table(effects="cause_specific_hazard_ratio").to_r_script(tmp_path / "the check")
    return tmp_path / "the check"


def spoil(folder):
    file = folder / "table.csv"
    file.write_text(file.read_text(encoding="utf-8").replace("placebo", "sham"), encoding="utf-8")


@pytest.mark.parametrize("design", ["plain", "entry, strata, by", "pooled"])
def test_the_script_finds_what_the_bridge_finds(design):
    table = table_of(design)
    script = run_script(table)
    assert (script.returncode, script.stderr) == (0, "")
    counts = re.search(r"Printed cells that.*?in R give \d+\.", " ".join(str(r.validate(table)).split()))[0]
    assert counts in " ".join(script.stdout.split())


@pytest.mark.parametrize("entry", [None, "entry"])
def test_a_risk_of_1_and_no_competing_events_raise_no_warning(entry):
    data = trial(size=200, delayed=True).assign(status=1)
    script = run_script(summary(data, entry=entry, censored=None, times=[2, 99], test=None, event_free=True))
    assert (script.returncode, script.stderr) == (0, "")


def test_source_works_from_any_folder_and_leaves_the_caller_as_it_was(folder):
    done = in_r(
        """
        options(contrasts = c("contr.sum", "contr.poly"), OutDec = ",", warn = 2, width = 40)
        rows <- plan <- "mine"
        quantile <- split <- modifyList <- read.csv <- function(...) stop("masked")
        set.seed(1)
        state <- function() list(mget(ls(globalenv(), all.names = TRUE), globalenv()), search(), getwd())
        local({
          before <- state()
          usual <- options()
          source("the check/check.R")
          source("the check/check.R", chdir = TRUE)
          stopifnot(identical(state(), before), identical(options()[names(usual)], usual), is.null(getOption("error")))
          path <- normalizePath("the check/check.R")
          setwd(tempdir())
          cat("cells", nrow(source(path)$value$cells), "and the caller goes on")
        })
        """,
        folder.parent,
    )
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout.count("Passed.") == 3 and re.search(r"cells \d+ and the caller goes on$", done.stdout)


def test_under_source_a_mismatch_is_an_error_that_the_caller_can_catch(folder):
    spoil(folder)
    caught = 'tryCatch(source("the check/check.R"), pycifeq_mismatch = function(error) cat("caught, "))'
    done = in_r(f'{caught}\ncat("and going on")\nsource("the check/check.R")\ncat("too far")', folder.parent)
    assert "caught, and going on" in done.stdout and "too far" not in done.stdout
    assert done.returncode == 1 and "The table and R differ" in done.stderr


def test_a_check_that_cannot_run_has_its_own_status(folder):
    script = folder / "check.R"
    code = script.read_text(encoding="utf-8")
    script.write_text(code.replace('"cmprsk"', '"absentpackage"'), encoding="utf-8")
    done = run_folder(folder)
    assert done.returncode == 2 and 'install.packages("absentpackage")' in done.stderr
    script.write_text(code, encoding="utf-8")
    spoil(folder)
    assert run_folder(folder).returncode == 1
    for name in ("rows.csv", "helpers/load.R"):
        (folder / name).unlink()
        assert run_folder(folder).returncode == 2


def test_the_call_the_unit_and_the_dropped_rows_come_first():
    table = quick_table(by="sex", unit="months")
    for text in (code_of(table), run_script(table).stdout, str(r.validate(table))):
        top = " ".join(text.replace("#", "").split())[:700]
        assert f"Call {table.call} Unit months" in top
        assert "Left out 7 rows with missing values" in top


def test_a_plain_table_has_a_short_script_with_only_its_own_calls():
    def calls(**options):
        return set(re.findall(r"\b(survfit|cuminc|coxph|crr|glm|etm|pool\.scalar)\(", code_of(quick_table(**options))))

    assert calls(test=None) == {"survfit"}
    assert calls(test="gray", effects="cause_specific_hazard_ratio") == {"survfit", "cuminc", "coxph"}
    assert calls(test=None, adjust="age") == {"survfit", "glm"}
    assert "glm(factor(group) ~ age + stage," in code_of(quick_table(adjust=["age", "stage"], extend=False))
    assert len(code_of(quick_table(effects="cause_specific_hazard_ratio")).splitlines()) <= 100


def test_users_text_stays_text_and_unused_columns_stay_out_of_the_folder(tmp_path):
    hostile = '"); stop("Injected") #\n{{ 1 }} mice::x \\ é 😀'
    data = rows().assign(
        name="Private", **{f"age {hostile}": lambda frame: frame["age"]}, weight=lambda rows: rows.year
    )
    data["group"] = data["group"].replace({"low": hostile, "placebo": "=1+1"})
    data["stage"] = data["stage"].replace({"I": "NA", "II": hostile, "III": "'-1 p"})
    data = data.rename(columns={"group": f"arm {hostile}"})
    options = {"group": f"arm {hostile}", "by": "stage", "status_labels": {1: hostile}, "trust": "stage"}
    table = quick_table(data, adjust=[f"age {hostile}", "weight"], **options)
    folder = tmp_path / "a folder"
    with pytest.warns(AnalysisWarning, match="holds individual rows"):
        table.to_r_script(folder)
    written = pd.read_csv(folder / "rows.csv")
    assert [name for name in written if not name.endswith("_label")] == ["block", "time", "status", "group", "x1", "x2"]
    assert set(written["group_label"]) == {hostile.replace("\n", " "), f"arm {hostile} =1+1"}
    assert 'packages <- "survival"' in code_of(table)
    for locale in ("C", "C.UTF-8"):
        done = in_r('source("a folder/check.R")', tmp_path, LC_ALL=locale)
        assert done.returncode == 0 and "Passed." in done.stdout, done.stderr
    assert r.validate(table).passed


def test_the_library_is_plain_ascii_and_the_script_loads_all_of_it():
    files = [file for part in ("formulas", "helpers") for file in (LIBRARY / part).iterdir() if file.name != "load.R"]
    loaded = re.findall(r'"(\w+/\w+\.R)"', (LIBRARY / "helpers" / "load.R").read_text(encoding="ascii"))
    assert sorted(loaded) == sorted(file.relative_to(LIBRARY).as_posix() for file in files)
    # A second function of one name would silently replace the first.
    for parts in (("formulas", "helpers"), ("formulas", "curves")):
        texts = [file.read_text(encoding="ascii") for part in parts for file in (LIBRARY / part).iterdir()]
        names = re.findall(r"^(\w+) <- ", "\n".join(texts), re.MULTILINE)
        assert len(names) == len(set(names))


def test_the_generated_scripts_pass_the_linter(tmp_path):
    if in_r('library("lintr")', tmp_path).returncode:
        pytest.skip("R's lintr is not installed")
    designs = ["like", "entry, strata, by", "strata, every measure", "indicators", "pooled"]
    scripts = [tmp_path / f"{list(DESIGNS | MISSING).index(design)}.R" for design in designs]
    for design, script in zip(designs, scripts, strict=True):
        script.write_text(code_of(table_of(design)), encoding="utf-8")
    done = subprocess.run(["Rscript", ".ci/lint.R", *scripts], cwd=ROOT, capture_output=True, text=True, check=False)
    assert (done.returncode, done.stdout) == (0, "")
