import numpy as np
import pandas as pd
import pytest

import pycifeq
from pycifeq import AnalysisWarning, InputError, first_event
from tests.support import advised, edge, refusal

EVENTS = {"relapse": "relapse", "death": "death"}
# Days of January, from an origin on the 10th.
DAYS = pd.DataFrame(
    [
        (10, 15, 20, 20),
        (10, None, 18, 18),
        (10, None, None, 30),
        (10, 12, 12, 12),
        (10, 5, None, 30),
        (10, None, 25, 20),
        (10, None, None, None),
        (None, 15, None, 20),
        (10, 14, None, None),
        (10, None, None, 9),
    ],
    columns=["start", "relapse", "death", "seen"],
)
DATES = DAYS.map(lambda day: None if pd.isna(day) else f"{day:.0f}/01/2020")
TIMES = [5, 8, 20, 2, -1, 15, -1, -1, 4, -1]
STATUSES = ["relapse", "death", "censored", "relapse", "", "death", "", "", "relapse", ""]


def outcomes(rows):
    return rows["time"].fillna(-1).tolist(), rows["status"].astype(object).fillna("").tolist()


@pytest.mark.parametrize("data", [DAYS, DATES, DATES.to_dict("list")], ids=["numbers", "dates", "dict"])
def test_every_kind_of_row_by_hand(data):
    with pytest.warns(AnalysisWarning) as caught:
        rows = first_event(data, events=EVENTS, last_seen="seen", origin="start", dayfirst=True, trust="seen")
    assert outcomes(rows) == (TIMES, STATUSES)
    assert rows.attrs["first_event"] == {
        "ties": 1,
        "before_origin": 2,
        "after_last_seen": 1,
        "missing": 2,
        "unmarked": 0,
    }
    shown = [str(warning.message).split(": ")[1].split(". ")[0] for warning in caught]
    assert shown == ["row 4", "row 5, row 10", "row 6", "row 7, row 8"]
    assert "time" not in data


def test_the_event_named_first_wins_and_the_unit_counts():
    rows = first_event(
        DATES[3:4], events=dict(reversed(EVENTS.items())), last_seen="seen", origin="start", dayfirst=True, unit="hours"
    )
    assert outcomes(rows) == ([48], ["death"])


def test_an_event_that_nobody_has():
    rows = first_event(DATES[:3].assign(relapse=None), events=EVENTS, last_seen="seen", origin="start", dayfirst=True)
    assert outcomes(rows) == ([10, 8, 20], ["death", "death", "censored"])


def test_pairs_of_time_and_indicator():
    data = pd.DataFrame(
        [
            (3, "yes", 9, 1),
            (4, "no", 7, 0),
            (5, "No", 8, 1),
            (None, "yes", 8, 1),
            (2, None, 8, 1),
            (9, None, 8, 1),
            (None, None, 6, 0),
        ],
        columns=["time", "progressed", "survival", "died"],
    )
    with pytest.warns(AnalysisWarning, match="now 'time_original'"):
        rows = first_event(data, events={"progression": ("time", "progressed"), "death": ("survival", "died")})
    assert outcomes(rows) == (
        [3, 4, 8, -1, -1, 8, 6],
        ["progression", "censored", "death", "", "", "death", "censored"],
    )
    assert rows.attrs["first_event"] == {
        "ties": 0,
        "before_origin": 0,
        "after_last_seen": 1,
        "missing": 2,
        "unmarked": 1,
    }
    assert rows["time_original"].equals(data["time"])


def test_mgus2_as_it_comes(live_r):
    mgus = pycifeq.r.load_dataset("mgus2", package="survival")
    rows = first_event(mgus, events={"progression": ("ptime", "pstat"), "death": ("futime", "death")})
    assert rows["time"].tolist() == np.where(mgus["pstat"] == 1, mgus["ptime"], mgus["futime"]).tolist()
    assert rows["status"].value_counts(sort=False).tolist() == [115, 860, 409]
    assert rows.attrs["first_event"]["ties"] == len(mgus.query("pstat == 1 and death == 1 and ptime == futime"))


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (DATES, {"origin": None}, "origin="),
        (DATES, {"last_seen": None}, "last_seen="),
        (DATES, {"events": {}}, "events must"),
        (DATES, {"events": {"censored": "death"}}, "other than"),
        (DATES, {"events": {"relapse": "relapes"}}, "Did you mean 'relapse'"),
        (DATES.assign(death=43850), {}, "'death' holds no dates.*43850"),
        (DATES.assign(death=["never", *DATES["death"][1:]]), {}, "'never'"),
        (DAYS, {"events": {"relapse": ("relapse", "start")}}, "'start' is no indicator"),
    ],
)
def test_bad_input(data, options, message):
    with pytest.raises(InputError, match=message):
        first_event(data, **{"events": EVENTS, "last_seen": "seen", "origin": "start", "dayfirst": True} | options)


REGISTRY = {"events": {"dementia": "diagnosed", "death": "died"}, "origin": "enrolled", "unit": "years"}


def test_a_registry_follows_everybody_until_the_cut_off():
    rows = first_event(edge("registry_cutoff"), censor_at=["left", "2022-12-31"], **REGISTRY)
    assert rows["status"].tolist() == ["dementia", "dementia", "death", *["censored"] * 7]
    assert (rows["time"][3:] * 365.25).tolist() == pytest.approx([3619, *[4744] * 6])
    assert pycifeq.cumulative_incidence(rows, cause="dementia").at(10)["estimate"][0] == pytest.approx(0.2)


def test_a_column_of_leavers_taken_for_last_visits_points_to_the_registrys_call():
    asked = {"last_seen": "left", "censor_at": "2022-12-31", **REGISTRY}
    message = refusal(first_event, edge("registry_cutoff"), **asked)
    assert advised(message, "censor_at") == {"censor_at": ["left", "2022-12-31"]}
    assert first_event(edge("registry_cutoff"), **advised(message, "censor_at"), **REGISTRY)["time"].notna().all()
    assert first_event(edge("registry_cutoff"), **asked, **advised(message, "trust"))["time"].isna().sum() == 6


def test_a_few_without_a_last_visit_are_left_out_with_a_warning():
    data = pd.DataFrame({"relapse": [1.5, None] * 100, "seen": 2.0})
    data.loc[[1, 3], "seen"] = None
    with pytest.warns(AnalysisWarning, match="2 rows have no origin, no last visit"):
        first_event(data, events={"relapse": "relapse"}, last_seen="seen")
    data.loc[1:12, "seen"] = None
    assert "in 6 rows" in refusal(first_event, data, events={"relapse": "relapse"}, last_seen="seen")
