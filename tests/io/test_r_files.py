import gzip

import pandas as pd
import pytest
from pytest import approx

from pycifeq import InputError, compare, read_data
from tests.support import FIXTURES, pearson, pvalues, python

FOLDER = FIXTURES / "r"
PLAIN = read_data(FOLDER / "plain.rds")
WORDS = {"cause": "relapse", "censored": "censor"}


def analyse(data, **options):
    return pvalues(compare(data, group="arm", groups=("b", "a"), n_resamples=99, rng=1, **options))


@pytest.mark.parametrize("path", sorted(FOLDER.glob("*.*")), ids=lambda path: path.name)
def test_every_way_of_saving_gives_the_same_pvalues(path):
    assert analyse(read_data(path), **(WORDS if path.stem == "factor" else {})) == approx(analyse(PLAIN), abs=1e-12)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("labelled.rds", WORDS),
        ("surv_column.rds", {"time": "y"}),
        ("dates.rds", {"time": "to", "origin": "from"}),
        ("more/instants.rds", {"time": "to", "origin": "from"}),
        ("more/ascii.RData", {}),
        ("more/models.RData", {}),
        ("more/many_objects.RData", {}),
    ],
)
def test_other_columns_and_workspaces(name, options):
    assert analyse(read_data(FOLDER / name), **options) == analyse(PLAIN)


def test_the_plain_table_is_what_r_wrote_as_csv():
    written = pd.read_csv(FOLDER / "row_names.csv", usecols=["time", "status", "arm"])
    assert PLAIN.to_dict("list") == written.to_dict("list")
    assert list(PLAIN["arm"].cat.categories) == ["b", "a"]


def test_a_surv_column_with_entries():
    ours = pearson(read_data(FOLDER / "more" / "counting.rds"), time="y", group="arm", cause="relapse")
    assert ours == pearson(PLAIN, group="arm", entry=PLAIN["time"] // 2)


def test_a_difftime_keeps_its_unit():
    result = compare(read_data(FOLDER / "more" / "weeks.rds"), group="arm", interval=(0, 10), tests="pearson")
    assert (result.data.unit, result.primary.pvalue) == ("weeks", pearson(PLAIN, group="arm", interval=(0, 10)))


def test_missing_values_of_each_type():
    frame = read_data(FOLDER / "more" / "types.rds")
    assert frame.isna().all(axis=1).tolist() == frame.isna().any(axis=1).tolist() == [False, True, False]
    assert frame.iloc[2].tolist() == ["NA", False, pd.Timestamp("1950-01-01"), "high"]


@pytest.mark.parametrize("name", ["cp1252.rds", "latin1.rds"])
def test_windows_encodings(name):
    assert list(read_data(FOLDER / "more" / name)["arm"].cat.categories) == ["Cœur", "Géné"]


def test_several_tables_are_listed():
    path = FOLDER / "more" / "two_tables.RData"
    with pytest.raises(InputError, match=r"'d', 'other'.*name="):
        read_data(path)
    assert len(read_data(path, name="other")) == 10
    with pytest.raises(InputError, match="Did you mean 'other'"):
        read_data(path, name="othr")


@pytest.mark.parametrize(("name", "unpack"), [("labelled.rds", False), ("labelled.rds", True), ("ascii.rds", False)])
def test_every_truncation_is_an_input_error(tmp_path, name, unpack):
    content = (FOLDER / name).read_bytes()
    content = gzip.decompress(content) if unpack else content
    for size in range(0, len(content) - 1, 7):
        (tmp_path / "cut.rds").write_bytes(content[:size])
        with pytest.raises(InputError):
            read_data(tmp_path / "cut.rds")


def test_reading_needs_no_r():
    code = "import pycifeq, sys; print(len(pycifeq.read_data(sys.argv[1])), 'rpy2' in sys.modules)"
    assert python("-c", code, FOLDER / "workspace.RData", environment={"PATH": "", "R_HOME": ""}).stdout == "60 False\n"
