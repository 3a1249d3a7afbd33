import json

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

from pycifeq import InputError, compare, compare_many, cumulative_incidence, gray_test, smooth_test
from pycifeq.cli import app
from tests.support import trial

QUICK = {"n_resamples": 99, "rng": 1}
ROWS = pd.DataFrame(
    [("P1", 0, 2, 0, "a"), ("P1", 2, 5, 1, "a"), ("P2", 0, 4, 0, "b")],
    columns=["id", "entry", "time", "status", "group"],
)


@pytest.mark.parametrize("delayed", [False, True])
def test_start_stop_rows_give_the_analysis_of_their_subjects(delayed):
    whole = trial(delayed=delayed).assign(id=np.arange(60))
    whole = whole.assign(entry=whole.get("entry", 0.0))
    cut = (whole["entry"] + whole["time"]) / 2
    rows = pd.concat([whole.assign(time=cut, status=0), whole.assign(entry=cut * (1 + 1e-15))]).sample(
        frac=1, random_state=1
    )
    joined, expected = compare(rows, entry="entry", id="id", **QUICK), compare(whole, entry="entry", **QUICK)
    assert (joined.tests, joined.data.groups, joined.warnings) == (
        expected.tests,
        expected.data.groups,
        expected.warnings,
    )
    assert "joined from 120 start-stop rows" in str(joined)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"entry": [0, 1, 0]}, r"subject 'P1' has rows that overlap: row 1 \(0 to 2\) and row 2 \(1 to 5\)"),
        ({"entry": [0, 3, 0]}, "'P1' has a gap"),
        ({"status": [2, 1, 0]}, "'P1' has a row after its event"),
        ({"group": list("abb")}, "'P1' changes its group"),
    ],
)
def test_what_cannot_be_joined(change, message):
    with pytest.raises(InputError, match=message):
        cumulative_incidence(ROWS.assign(**change), entry="entry", id="id")


def test_rows_without_their_starts_and_subjects_with_a_missing_value():
    with pytest.raises(InputError, match=r"'P1' has several rows.*entry="):
        cumulative_incidence(ROWS, id="id")
    result = cumulative_incidence(ROWS.assign(status=[0, None, 0]), group=None, entry="entry", id="id")
    assert (result.data.groups[0].size, result.data.dropped) == (1, {"missing": 2})


@pytest.fixture
def data():
    return trial(size=120).assign(sex=np.arange(120) // 2 % 2, site=np.arange(120) // 4 % 3)


def test_several_columns_make_their_combinations(data):
    by_hand = data["group"] + ", " + data["sex"].astype(str)
    assert gray_test(data, group=["group", "sex"]).to_frame().equals(gray_test(data, group=by_hand).to_frame())
    result = compare(data, group=["group", "sex"], groups=[("b", 1), "a, 0"], tests="box")
    assert (result.groups, result.data.group_column) == (("b, 1", "a, 0"), "group, sex")
    assert "group=['group', 'sex']" in result.call
    cells = 3 * data["sex"] + data["site"]
    assert smooth_test(data, strata=["sex", "site"], **QUICK).pvalue == smooth_test(data, strata=cells, **QUICK).pvalue
    assert compare_many(data, by=["sex", "site"], tests="box", **QUICK).subgroups[:4] == (
        "0, 0",
        "0, 1",
        "0, 2",
        "1, 0",
    )


def test_a_missing_part_drops_the_row_and_a_wrong_name_is_told(data):
    assert gray_test(data.assign(sex=[None, *data["sex"][1:]]), group=["group", "sex"]).data.dropped == {"missing": 1}
    with pytest.raises(InputError, match="Did you mean 'sex'"):
        gray_test(data, group=["group", "sexe"])
    assert gray_test({"time": [1, 2], "status": [1, 0]}, group=["a", "b"]).groups == ("a", "b")


@pytest.mark.usefixtures("blank_figures")
def test_labels_reach_tables_figures_and_reports(data):
    from matplotlib.figure import Figure

    labels = {"status_labels": {1: "Relapse", 7: "Absent"}, "group_labels": {"a": "Placebo"}}
    for result in (
        function(data, **labels, **more)
        for function, more in ((compare, QUICK), (compare_many, QUICK), (cumulative_incidence, {}))
    ):
        ax = result.plot(Figure().subplots())
        assert (ax.get_ylabel(), ax.get_legend().get_texts()[0].get_text()) == (
            "Cumulative incidence of Relapse",
            "Placebo",
        )
        assert all(name in text for name in ("Relapse", "Placebo") for text in (str(result), result.to_html()))
    assert gray_test(data, cause="relapse", **labels).pvalue == gray_test(data).pvalue
    assert cumulative_incidence(data, status_labels={1: "Death", 2: "Death"}).causes == ("Death (1)", "Death (2)")
    for wrong in ({"z": "Placebo"}, ["Placebo"], {"a": 1}):
        with pytest.raises(InputError, match="group_labels"):
            gray_test(data, group_labels=wrong)


def test_where_and_the_flags_for_these(data, tmp_path):
    data.to_csv(tmp_path / "a.csv", index=False)

    def run(flags):
        return CliRunner().invoke(app, ["gray-test", *flags.split(), str(tmp_path / "a.csv"), "--format", "json"])

    result = run("--where site=0 site=2.0 --where sex!=1 --status-labels 1=Relapse --group group site")
    expected = gray_test(data.query("site != 1 and sex != 1"), group=["group", "site"], status_labels={1: "Relapse"})
    assert json.loads(result.stdout) == expected.to_dict()
    assert "keeps 40 of 120 rows" in result.stderr
    for flags, message in (
        ("--where site=5", "which holds 0, 1, 2"),
        ("--where site", "two parts"),
        ("--where sex=0 sex!=0", "No row"),
    ):
        assert message in run(flags).stderr
