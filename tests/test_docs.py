"""The manual's examples run, its sample output is real, and its links lead somewhere."""

import os
import re
import shlex
import shutil
import subprocess
import sys

import pytest
from matplotlib import pyplot
from typer.testing import CliRunner

from pycifeq.cli import app
from tests.support import DATA, ROOT

PAGES = [ROOT / "README.md", DATA / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)


def commands(page):
    """Each as its parts between pipes."""
    lines = [
        line for block in blocks(page, "sh") for line in block.replace("\\\n", "").replace("|\n", "|").splitlines()
    ]
    return [line.split("|") for line in lines if line.startswith("pycifeq ")]


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "python") or commands(page)], ids=lambda page: page.name
)
def test_examples_run(page, request, tmp_path, monkeypatch, capsys):
    if page.name in ("README.md", "from-r.md", "adjusting.md", "missing.md", "subgroups.md", "non-inferiority.md"):
        request.getfixturevalue("live_r")
    if page.name == "infection.md":
        request.getfixturevalue("replication_without_r")
        okiss = request.getfixturevalue("okiss_path").resolve()
        monkeypatch.setenv("PYCIFEQ_OKISS", str(okiss))
        (tmp_path / "okiss.rda").symlink_to(okiss)
    shutil.copy(DATA / "example.csv", tmp_path / "trial.csv")
    shutil.copytree(DATA, tmp_path / "data")
    monkeypatch.chdir(tmp_path)
    if page.name == "missing.md":
        request.getfixturevalue("in_mice")("\n".join(blocks(page, "r")))
    namespace = {}
    for block in blocks(page, "python"):
        exec(compile(block, str(page), "exec"), namespace)
    pyplot.close("all")
    for command in commands(page):
        piped = None
        for part in command:
            result = CliRunner().invoke(app, shlex.split(part, comments=True)[1:], piped, catch_exceptions=False)
            assert result.exit_code == 0, result.output
            piped = result.stdout
    if page.name == "README.md":
        assert blocks(page, "text")[1] in capsys.readouterr().out
    if page.name in ("tutorial.md", "adjusting.md", "non-inferiority.md"):
        printed = [line for name in ("first", "table") for line in str(namespace.get(name, "")).splitlines()]
        shown = blocks(page, "text")[: 1 + ("first" in namespace)]
        assert [line for block in shown for line in block.splitlines() if line not in printed] == []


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
