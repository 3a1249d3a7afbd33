"""Small made-up files of kinds that are easily misread."""

import pytest
from pytest import approx

from pycifeq import AnalysisWarning, InputError, compare, cumulative_incidence, read_data
from tests.support import FIXTURES, pearson

NEEDS = {"xlsx": "python_calamine", "sav": "pyreadstat", "xpt": "pyreadstat", "dta": "pyreadstat"}


def read(name, **options):
    pytest.importorskip(NEEDS.get(name.rpartition(".")[2], "pandas"))
    return read_data(FIXTURES / "awkward" / name, **options)


def times(data, **options):
    return sorted(cumulative_incidence(data.assign(status=1), censored=None, group=None, **options).to_frame()["time"])


def estimates(data, at, **options):
    return cumulative_incidence(data, group=None, **{"cause": 1} | options).at(at)["estimate"].tolist()


@pytest.mark.parametrize("name", ["one_block.csv", "one_csv.zip"])
def test_the_clean_table(name):
    assert pearson(read(name)) == approx(0.28496, abs=5e-6)


@pytest.mark.parametrize("name", ["two_blocks.csv", "two_blocks.xlsx"])
def test_pasted_exports(name):
    with pytest.warns(AnalysisWarning, match="header is repeated.*1 row"):
        data = read(name)
    assert data.iloc[:, :3].to_dict("list") == read("one_block.csv").to_dict("list")
    assert "header is repeated" in compare(data, tests="box").warnings[0]


def test_missing_text_codes_of_r():
    assert estimates(read("text_codes_with_na.rds"), 4) == approx([0.4667], abs=5e-5)


def test_cdisc():
    columns = {"time": "AVAL", "status": "CNSR"}
    with pytest.raises(InputError, match=r"0 for an event.*cause=0, censored=1 \(--cause 0 --censored 1\)"):
        estimates(read("cdisc.csv"), [3, 5], **columns)
    for meant in ({"censored": 0}, {"trust": "CNSR"}):
        assert estimates(read("cdisc.csv"), [3, 5], **columns, **meant) == [0, 1]
    assert estimates(read("cdisc.csv"), [3, 5], **columns, cause=0, censored=1) == approx([0.6, 0.6])
    assert cumulative_incidence(read("cdisc.csv"), **columns, censored=1).warnings == ()


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("censored_is_2.sav", r"censored=2 \(--censored 2\)"),
        ("status_m99.csv", '-99 looks like a missing value.*--na-values "status=-99"'),
        ("status_unknown.csv", "'unknown' looks like a missing value"),
        ("repeated_ids.csv", "'patient_id' seems to name the subjects, and repeats: 36 rows have 12"),
    ],
)
def test_doubtful_codings(name, message):
    with pytest.raises(InputError, match=message):
        cumulative_incidence(read(name))


@pytest.mark.parametrize(
    ("name", "codes"), [("status_m99.csv", {"status": ["-99"]}), ("status_unknown.csv", "unknown")]
)
def test_the_option_that_the_warning_names_mends_it(name, codes):
    result = compare(read(name, na_values=codes), tests="pearson")
    assert (result.primary.pvalue, result.data.dropped) == (pearson(read("one_block.csv")), {"missing": 1})


def test_totals():
    with pytest.warns(AnalysisWarning, match="totals or means.*Total, 90"):
        assert estimates(read("total_row.csv"), 13) == approx([0.472], abs=5e-4)


def test_dates_that_excel_half_converted():
    with pytest.raises(InputError, match="half converted by Excel"):
        times(read("swapped_dates.xlsx"), time="end", origin="start", dayfirst=True)


@pytest.mark.parametrize("name", ["hours.sav", "hours.xpt"])
def test_durations_beyond_a_day(name):
    assert times(read(name), unit="hours") == [5, 10, 26, 30, 50, 75]


@pytest.mark.parametrize(
    ("name", "rows"),
    [
        ("descending.rds", 6),
        ("typo_year.sav", 6),
        ("digit_header.csv", 4),
        ("digit_header_title.csv", 4),
        ("two_headers.csv", 6),
    ],
)
def test_all_rows_arrive(name, rows):
    assert len(read(name)["time"]) == rows


def test_the_header_can_be_given():
    assert read("two_headers.csv", header=2).to_dict("list") == read("one_block.csv")[:6].to_dict("list")
    assert read("two_headers.csv", header=1).columns[0] == "Follow-up time"


@pytest.mark.parametrize(("name", "days"), [("display_format.dta", [60, 182, 366]), ("compact_dates.csv", [267, 490])])
def test_dates(name, days):
    assert times(read(name), time="end", origin="start") == days


def test_unknown_dates_are_shown_with_the_accepted_forms():
    with pytest.raises(InputError, match=r"4 août 2020.*2020-07-04, 20200704"):
        times(read("french_dates.csv"), time="end", origin="start")


def test_times_and_the_axis_begin_at_the_first_entry():
    from matplotlib.figure import Figure

    result = cumulative_incidence(read("age_scale.csv"), entry="entry", cause=1)
    rows = str(result).partition("upper\n")[2].partition("\n\n")[0].splitlines()
    assert min(float(row.split()[2]) for row in rows if row[-1].isdigit()) > 60
    assert result.plot(Figure().subplots()).get_xlim()[0] == 60
    assert result.to_frame()["estimate"].max() == approx(0.583, abs=5e-4)
