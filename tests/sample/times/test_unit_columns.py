import pandas as pd
import pytest

from pycifeq import InputError, cumulative_incidence, first_event, summary
from tests.support import edge, refusal

COLUMNS = {"time": "AVAL", "status": "EVENT", "group": "ARM", "test": None}


@pytest.mark.parametrize("name", ["AVALU", "aval_unit", "unit", "Units", "time_unit", "Unit of AVAL"])
def test_times_in_two_units_are_refused(name):
    with pytest.raises(InputError, match=f"{name!r}.*'days', 'months'"):
        summary(edge("two_units").rename(columns={"AVALU": name}), **COLUMNS)


def test_first_event_refuses_them_too():
    with pytest.raises(InputError, match="'AVALU' has the units"):
        first_event(edge("two_units"), events={"relapse": ("AVAL", "EVENT", 1)})


@pytest.mark.parametrize("option", ["unit", "data_unit"])
@pytest.mark.parametrize("unit", ["DAYS", "Day", " days "])
def test_a_unit_may_be_in_any_case(option, unit):
    table = summary(edge("two_units")[:4], **COLUMNS, **{option: unit})
    assert (table.data.unit, table.warnings) == ("days", ())


def test_an_unknown_unit_is_named_as_it_was_given():
    with pytest.raises(InputError, match="not 'FORTNIGHTS'"):
        summary(edge("two_units")[:4], unit="FORTNIGHTS", **COLUMNS)


def test_a_column_that_contradicts_the_unit_is_refused():
    data = edge("two_units")[:4]
    message = refusal(summary, data, unit="months", **COLUMNS)
    assert "'AVALU' says that column 'AVAL' is in days" in message
    assert "data_unit='days'" in message
    assert summary(data, unit="months", data_unit="days", **COLUMNS).warnings == ()


@pytest.mark.parametrize(
    "others", [{"age": [6, 40], "AGEU": ["MONTHS", "YEARS"]}, {"unit": ["ICU", "ward"]}, {"unit": ["days", "Day"]}]
)
def test_the_units_of_other_things_are_no_reason_to_refuse(others):
    assert cumulative_incidence(pd.DataFrame({"time": [1, 2], "status": [1, 0]} | others)).warnings == ()


def test_several_units_that_may_be_the_times_are_doubted():
    data = pd.DataFrame({"time": [1, 2], "status": [1, 0], "duration_unit": ["days", "weeks"]})
    assert "'duration_unit' has the units" in refusal(cumulative_incidence, data)
    assert cumulative_incidence(data, trust="time").warnings == ()
