"""Every row of a text table or a sheet is analysed, or a warning or an error says what became of it."""

import io
import warnings
import zipfile

import pytest

from pycifeq import AnalysisWarning, InputError, read_data

HEAD = "id,time,status,group\n"
ROWS = "".join(f"P{n},{time},{n % 3},{'AB'[n % 2]}\n" for n, time in enumerate([5, 8, 9, 4, 7, 10, 3]))
TIMES = [5, 8, 9, 4, 7, 10, 3]


def as_text(content):
    return io.BytesIO(content.encode())


def as_sheet(content):
    pytest.importorskip("python_calamine")
    book, file = pytest.importorskip("openpyxl").Workbook(), io.BytesIO()
    for line in content.splitlines():
        book.active.append([float(c) if c.replace(".", "").isdigit() else c or None for c in line.split(",")])
    book.save(file)
    return io.BytesIO(file.getvalue())


@pytest.fixture(params=[as_text, as_sheet])
def read(request):
    def with_warnings(content, **options):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", AnalysisWarning)
            frame = read_data(request.param(content), **options)
        return frame, " ".join(str(warning.message) for warning in caught if warning.category is AnalysisWarning)

    return with_warnings


@pytest.mark.parametrize(
    ("content", "times", "said"),
    [
        (HEAD + ROWS + HEAD + ROWS + "\n" + HEAD.upper() + ROWS, TIMES * 3, "skipped 2 rows"),
        (HEAD + "\n" + ROWS + "\ufeff" + HEAD + ROWS, TIMES * 2, "skipped 1 row"),
        (HEAD + "code,days,outcome,arm\n" + ROWS, TIMES, "row 2 was skipped"),
        ("Patient no.,Days of follow-up,Outcome,Study arm\n" + HEAD + ROWS, TIMES, "row 1 was skipped"),
        (HEAD + ROWS + "Total,46,6,\n", TIMES, "last row holds totals"),
        (HEAD + ROWS + "\nMean,6.57,,\nSD,2.6,,\n", TIMES, "last 2 rows hold totals"),
        (HEAD + ROWS + ",46,6,\n", TIMES, "last row holds totals"),
        (HEAD + ROWS + ",6.57,0.86,\n", TIMES, "last row holds totals"),
        (",5,,\n" + HEAD + ROWS, TIMES, "1 row above the column names may be data"),
    ],
)
def test_rows_that_are_no_subjects(read, content, times, said):
    frame, warned = read(content)
    assert frame["time"].tolist() == times
    assert said in warned


@pytest.mark.parametrize(
    ("content", "rows"),
    [
        ("Trial 7,,,\n\n" + HEAD + ROWS, 7),
        (HEAD + ROWS + "Max,12,1,A\n", 8),
        (HEAD + ROWS.replace("B", "Total") + "P9,12,1,Total\n", 8),
        (HEAD + ROWS + "P9,46,6,A\n", 8),
        (HEAD + "P9,unknown,1,A\n" + ROWS, 8),
        (HEAD + "P9,NA,NA,A\n" + ROWS, 8),
        (HEAD + ROWS + "P9,unknown,unknown,A\n" + ROWS, 15),
        ("id,time,1st event,2nd arm\n" + ROWS, 7),
        ("id,time,2019,2020\n" + ROWS, 7),
        (",time,status\nx,early,dead\ny,late,alive\n", 2),
    ],
)
def test_rows_that_only_look_odd_stay(read, content, rows):
    frame, warned = read(content)
    assert (len(frame["time"]), warned) == (rows, "")


def test_data_above_the_header_are_refused_until_it_is_given(read):
    with pytest.raises(InputError, match=r"7 rows above it look like data.*header=9"):
        read("\n" + ROWS + HEAD + ROWS)
    frame, warned = read("\n" + ROWS + HEAD + ROWS, header=9)
    assert frame["time"].tolist() == TIMES
    assert "7 rows above" in warned


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (HEAD + ROWS + "id,status,time,group\n" + ROWS, {}, "another order"),
        (HEAD + ROWS, {"header": 50}, "empty"),
        (HEAD + ROWS, {"header": 0}, "header must be"),
        (HEAD + ROWS, {"na_values": {"tme": 1}}, "Did you mean 'time'"),
        (ROWS, {}, "no row of column names"),
    ],
)
def test_refusals(read, content, options, message):
    with pytest.raises(InputError, match=message):
        read(content, **options)


def test_stray_quotes_that_swallow_rows():
    text = HEAD + ROWS.replace("P1", '"P1').replace("P3", 'P3"')
    with pytest.raises(InputError, match=r"runs over 3 lines.*trust='id'"):
        read_data(as_text(text))
    assert len(read_data(as_text(text), trust="id")) == len(read_data(as_text(HEAD + ROWS))) - 2
    remark = '"well, then, at last\nhome, and, fine\nsince"'
    assert len(read_data(as_text(HEAD + ROWS.replace("P1", remark)))) == len(read_data(as_text(HEAD + ROWS)))


def zipped(**members):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return io.BytesIO(file.getvalue())


def test_zip_files():
    extras = {"README.txt": "About", "__MACOSX/._a.csv": "\0", "protocol.pdf": "%PDF-"}
    assert read_data(zipped(**{"data/a.csv": HEAD + ROWS}, **extras))["time"].tolist() == TIMES
    both = {"data/a.csv": HEAD + ROWS, "data/b.csv": HEAD + ROWS * 2}
    assert len(read_data(zipped(**both), name="b.csv")) == 14
    for members, message in (
        (both, "several tables"),
        (extras, "no table"),
        ({"[Content_Types].xml": ""}, "not a workbook"),
    ):
        with pytest.raises(InputError, match=message):
            read_data(zipped(**members))


def test_a_workbook_in_a_zip_file():
    assert read_data(zipped(**{"a.xlsx": as_sheet(HEAD + ROWS).read()}), name="Sheet")["time"].tolist() == TIMES
