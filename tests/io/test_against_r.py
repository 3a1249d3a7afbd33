import gzip
import subprocess

import pandas as pd
import pytest
from pytest import approx

from pycifeq import AnalysisWarning, InputError, read_data
from pycifeq.io.r_forms import in_default_form
from tests.support import FIXTURES, advised, not_on_windows, refusal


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


def in_r(code, folder):
    done = subprocess.run(["Rscript", "--vanilla", "-e", code], cwd=folder, check=True, capture_output=True, text=True)
    return done.stdout


@not_on_windows
def test_a_time_zone_gives_the_clock_that_r_shows(live_r, tmp_path):
    zones = '"UTC+03:00", "UTC-03:30", "GMT+3", "EST5", "<+03>-3", "Etc/GMT+3", "Europe/Berlin", "+03:00", "junk"'
    shown = in_r(
        f"d <- data.frame(sapply(c({zones}), function(zone) .POSIXct(1.6e9, zone), simplify = FALSE)); "
        'saveRDS(d, "d.rds"); writeLines(sapply(d, format))',
        tmp_path,
    )
    assert [f"{column[0]:%F %T}" for _, column in read_data(tmp_path / "d.rds").items()] == shown.splitlines()


@pytest.mark.parametrize(
    "code",
    [
        'saveRDS(d, "d", ascii = NA)',
        'save(d, file = "d", ascii = NA)',
        'saveRDS(setClass("Trial", contains = "data.frame")(d), "d")',
        # These are the slots of Bioconductor's DataFrame.
        'saveRDS(setClass("DFrame", list(nrows = "integer", listData = "list"))(nrows = 3L, listData = c(d)), "d")',
    ],
    ids=["hexadecimal", "hexadecimal workspace", "S4 data frame", "S4 columns"],
)
def test_less_common_forms_give_the_plain_table(live_r, tmp_path, code):
    table = 'data.frame(time = c(0.1, NA, -Inf), arm = factor(c("0x1p+3", "a", "a")), note = "0x1p+3")'
    in_r(f'd <- {table}; saveRDS(d, "plain"); {code}', tmp_path)
    pd.testing.assert_frame_equal(read_data(tmp_path / "d"), read_data(tmp_path / "plain"))


def test_an_object_that_is_no_table_is_named_by_its_class(live_r, tmp_path):
    in_r('saveRDS(setClass("Study", list(visits = "data.frame"))(visits = data.frame(time = 1)), "d")', tmp_path)
    assert "holds no table, but R's class 'Study'" in refusal(read_data, tmp_path / "d")


def test_numbers_that_r_has_not_yet_written_out_become_its_text(live_r, tmp_path):
    """R takes the fixed form unless it is longer, and 10000 is as long as 1e+04."""
    numbers = "c(1e4, 1e5, 1e-3, 1e-4, 123456, 0.1 + 0.2)"
    shown = in_r(f'saveRDS(list2DF(list(x = as.character({numbers}))), "d"); writeLines(paste({numbers}))', tmp_path)
    assert b"deferred_string" in gzip.decompress((tmp_path / "d").read_bytes())
    assert read_data(tmp_path / "d")["x"].tolist() == shown.splitlines()


@pytest.mark.parametrize("is_ascii", ["FALSE", "TRUE"])
def test_a_sequence_of_a_damaged_length_is_not_expanded(live_r, tmp_path, is_ascii):
    in_r(f'saveRDS(structure(list(id = 1:2e9), class = "data.frame"), "d", ascii = {is_ascii})', tmp_path)
    assert "a sequence of 2,000,000,000 numbers is longer" in refusal(read_data, tmp_path / "d")


def test_imputed_copies_in_a_workspace_are_named(in_mice, tmp_path):
    in_mice("""
        d <- e <- mice::nhanes
        imp <- mice::mice(d, 2, printFlag = FALSE)
        save(d, imp, file = "one.RData")
        save(d, e, imp, file = "two.RData")
    """)
    with pytest.warns(AnalysisWarning, match="also holds imputed copies") as caught:
        assert len(read_data(tmp_path / "one.RData")) == 25
    assert len(read_data(tmp_path / "one.RData", **advised(str(caught[0].message), "name"))) == 75
    assert "'d', 'e', 'imp'" in refusal(read_data, tmp_path / "two.RData")


def test_mice_may_impute_other_cells_than_the_missing_ones(in_mice, tmp_path):
    in_mice("""
        where <- is.na(mice::nhanes)
        where[1:4, "bmi"] <- !where[1:4, "bmi"]
        imp <- mice::mice(mice::nhanes, 2, where = where, printFlag = FALSE, seed = 1)
        saveRDS(imp, "imp.rds")
        saveRDS(mice::complete(imp, "long", include = TRUE), "long.rds")
    """)
    ours, theirs = (read_data(tmp_path / name)["bmi"].reset_index(drop=True) for name in ("imp.rds", "long.rds"))
    pd.testing.assert_series_equal(ours, theirs)


@pytest.mark.parametrize("form", ["ascii = NA", "xdr = FALSE"])
def test_the_other_forms_are_rewritten_as_r_writes_its_default(live_r, tmp_path, form):
    """A model holds environments, calls and bytecode."""
    in_r(
        r"""
        text <- c("", NA, "a b\n\\?", "\u00e9'")
        x <- list(text, c(pi, NA, Inf), c(1L, NA), 1i, as.raw(0:255), 1:9, sum, glm(am ~ wt, binomial, mtcars))
        writeBin(serialize(x, NULL), "default")
        """
        f'writeBin(serialize(x, NULL, {form}), "other")',
        tmp_path,
    )
    default, other = ((tmp_path / name).read_bytes()[2:] for name in ("default", "other"))
    assert in_default_form(other, is_ascii="ascii" in form) == default
