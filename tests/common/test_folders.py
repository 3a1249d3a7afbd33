"""Where pycifeq chooses the names of files, it replaces only its own, and writes all of them or none."""

from pathlib import Path

import pytest
from typer.testing import CliRunner

import pycifeq
from pycifeq.cli import app
from pycifeq.common.files import write_folder
from tests.support import not_on_windows, refusal, trial

NAMES = ["check.R", "rows.csv", "table.csv", "pycifeq.csv", "helpers/rows.R"]


def table(seed=0):
    return pycifeq.summary(trial(seed), test=None, rng=1)


def contents(folder):
    return {path: path.is_dir() or path.read_bytes() for path in folder.rglob("*")}


@pytest.mark.parametrize("name", NAMES)
def test_a_users_file_of_the_same_name_stays_and_nothing_is_written(tmp_path, name):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    trial().to_csv(tmp_path / name, index=False)
    before = contents(tmp_path)
    assert f"{Path(name)} was not written by this pycifeq" in refusal(table().to_r_script, tmp_path)
    assert contents(tmp_path) == before


def test_its_own_files_are_replaced_and_others_stay(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    table().to_r_script(tmp_path)
    table(1).to_r_script(tmp_path)
    table(1).to_r_script(tmp_path / "fresh")
    for name in NAMES:
        assert (tmp_path / name).read_bytes() == (tmp_path / "fresh" / name).read_bytes()
    assert {path.name for path in tmp_path.iterdir()} == {
        *NAMES[:-1],
        "helpers",
        "formulas",
        ".pycifeq.sha256",
        "notes.txt",
        "fresh",
    }


def test_a_file_in_the_place_of_a_subfolder_stays(tmp_path):
    (tmp_path / "helpers").write_text("mine")
    before = contents(tmp_path)
    assert "there is a file of that name" in refusal(table().to_r_script, tmp_path)
    assert contents(tmp_path) == before


@pytest.mark.parametrize("name", NAMES)
def test_its_own_file_is_the_users_once_they_have_changed_it(tmp_path, name):
    table().to_r_script(tmp_path)
    with (tmp_path / name).open("a") as file:
        file.write("# mine")
    before = contents(tmp_path)
    assert "has been changed since" in refusal(table(1).to_r_script, tmp_path)
    assert contents(tmp_path) == before


@not_on_windows
def test_a_link_is_not_followed(tmp_path):
    (tmp_path / "rows.csv").symlink_to(tmp_path / "elsewhere.csv")
    assert "rows.csv was not written" in refusal(table().to_r_script, tmp_path)
    assert not (tmp_path / "elsewhere.csv").exists()


@not_on_windows
def test_a_private_file_stays_private(tmp_path):
    table().to_r_script(tmp_path)
    (tmp_path / "rows.csv").chmod(0o600)
    table(1).to_r_script(tmp_path)
    assert (tmp_path / "rows.csv").stat().st_mode & 0o777 == 0o600


@pytest.mark.parametrize("failure", [PermissionError(13, "Access is denied"), KeyboardInterrupt()])
@pytest.mark.parametrize(("is_new", "moves"), [(True, 8), (False, 12)])
def test_whichever_step_fails_the_folder_is_as_it_was(tmp_path, monkeypatch, is_new, moves, failure):
    names = ["check.R", "rows.csv", "helpers/rows.R"]
    if not is_new:
        write_folder(tmp_path, dict.fromkeys(names, "old"))
    before = contents(tmp_path)
    replace = Path.replace
    for failing in range(moves):
        steps = iter(range(100))

        def flaky(source, target, steps=steps, failing=failing):
            if next(steps) == failing:
                raise failure
            return replace(source, target)

        monkeypatch.setattr(Path, "replace", flaky)
        with pytest.raises((pycifeq.InputError, KeyboardInterrupt)):
            write_folder(tmp_path, dict.fromkeys(names, "new"))
        assert contents(tmp_path) == before


def test_the_commands_refuse_before_they_work(tmp_path, okiss_path):
    trial().to_csv(tmp_path / "trial.csv", index=False)
    for name in ("rows.csv", "pvalues.csv"):
        (tmp_path / name).write_text("mine")
    before = contents(tmp_path)
    commands = [
        ["summary", str(tmp_path / "trial.csv"), "--r-script", str(tmp_path)],
        ["replicate", "bsi", "--data", str(okiss_path), "--out", str(tmp_path)],
    ]
    for words in commands:
        done = CliRunner().invoke(app, words)
        assert (done.exit_code, done.stdout) == (2, "") and "will not be written over" in done.stderr
    assert contents(tmp_path) == before
