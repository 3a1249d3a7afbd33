import re

import pandas as pd
import pytest

from pycifeq import InputError, compare, compare_many, cumulative_incidence, gray_test
from pycifeq.common import files
from pycifeq.report.writers.csv import as_csv
from tests.support import trial

HOSTILE = trial().assign(
    group=lambda rows: rows["group"].map({"a": "<script>alert(1)</script>", "b": '=1+1 "&" \x1b[2J'})
)


@pytest.mark.parametrize("analyse", [compare, compare_many, cumulative_incidence, gray_test])
def test_labels_stay_text(analyse):
    result = analyse(HOSTILE)
    pages = [result._repr_html_()] + ([result.to_html()] if analyse is not gray_test else [])
    for page in pages:
        assert "<script" not in page
        assert "&lt;script&gt;alert(1)" in page
        assert "<table" in page
    assert "\x1b" not in str(result)


def test_the_report_is_self_contained_and_holds_no_subjects_row(tmp_path):
    data = trial()
    result = compare(time=data["time"], status=data["status"], group=data["group"], interval=(0, 5), rng=4321)
    page = result.to_html(tmp_path / "report.html", times=[2, 4])
    assert (tmp_path / "report.html").read_text(encoding="utf-8") == page
    assert set(re.findall(r'(?:src|href)="(.{5})', page)) == {"data:"}
    for part in ("Primary answer", "risk ratio at 4", "Methods", "Seed 4321", "rng=4321", "numpy", "Scandinavian"):
        assert part in page
    assert not any(f"{time:.6f}"[:-1] in page for time in data["time"])


@pytest.mark.usefixtures("blank_figures")
def test_the_methods_paragraph_fits_the_options():
    plain = compare(trial(), n_resamples=99).to_html()
    other = compare(
        trial(delayed=True),
        entry="entry",
        start=0.5,
        variance="lin",
        jitter=0.01,
        weight="anderson-darling",
        multiplier="poisson",
        alternative="greater",
        tests=["pearson", "pepe"],
        n_resamples=99,
    ).to_html(band="constant-width")
    for phrase in ("permutation test of", "Gray RJ", "Greenwood-type", "equal-precision"):
        assert (phrase in plain, phrase in other) == (True, False)
    for phrase in (
        "allowing for delayed entry",
        "at time 0.5",
        "deviation 0.01",
        "Anderson-Darling",
        "poisson multipliers",
        "for a higher",
    ):
        assert (phrase in plain, phrase in other) == (False, True)


@pytest.mark.usefixtures("blank_figures")
def test_the_report_says_which_times_the_band_covers():
    # An event a day in each group: the fifth is on day 5, and the last ten subjects begin on day 21.
    result = compare(
        time=[*range(1, 31)] * 2, status=[1] * 60, group=[0] * 30 + [1] * 30, unit="days", censored=None, n_resamples=99
    )
    assert "Nowhere. The band covers 5 to 21 days." in result.to_html()
    assert "Nowhere. The band covers 0 to 30 days." in result.to_html(band="constant-width")


@pytest.mark.parametrize(("groups", "drawn"), [(3, True), (4, False)])
def test_the_methods_name_intervals_only_if_they_are_drawn(groups, drawn):
    data = trial().assign(group=lambda rows: rows.index % groups)
    result = compare_many(data, n_resamples=99)
    assert (len(result.plot().collections) > 0, "log-log intervals" in result.to_html()) == (drawn, drawn)


def test_csv_keeps_formulas_as_text_and_numbers_as_numbers():
    frame = pd.DataFrame({"label": ["=1+1", "@a", "-x", "ok"], "mixed": [-1, "+1", 2, 3], "value": [-0.5, 1, 2, 3]})
    assert as_csv(frame) == "label,mixed,value\n'=1+1,-1,-0.5\n'@a,'+1,1.0\n'-x,2,2.0\nok,3,3.0\n"


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    (tmp_path / "out").write_text("old")
    monkeypatch.setattr(files.os, "fsync", full_disk)
    with pytest.raises(InputError, match="No space left"):
        files.write_atomically(tmp_path / "out", "new")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("out", "old")]
