import numpy as np
import pandas as pd
import pytest

from pycifeq import InputError, compare, cumulative_incidence
from tests.support import pearson, trial

DATA = trial(tied=True)
CLEAN = pearson(DATA)
WORDS = DATA.assign(status=DATA["status"].map({0: "censored", 1: "Relapse", 2: "None"}).astype(object))
NAMED = {"cause": "Relapse", "censored": "censored"}


@pytest.mark.parametrize("kind", [int, float, "float32", "uint8", "Int64", "Float64", str, "string", "category"])
@pytest.mark.parametrize("cause", [1, 1.0, "1", "1.0", np.int8(1), [1]])
def test_a_code_is_found_in_any_type(kind, cause):
    assert pearson(DATA.astype({"status": kind}), cause=cause, censored="0") == CLEAN


def test_booleans():
    events = DATA.assign(status=DATA["status"] == 1, group=DATA["group"] == "b")
    expected = pearson(DATA.assign(status=DATA["status"].replace(2, 0)))
    assert pearson(events) == pearson(events, cause="TRUE", censored="false", groups=("0", "1")) == expected


def test_none_is_a_label_like_any_other():
    result = compare(WORDS, tests="pearson", **NAMED)
    assert (result.primary.pvalue, cumulative_incidence(WORDS, **NAMED).warnings) == (CLEAN, ())


def test_several_codes_for_the_cause_and_for_censoring():
    split = DATA.assign(status=DATA["status"] + 10 * (DATA.index % 2))
    assert pearson(split, cause=[1, 11], censored=(0, 10)) == CLEAN


def test_unused_levels_are_harmless():
    data = DATA[DATA["status"] > 0]
    factors = data.assign(
        status=pd.Categorical(data["status"], [0, 1, 2, 3]), group=pd.Categorical(data["group"], list("zba"))
    )
    result = compare(factors, tests="pearson")
    assert (result.groups, cumulative_incidence(factors).warnings) == (("b", "a"), ())
    assert result.primary.pvalue == pytest.approx(pearson(data, censored=None))
    assert cumulative_incidence(factors).causes == (1, 2)


def test_groups_sort_as_numbers_even_when_they_are_text():
    assert compare(DATA.assign(group=DATA["group"].map({"a": "10", "b": "9"})), tests="box").groups == ("9", "10")


def with_first_relapse_as(label):
    data = WORDS.copy()
    data.loc[data["status"].eq("Relapse").idxmax(), "status"] = label
    return data


def test_stray_spaces_are_merged_aloud():
    result = compare(with_first_relapse_as("Relapse\xa0 "), tests="pearson", **NAMED)
    assert result.primary.pvalue == CLEAN and "read as one value" in result.notes[0]


def test_case_variants_are_refused_until_settled():
    data = with_first_relapse_as("relapse ")
    with pytest.raises(InputError, match=r"differ only in case.*label_case"):
        pearson(data, **NAMED)
    assert pearson(data, label_case="ignore", **NAMED) == CLEAN
    assert pearson(data, label_case="keep", **NAMED) == pearson(with_first_relapse_as("None"), **NAMED)
    with pytest.raises(InputError, match="differ only in case"):
        pearson(DATA.assign(group=["A", *DATA["group"][1:]]))


@pytest.mark.parametrize(
    ("label", "message"),
    [("Relapse.", "look alike"), ("Ｒelapse", "look alike"), ("N/A", "looks like a missing value")],
)
def test_doubtful_labels_do_not_silently_compete(label, message):
    with pytest.raises(InputError, match=message):
        pearson(with_first_relapse_as(label), **NAMED)


def test_an_unknown_cause_lists_what_is_there():
    with pytest.raises(InputError, match=r"holds 'None', 'Relapse', 'censored'.*Did you mean 'Relapse'"):
        pearson(WORDS, cause="relaps", censored="censored")


def test_a_code_that_is_another_codes_label_is_ambiguous():
    data = DATA.copy()
    data.attrs["value_labels"] = {"status": {2: "1"}}
    with pytest.raises(InputError, match="fits several values"):
        pearson(data)


def test_identifiers_and_measurements_are_refused():
    data = trial(size=500)
    with pytest.raises(InputError, match=r"500 different values.*identifier"):
        pearson(data, group=np.arange(500))
    with pytest.raises(InputError, match="not a whole number"):
        pearson(data.assign(status=data["status"] / 2))
