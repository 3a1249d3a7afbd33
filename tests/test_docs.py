"""The manual's examples run, its sample output is real, and its links lead somewhere."""

import io
import os
import re
import shlex
import shutil
import subprocess
import sys
from contextlib import redirect_stdout

import pytest
from matplotlib import pyplot
from typer.testing import CliRunner

from pycifeq.cli import app
from tests.support import DATA, ROOT, python

PAGES = [ROOT / "README.md", DATA / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)


def commands(page):
    """Each as its arguments, and the file that takes its output, or ""."""
    found = re.findall(r"^(?:python -m )?pycifeq (.*?)(?: > (\S+))?$", "".join(blocks(page, "sh")), re.MULTILINE)
    return [(shlex.split(line), target) for line, target in found]


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "python") or commands(page)], ids=lambda page: page.name
)
def test_examples_run(page, request, tmp_path, monkeypatch):
    """With the output encodings of Windows in the West and in Japan, which lack more than UTF-8 does."""
    if page.name in ("README.md", "from-r.md", "adjusting.md", "missing.md", "subgroups.md", "non-inferiority.md"):
        request.getfixturevalue("live_r")
    if page.name == "infection.md":
        request.getfixturevalue("replication_without_r")
        okiss = request.getfixturevalue("okiss_path").resolve()
        monkeypatch.setenv("PYCIFEQ_OKISS", str(okiss))
        shutil.copy(okiss, tmp_path / "okiss.rda")
    shutil.copy(DATA / "example.csv", tmp_path / "trial.csv")
    shutil.copytree(DATA, tmp_path / "data")
    monkeypatch.chdir(tmp_path)
    if page.name == "missing.md":
        request.getfixturevalue("in_mice")("\n".join(blocks(page, "r")))
    namespace = {}
    output = io.TextIOWrapper(io.BytesIO(), "cp1252", newline="\n", write_through=True)
    with redirect_stdout(output):
        for block in blocks(page, "python"):
            exec(compile(block, str(page), "exec"), namespace)
    pyplot.close("all")
    for arguments, target in commands(page):
        result = CliRunner(charset="cp932").invoke(app, arguments, catch_exceptions=False)
        assert result.exit_code == 0, result.output
        assert result.stdout_bytes.isascii()
        if target:
            (tmp_path / target).write_bytes(result.stdout_bytes)
    if page.name == "README.md":
        assert blocks(page, "text")[1] in output.buffer.getvalue().decode("cp1252")
    if page.name in ("tutorial.md", "adjusting.md", "non-inferiority.md"):
        printed = str(namespace["table"]).splitlines()
        assert [line for line in blocks(page, "text")[0].splitlines() if line not in printed] == []


def test_the_commands_suit_every_shell():
    lines = [line for page in PAGES for block in blocks(page, "sh") for line in block.splitlines()]
    assert lines and [line for line in lines if re.search(r"['#$]|[\\|]$", line)] == []


def without_make(purpose):
    """The arguments of `python` in a row of the README's table."""
    row = re.search(rf"^\| {purpose}.*`python (-m .*)` \|$", PAGES[0].read_text(encoding="utf-8"), re.MULTILINE)
    return row[1].split()


def test_the_demo_runs_without_make():
    done = python(*without_make("see the demo"), environment={"PYTHONIOENCODING": "cp932"})
    assert done.returncode == 0 and "13.6 (8.7-19.7)" in done.stdout and done.stdout.isascii()


def test_the_tests_run_without_make():
    one_worker = {"PYTEST_XDIST_AUTO_NUM_WORKERS": "1"}
    done = python(*without_make("run the tests"), "tests/common/test_threads.py", cwd=ROOT, environment=one_worker)
    assert done.returncode == 0 and " passed" in done.stdout


def test_the_paper_s_example_runs_without_make(okiss_path, tmp_path):
    without_r = {"PYCIFEQ_OKISS": str(okiss_path.resolve()), "R_HOME": str(tmp_path)}
    done = python(*without_make("repeat"), "--n-resamples", 99, cwd=tmp_path, environment=without_r)
    assert done.returncode == 0 and (tmp_path / "pycifeq-bsi" / "report.html").exists()


def test_the_check_against_r_is_the_command_that_make_runs():
    """CI runs it through make, and it takes too long to run twice."""
    arguments = without_make("check against R")
    assert f"/python {' '.join(arguments)} " in (ROOT / "Makefile").read_text(encoding="utf-8")
    assert "--random" in python(*arguments, "--help", cwd=ROOT).stdout


def test_the_files_and_studies_that_the_manual_names_exist():
    methods = (ROOT / "docs" / "methods.md").read_text(encoding="utf-8")
    methods += (ROOT / "docs" / "contributing.md").read_text(encoding="utf-8")
    named = re.findall(r"`([\w/]+\.py)`", methods)
    paths = [ROOT / path if path.startswith("tests/") else ROOT / "pycifeq" / path for path in named]
    table = (ROOT / "docs" / "evidence.md").read_text(encoding="utf-8").partition("\n## ")[0]
    for studies in re.findall(r"^\|[^|]*\|([^|]*)\|", table, re.MULTILINE):
        paths += [ROOT / "studies" / "results" / f"{name}.csv" for name in re.findall(r"`(\w+)`", studies)]
    assert len(paths) > 20 and [path for path in paths if not path.exists()] == []


def test_calling_from_r(live_r, tmp_path):
    environment = os.environ | {"RETICULATE_PYTHON": sys.executable}
    # Older versions import the module imp, which Python 3.12 removed.
    probe = "library(reticulate)" if sys.version_info < (3, 12) else "reticulate::py_config()"
    if subprocess.run(["Rscript", "-e", probe], env=environment, capture_output=True, check=False).returncode:
        pytest.skip("R's reticulate is not installed, or cannot start this Python")
    code = [block for block in blocks(ROOT / "docs" / "from-r.md", "r") if "pycifeq" in block]
    checks = """
    complete <- d[complete.cases(d[c("start", "end", "event", "sex", "anaemic")]), ]
    years <- as.numeric(complete$end - complete$start) / 365.25
    fit <- cmprsk::cuminc(years, complete$event, complete$sex, complete$anaemic, cencode = "censored")
    stopifnot(
      nrow(complete) < nrow(d), is.data.frame(estimates), identical(effects$reference, c("Male", "Male")),
      all.equal(estimates$estimate, c(t(cmprsk::timepoints(fit, c(5, 10))$est))),
      all.equal(as_r(result$tests)$pvalue_gray, unname(fit$Tests[, "pv"])), all(is.na(effects$time))
    )
    """
    (tmp_path / "example.R").write_text("\n".join([*code, checks]), encoding="utf-8")
    done = subprocess.run(
        ["Rscript", "example.R"],
        cwd=tmp_path,
        env=environment,
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == 0, done.stderr
    assert [(tmp_path / name).read_bytes()[:2] for name in ("table.docx", "figure.pdf")] == [b"PK", b"%P"]


def test_the_readme_shows_what_the_demo_prints():
    printed = CliRunner().invoke(app, ["demo"]).stdout.splitlines()
    shown = [line for line in blocks(PAGES[0], "text")[0].splitlines() if line.strip() != "..."]
    assert [line for line in shown if line not in printed] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for target, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]
