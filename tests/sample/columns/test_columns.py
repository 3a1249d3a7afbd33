import numpy as np
import pandas as pd
import pytest

from pycifeq import AnalysisWarning, InputError, compare, cumulative_incidence
from tests.support import pearson, trial

DATA = trial(tied=True)
CLEAN = pearson(DATA)


@pytest.mark.parametrize(
    "convert",
    [
        lambda d: d.to_dict("list"),
        lambda d: d.to_dict("records"),
        lambda d: d.to_dict("series"),
        lambda d: d.to_records(),
        lambda d: d.convert_dtypes(),
        lambda d: d.astype(object),
        lambda d: d.astype(str),
        lambda d: d.astype("category"),
        lambda d: d.set_index(np.zeros(len(d))),
        lambda d: d.rename(columns={"time": " Time", "group": "GROUP "}),
    ],
)
def test_containers_agree(convert):
    assert pearson(convert(DATA)) == CLEAN


def test_arrays_lists_and_series_agree():
    assert pearson(time=DATA["time"].to_numpy(), status=list(DATA["status"]), group=DATA["group"]) == CLEAN
    assert pearson(DATA[["time", "status"]], group=tuple(DATA["group"])) == CLEAN


def test_polars():
    polars = pytest.importorskip("polars")
    frame = polars.DataFrame(DATA.to_dict("list"))
    assert pearson(frame) == pearson(time=frame["time"], status=frame["status"], group=frame["group"]) == CLEAN
    assert pearson(polars.concat([frame, frame.clear(1)])) == CLEAN
    assert pearson(frame.with_columns(polars.col("group").cast(polars.Categorical))) == CLEAN
    ordered = frame.with_columns(polars.col("group").cast(polars.Enum(["b", "z", "a"])))
    assert compare(ordered, tests="box").groups == ("b", "a")


def test_series_with_different_indexes_are_refused():
    with pytest.raises(InputError, match="different indexes"):
        pearson(time=DATA["time"], status=DATA["status"][::-1], group=DATA["group"])
    with pytest.raises(InputError, match="different indexes"):
        pearson(DATA, group=DATA["group"].sort_values())


def test_the_callers_data_are_not_changed():
    data = trial(delayed=True).assign(time=lambda rows: rows["time"] + 1e-13)
    before, times = data.copy(deep=True), np.array([0.3, 0.1 + 0.2, 0.2, 0.1])
    compare(data, entry="entry", jitter=0.1, start=0.5, n_resamples=19)
    cumulative_incidence(time=times, status=[1, 0, 1, 0])
    pd.testing.assert_frame_equal(data, before)
    assert times.tolist() == [0.3, 0.1 + 0.2, 0.2, 0.1]


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (DATA, {"time": "tme"}, "Did you mean 'time'"),
        (DATA.rename(columns={"time": "Time"}).assign(TIME=1), {}, "several columns"),
        (pd.concat([DATA, DATA["time"]], axis=1), {}, "several columns"),
        (DATA, {"group": [1, 2]}, "differ in length"),
        (DATA, {"group": np.zeros((60, 2))}, "one-dimensional"),
        (DATA.assign(group=[[1]] * 60), {}, "not lists"),
        (DATA[:0], {}, "no rows"),
        ("trial.csv", {}, "read_data"),
        (np.zeros((3, 3)), {}, "data must be"),
        (None, {}, "no data were given"),
    ],
)
def test_bad_columns(data, options, message):
    with pytest.raises(InputError, match=message):
        compare(data, **options)


@pytest.mark.parametrize("column", ["time", "status", "group"])
def test_missing_values_are_dropped_and_counted_or_refused(column):
    holed = DATA.convert_dtypes()
    holed.loc[[4, 9], column] = None
    with pytest.warns(AnalysisWarning, match=f"Dropped 2 rows.*{column}"):
        result = compare(holed, tests="pearson")
    assert result.data.dropped == {"missing": 2}
    assert result.primary.pvalue == pearson(DATA.drop([4, 9]))
    with pytest.raises(InputError, match=f"'{column}' is missing in 2 rows: row 5"):
        compare(holed, missing="raise")


def test_masked_values_are_missing():
    assert pearson(DATA, time=np.ma.array(DATA["time"], mask=DATA.index == 0)) == pearson(DATA[1:])
