"""Output that cannot be written, and Ctrl-C."""

import errno
import subprocess
import sys
from pathlib import Path

import pytest
from typer.testing import CliRunner

from pycifeq import InputError, summary
from pycifeq.cli import app, files
from tests.support import DATA, not_on_windows, python

SUMMARY = ["summary", str(DATA / "example.csv"), "--test", "gray"]


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="this system has no device that is always full")
def test_a_full_standard_output_is_one_error_and_the_table_is_still_written(tmp_path):
    with Path("/dev/full").open("wb") as full:
        command = [sys.executable, "-m", "pycifeq", *SUMMARY, "--table", tmp_path / "table.md"]
        done = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True, check=False)
    assert done.returncode == 2
    assert done.stderr.endswith("Error: Cannot write to standard output: No space left on device.\n")
    assert "Traceback" not in done.stderr and "p (Gray)" in (tmp_path / "table.md").read_text(encoding="utf-8")


def test_a_reader_that_has_left_gets_no_message_and_the_table_is_still_written(tmp_path, monkeypatch):
    def closed(text):
        raise BrokenPipeError(errno.EPIPE, "Broken pipe")

    monkeypatch.setattr(files, "_write_encoded", closed)
    result = CliRunner().invoke(app, [*SUMMARY, "--table", str(tmp_path / "table.md")])
    assert (result.exit_code, result.stderr) == (1, "")
    assert (tmp_path / "table.md").exists()


def test_a_read_only_file_is_not_replaced(tmp_path, example):
    path = tmp_path / "final.md"
    path.write_text("signed off")
    path.chmod(0o444)
    with pytest.raises(InputError, match=r"final\.md: it is read-only"):
        summary(example, test=None).to_markdown(path)
    result = CliRunner().invoke(app, [*SUMMARY, "--table", str(path)])
    assert (result.exit_code, result.stdout) == (2, "") and "read-only" in result.stderr
    assert path.read_text() == "signed off"


@not_on_windows
def test_ctrl_c_stops_r_and_the_command(live_r):
    """The signal comes from R itself, once it is running the check, which would otherwise never end."""
    code = (
        "import sys; from pycifeq.bridge import session; from pycifeq.cli import main; call = session.call; "
        "endless = 'tools::pskill(Sys.getpid(), tools::SIGINT); repeat sum(1:10)'; "
        "session.call = lambda name, **given: call(name, **given | ({'code': endless} if 'code' in given else {})); "
        "main()"
    )
    done = python("-c", code, *SUMMARY, "--validate")
    assert (done.returncode, done.stderr.splitlines()[-1]) == (130, "Stopped.")
    assert "Traceback" not in done.stderr
