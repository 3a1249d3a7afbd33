import gzip
import subprocess

import pandas as pd
import pytest
from pytest import approx

from pycifeq import AnalysisWarning, InputError, read_data
from tests.support import FIXTURES, advised, refusal


@pytest.fixture(scope="module")
def written(live_r, tmp_path_factory):
    folder = tmp_path_factory.mktemp("r")
    subprocess.run(["Rscript", "--vanilla", FIXTURES / "random_frames.R", folder], check=True)
    return folder


def plain(value):
    if pd.isna(value):
        return "<missing>"
    if isinstance(value, pd.Timestamp):
        return value.timestamp()
    return value.total_seconds() if isinstance(value, pd.Timedelta) else value if isinstance(value, str) else value.real


@pytest.mark.parametrize("index", range(1, 13))
def test_random_frames_read_as_in_r(written, index):
    path = written / f"{index}.{'rds' if index % 2 else 'RData'}"
    frame = read_data(path)
    expected = [line.split("\t") for line in path.with_name(f"{path.name}.txt").read_text("utf-8").splitlines()]
    assert list(frame) == [name for name, *_ in expected]
    for name, *cells in expected:
        ours = [plain(value) for value in frame[name].astype(object)]
        theirs = [cell if isinstance(value, str) else float(cell) for cell, value in zip(cells, ours, strict=True)]
        assert ours == [cell if isinstance(cell, str) else approx(cell, rel=1e-15) for cell in theirs], name


@pytest.mark.parametrize("name", ["objects.RData", "objects_ascii.RData"])
def test_plots_and_reference_classes_do_not_cost_the_table(written, name):
    assert read_data(written / name)["time"].tolist() == [6, 5, 4, 3, 2, 1]


def test_a_short_field_of_a_broken_down_time_is_recycled(live_r, tmp_path):
    code = 'd <- data.frame(id = 1:2); d$x <- as.POSIXlt(c("2020-03-15", "2020-04-20"), "UTC"); d$x$mday <- 1L'
    subprocess.run(["Rscript", "--vanilla", "-e", f'{code}; saveRDS(d, "d.rds")'], cwd=tmp_path, check=True)
    assert read_data(tmp_path / "d.rds")["x"].tolist() == [pd.Timestamp("2020-03-01"), pd.Timestamp("2020-04-01")]


def test_an_object_of_an_unknown_type_is_named(tmp_path):
    content = gzip.decompress((FIXTURES / "r" / "more" / "two_tables.RData").read_bytes())
    for name in (b"other", b"d"):
        # The type of the object follows its name.
        at = content.index(bytes([len(name)]) + name) + len(name) + 4
        (tmp_path / f"{name.decode()}.RData").write_bytes(content[:at] + b"\x63" + content[at + 1 :])
    message = refusal(read_data, tmp_path / "other.RData")
    with pytest.warns(AnalysisWarning, match="the object 'other'"):
        assert len(read_data(tmp_path / "other.RData", **advised(message, "name"))) == 60
    with pytest.raises(InputError, match="the object 'd'"):
        read_data(tmp_path / "d.RData")


def test_a_guessed_encoding_is_announced(tmp_path, live_r):
    code = "saveRDS(data.frame(arm = rawToChar(as.raw(c(0x47, 0xe9)))), commandArgs(TRUE), version = 2)"
    subprocess.run(["Rscript", "--vanilla", "-e", code, tmp_path / "old.rds"], check=True)
    with pytest.warns(AnalysisWarning, match="read as CP1252: 'Gé'"):
        read_data(tmp_path / "old.rds")
    assert read_data(tmp_path / "old.rds", encoding="cp1251")["arm"][0] == "Gй"
