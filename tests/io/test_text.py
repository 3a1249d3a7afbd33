import bz2
import gzip
import io
import lzma

import numpy as np
import pandas as pd
import pytest

from pycifeq import AnalysisWarning, InputError, cumulative_incidence, read_data
from pycifeq.common import limits
from tests.support import trial

CLEAN = "time,status,group\n1.5,1,Traité\n2,0,None\n10.25,2,Traité\n"
EXPECTED = {"time": [1.5, 2, 10.25], "status": [1, 0, 2], "group": ["Traité", "None", "Traité"]}
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")


def read(content, **options):
    return read_data(io.BytesIO(content.encode() if isinstance(content, str) else content), **options)


FORMS = {
    "plain": CLEAN,
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")},
    **{pack.__module__: pack(CLEAN.encode()) for pack in (gzip.compress, bz2.compress, lzma.compress)},
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last newline": CLEAN.strip(),
    "semicolons, decimal commas": SEMICOLONS,
    "semicolons, decimal points": CLEAN.replace(",", ";"),
    "tabs": CLEAN.replace(",", "\t"),
    "tabs, decimal commas": SEMICOLONS.replace(";", "\t"),
    "pipes": CLEAN.replace(",", "|"),
    "aligned": "  " + CLEAN.replace(",", "   ").replace("\n", " \n  "),
    "padded": CLEAN.replace(",", " , "),
    "quoted decimal commas": CLEAN.replace("1.5", '"1,5"').replace("10.25", '"10,25"'),
    "titles": "Trial 7, final export\n\nExported,2024-01-01,\n,,\n" + CLEAN,
    "title as wide as the table": "Trial,final,export\n\n" + CLEAN,
    "title with spaces": "Results of the trial\n\n" + CLEAN.replace(",", " "),
    "sep line": "sep=;\n" + SEMICOLONS,
    "blank rows": CLEAN.replace("\n", "\n\n,,\n"),
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "trailing separators in rows only": CLEAN.replace("\n", ",\n").replace("group,", "group"),
    "row names": '"","time","status","group"\n"1",1.5,1,"Traité"\n"2",2,0,"None"\n"3",10.25,2,"Traité"\n',
    "short header": '"time" "status" "group"\n"x" 1.5 1 "Traité"\n"y" 2 0 "None"\n"z" 10.25 2 "Traité"\n',
}


@pytest.mark.parametrize("form", FORMS)
def test_forms(form):
    assert read(FORMS[form]).to_dict("list") == EXPECTED


@pytest.mark.parametrize("mark", ["NA", ".", "", " NA ", "n/a", "#N/A"])
def test_missing_numbers(mark):
    frame = read(f"{CLEAN}{mark},{mark},x\n")
    assert frame.isna().sum().tolist() == [1, 1, 0]
    assert frame["time"][:3].tolist() == EXPECTED["time"]


def test_a_row_of_na_is_counted_as_dropped():
    assert cumulative_incidence(read(CLEAN + "NA,NA,NA\n")).data.dropped == {"missing": 1}


def test_text_keeps_separators_and_line_breaks_inside_quotes():
    assert read('time,note\n1,"a; b, c\nd"\n2,e;f\n')["note"].tolist() == ["a; b, c\nd", "e;f"]


def test_every_digit_is_kept():
    assert read("time,status\n0.30000000000000004,1\n")["time"][0] == 0.1 + 0.2


def test_a_guessed_code_page_is_announced_and_can_be_named():
    with pytest.warns(AnalysisWarning, match="CP1252"):
        read(CLEAN.encode("cp1252"))
    assert read("time,group\n1,Łódź\n".encode("cp1250"), encoding="cp1250")["group"][0] == "Łódź"


@pytest.mark.parametrize(
    ("content", "as_point", "as_comma"),
    [('time,status\n"1,234",1\n2000,0\n', 1234, 1.234), ("time;status\n1.234;1\n2000;0\n", 1.234, 1234)],
)
def test_thousands_or_decimals_must_be_settled(content, as_point, as_comma):
    with pytest.raises(InputError, match="decimals or for thousands"):
        cumulative_incidence(read(content))
    assert [read(content, decimal=mark)["time"][0] for mark in ".,"] == [as_point, as_comma]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (" \n", "is empty"),
        ("time,status,group\n", "no rows"),
        ("1,1,0\n2,0,1\n", "no row of column names"),
        ("1,1,a\n2,0,b\n", "no row of column names"),
        (CLEAN + "4,1", "Line 5 .* 2 fields"),
        (CLEAN + "4,5,1,a\n" + "4,1,a\n", "Line 5 .* 4 fields"),
        (CLEAN + '4,1,"open', "truncated"),
        ("time,status\n1,5,1\n1,7,0\n", "one more field than its header"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-9], "truncated"),
        (CLEAN.encode("utf-16")[:-1], "truncated"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "neither text"),
        ('{"time": [1, 2]}', "JSON"),
    ],
)
def test_bad_files(content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_bad_paths_and_options(tmp_path):
    for path in (tmp_path / "absent.csv", tmp_path):
        with pytest.raises(InputError, match="Cannot read"):
            read_data(path)
    for options in ({"encoding": "klingon"}, {"separator": "::"}, {"decimal": ";"}, {"name": "sheet"}):
        with pytest.raises(InputError, match=next(iter(options))):
            read(CLEAN, **options)


def test_limits(monkeypatch, tmp_path):
    with (tmp_path / "huge.csv").open("wb") as sparse:
        sparse.truncate(limits.FILE_BYTES + 1)
    with pytest.raises(InputError, match="limit of 4 GiB"):
        read_data(tmp_path / "huge.csv")
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 10_000)
    with pytest.raises(InputError, match="unpacks to more than"):
        read(gzip.compress(CLEAN.encode() * 1000))


@pytest.mark.parametrize("minus", ["−", "–"])
@pytest.mark.parametrize("values", [5, 40])
def test_a_typeset_minus_makes_a_number(tmp_path, minus, values):
    data = trial(size=120).assign(score=(np.arange(120) // 2 % values - 2) / 2)
    path = tmp_path / "typeset.csv"
    path.write_text(data.to_csv(index=False).replace(",-", f",{minus}"), encoding="utf-8")
    assert read_data(path)["score"].tolist() == data["score"].tolist()
    for frame in (read_data(path), pd.read_csv(path)):
        assert cumulative_incidence(frame, adjust="score").adjustment.covariates == {"score": "number"}


@pytest.mark.parametrize("label", ["≥65", "ÅÄÖ", "Œ", "Рецидив", "対照"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
def test_a_short_table_keeps_its_one_unusual_label(label, encoding):
    assert read(f"time,status,group\n15.38,1,{label}\n".encode(encoding))["group"].tolist() == [label]
