"""What differs on Windows and on a Mac, as far as any machine can simulate it."""

import ast
import io
import os
import re
import shutil
import sys
import tomllib
from contextlib import redirect_stdout
from types import SimpleNamespace

import pytest
import typer.core
from packaging.requirements import Requirement
from rich.cells import cell_len
from typer.testing import CliRunner

import pycifeq
from pycifeq import InputError, cli, simulation
from pycifeq.common import errors, files
from pycifeq.report.tables.table import Printout
from pycifeq.report.writers import spelling
from pycifeq.report.writers.text import to_text
from tests.support import DATA, ROOT, python, trial

ENCODINGS = ["cp1252", "cp932", "cp936", "cp949", "cp1251", "ascii"]


def printed(value, encoding):
    output = io.TextIOWrapper(io.BytesIO(), encoding, newline="\n", write_through=True)
    with redirect_stdout(output):
        print(value)
    return output.buffer.getvalue().decode(encoding)


@pytest.fixture(scope="module")
def results():
    data = pycifeq.datasets.load_example().assign(age=lambda frame: frame.index % 7)
    table = pycifeq.summary(
        data,
        adjust="age",
        times=[12, 47],
        reference="standard",
        effects=["risk_difference", "risk_ratio"],
        n_resamples=19,
        rng=1,
    )
    pair = pycifeq.compare(data, n_resamples=19, rng=1)
    plan = {
        "times": 1,
        "cause": (0.2, 0.3),
        "competing": (0.1, 0.1),
        "sizes": (30, 30),
        "runs": 2,
        "n_resamples": 19,
        "workers": 1,
    }
    return [
        table,
        table.adjustment,
        pair,
        pair.primary,
        pair.band(),
        pycifeq.compare_many(data, by="site", n_resamples=19, rng=1),
        pycifeq.smooth_test(data, rng=1),
        pycifeq.gray_test(data),
        pycifeq.cumulative_incidence(data),
        simulation.power(**plan, tests="cvm", rng=1),
    ]


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_every_result_prints_without_an_escape(results, encoding):
    assert set("−–≤‡é") <= set(printed(results, "utf-8"))
    for result in results:
        values = result.to_dict() if hasattr(result, "to_dict") else None
        assert not re.search(r"\\[ux]", printed(result, encoding) + printed(values, encoding))


def test_every_sign_in_the_wording_has_a_plain_form():
    paths = [path for name in ("wording", "tables") for path in (ROOT / "pycifeq" / "report" / name).rglob("*.py")]
    plain = spelling.Spelling("utf-8", has_plain_signs=True)
    for path in [*paths, ROOT / "pycifeq" / "registry" / "tests.py"]:
        nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
        docstrings = [node.value for node in nodes if isinstance(node, ast.Expr)]
        texts = [str(node.value) for node in nodes if isinstance(node, ast.Constant) and node not in docstrings]
        assert [text for text in texts if text.isprintable() and not plain.of(text).isascii()] == []


def test_plain_signs_keep_the_numbers_and_the_columns():
    data = pycifeq.datasets.load_example()
    names = {"standard": "≥65 Müller", "experimental": "试验"}
    table = pycifeq.summary(data, cause=1, times=[36], effects="risk_difference", group_labels=names, test=None)
    lines = printed(table, "cp1252").splitlines()
    heading = next(line for line in lines if "Risk difference" in line)
    first = next(line for line in lines if line.startswith(r"    \u8bd5\u9a8c"))
    second = next(line for line in lines if line.startswith("    >=65 Müller"))
    assert "31.0 (23.6-38.6)" in first and "44.3 (35.9-52.3)" in second
    assert first.index("(23.6") == second.index("(35.9") and cell_len(second) == cell_len(heading)


def test_a_name_in_advice_means_the_same_when_pasted():
    with redirect_stdout(io.TextIOWrapper(io.BytesIO(), "cp932")):
        text = to_text(Printout("", warnings=["Gray's p is ≤0.01. Use adjust=[\"age≥65\", 'é'] for it."]))
    assert "p is <=0.01" in text
    assert ast.literal_eval(re.search(r"\[.*\]", text)[0]) == ["age≥65", "é"]


def test_a_result_can_be_printed_to_a_file_from_a_console_that_has_unicode(results, monkeypatch):
    monkeypatch.setattr(spelling, "locale", SimpleNamespace(getpreferredencoding=lambda **_: "cp932"))
    assert printed(results, "utf-8").isascii()


def test_written_tables_keep_their_typography(results):
    with redirect_stdout(io.TextIOWrapper(io.BytesIO(), "cp932")):
        written = [results[0].to_markdown(), results[0]._repr_html_()]
    assert [set("−–‡") <= set(text) for text in written] == [True, True]


def test_a_command_s_piped_text_keeps_its_labels(tmp_path):
    trial().replace({"group": {"a": "试验"}}).to_csv(tmp_path / "a.csv", index=False)
    for command in ("summary", "gray-test"):
        output = CliRunner(charset="cp1252").invoke(cli.app, [command, str(tmp_path / "a.csv")]).stdout_bytes
        assert "试验" in output.decode("utf-8")


def test_the_help_is_ascii():
    commands = [[command.callback.__name__.replace("_", "-")] for command in cli.app.registered_commands]
    for command in [[], *commands, ["replicate", "bsi"], ["replicate", "tables"]]:
        shown = CliRunner().invoke(cli.app, [*command, "--help"]).stdout
        assert shown.startswith("Usage") and shown.isascii()


def test_a_quoted_star_is_not_turned_into_file_names(tmp_path, monkeypatch, capsys):
    rows = trial().astype({"status": str})
    rows.loc[:2, "status"] = "*"
    rows.to_csv(tmp_path / "a.csv", index=False)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(typer.core, "os", SimpleNamespace(name="nt", environ=os.environ))
    monkeypatch.setattr(sys, "argv", ["pycifeq", "gray-test", "a.csv", "--na-values", "*", "--format", "json"])
    # The command's settings for its own process must not outlast this test.
    monkeypatch.setattr(cli, "gc", SimpleNamespace(set_threshold=lambda _: None, freeze=lambda: None))
    monkeypatch.setattr(cli, "signal", SimpleNamespace(signal=lambda *_: None, SIGINT=None))
    with pytest.raises(SystemExit, match="0"):
        cli.main()
    assert '"missing": 3' in capsys.readouterr().out


WORDS = ["factor(nodes)", "age at entry", "<65", "a&b", "it's", "a,b", "@x", "", "*", 'say "no"', "my data\\", "$x!"]


def test_advice_reaches_the_program_through_this_system_s_shell():
    script = f"{errors.shell_word(sys.executable)} -c {errors.shell_word('import sys; print(sys.argv[1:])')}"
    with os.popen(f"{script} {errors.shell_words(WORDS)}") as output:
        assert ast.literal_eval(output.read()) == WORDS


def test_advice_has_no_single_quotes_on_windows(monkeypatch):
    assert errors.shell_words(["age", "factor(nodes)", "a:b"]) == 'age "factor(nodes)" a:b'
    monkeypatch.setattr(errors, "sys", SimpleNamespace(platform="win32"))
    assert errors.shell_words([r"data\a.csv", "my data\\", 'say "no"']) == r'"data\a.csv" "my data\\" "say ""no"""'


def test_a_file_that_word_holds_open_is_kept_and_the_error_says_so(tmp_path, monkeypatch):
    def locked(draft, target):
        raise PermissionError(13, "Access is denied", str(draft), 5, str(target))

    (tmp_path / "table.md").write_text("old")
    monkeypatch.setattr(files, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(files.Path, "replace", locked)
    with pytest.raises(InputError, match="open in another program"):
        files.write_atomically(tmp_path / "table.md", "new")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_on_a_mac_two_outputs_may_not_differ_only_in_case(tmp_path, monkeypatch):
    monkeypatch.setattr(files, "sys", SimpleNamespace(platform="darwin"))
    with pytest.raises(InputError, match="named for two outputs"):
        files.check_outputs([tmp_path / "Table.docx", tmp_path / "table.docx"])


def test_on_a_drive_without_file_numbers_only_the_input_is_protected(tmp_path, monkeypatch):
    def without_number(path, **options):
        mode, _, *rest = os.stat(path, **options)  # noqa: PTH116
        return os.stat_result([mode, 0, *rest])

    for name in ("trial.csv", "table.csv"):
        (tmp_path / name).touch()
    monkeypatch.setattr(files.Path, "stat", without_number)
    files.check_outputs([tmp_path / "table.csv"], tmp_path / "trial.csv")
    with pytest.raises(InputError, match="is the input file"):
        files.check_outputs([tmp_path / "trial.csv"], tmp_path / "trial.csv")


def test_a_file_on_standard_input_is_not_written_over(tmp_path):
    path = shutil.copy(DATA / "example.csv", tmp_path / "trial.csv")
    with path.open("rb") as source:
        done = python("-m", "pycifeq", "summary", "-", "--table", path, stdin=source)
    assert done.returncode == 2 and "is the input file" in done.stderr


@pytest.mark.parametrize(
    ("system", "machine", "excluded"),
    [
        ("darwin", "x86_64", [("numba", "0.63.0")]),
        ("darwin", "arm64", []),
        ("win32", "AMD64", [("numpy", "1.26.4")]),
        ("linux", "x86_64", []),
    ],
)
def test_each_system_is_kept_from_the_versions_that_fail_there(system, machine, excluded):
    declared = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]["dependencies"]
    environment = {"sys_platform": system, "platform_machine": machine}
    needs = [need for need in map(Requirement, declared) if need.marker is None or need.marker.evaluate(environment)]
    versions = [("numba", "0.62.1"), ("numba", "0.63.0"), ("numpy", "1.26.4"), ("numpy", "2.0.0")]
    refused = [
        (name, version)
        for name, version in versions
        for need in needs
        if need.name == name and version not in need.specifier
    ]
    assert refused == excluded
