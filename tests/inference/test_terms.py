"""spline(x), factor(x) and x:y."""

import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.interpolate import CubicSpline
from typer.testing import CliRunner

from pycifeq import InputError, cumulative_incidence, summary
from pycifeq.cli import app
from studies.misfits import Misfit

pytestmark = pytest.mark.usefixtures("blank_figures")

DATA = Misfit("right", 300).draw(np.random.default_rng(1))
DATA["stage"] = np.array(["I", "II", "III"])[DATA["site"] % 3]


def weights(adjust, data=DATA):
    return cumulative_incidence(data, adjust=adjust).adjustment.weights.tolist()


def natural_splines(values, knots):
    """Each is 1 at one knot and 0 at the others, and straight beyond the outer ones."""
    inside = np.clip(values, knots[0], knots[-1])
    splines = CubicSpline(knots, np.eye(4)[:, 1:], bc_type="natural")
    return pd.DataFrame(splines(inside) + splines(inside, 1) * (values - inside)[:, np.newaxis])


def test_a_spline_is_the_natural_one_on_the_usual_quantiles():
    age = DATA["age"].to_numpy()
    knots = np.quantile(age, [0.05, 0.35, 0.65, 0.95])
    adjustment = cumulative_incidence(DATA, adjust="spline(age)").adjustment
    assert adjustment.knots.iloc[0].tolist() == ["adjust", "age", *map(approx, knots)]
    assert adjustment.weights.tolist() == approx(weights(natural_splines(age, knots)), rel=1e-9)
    assert adjustment.covariates == {"age": "spline"}


def test_a_common_value_takes_one_knot():
    data = DATA.assign(nodes=np.maximum(DATA.index - 199, 0))
    knots = cumulative_incidence(data, adjust="spline(nodes)").adjustment.knots.iloc[0, 2:]
    assert knots.tolist() == approx([5, 35, 65, 95])


@pytest.mark.parametrize("values", [1.0, DATA["site"] % 2])
def test_a_spline_of_too_few_values_is_the_plain_column(values):
    result = cumulative_incidence(DATA.assign(x=values), adjust=["age", "spline(x)"])
    assert result.adjustment.weights.tolist() == approx(weights(["age", "x"], DATA.assign(x=values)))
    assert "a part of 'spline(x)'" in result.notes[0]


def test_a_factor_and_a_product_are_their_columns():
    assert weights("factor(site)") == approx(weights(DATA["site"].astype(str) + "s"))
    by_hand = DATA[["age", "stage"]].assign(
        second=DATA["age"] * (DATA["stage"] == "II"), third=DATA["age"] * (DATA["stage"] == "III")
    )
    for adjust in ("age:stage", ["stage", "age", "stage:age", "age:stage"], "Age : STAGE", "age,age:stage"):
        assert weights(adjust) == approx(weights(by_hand))


def test_a_factor_is_one_in_every_term():
    data = DATA.assign(code=DATA["site"] % 3)
    assert weights(["factor(code)", "age:code"], data) == approx(weights("age:stage"))


def test_the_origin_of_a_number_does_not_matter():
    later = DATA.assign(age=DATA["age"] + 1e6, year=DATA["year"] + 2020)
    assert weights(["spline(age)", "age:year"], later) == approx(weights(["spline(age)", "age:year"]), rel=1e-6)


def test_a_column_of_that_very_name_wins():
    data = DATA.rename(columns={"marker": "spline(age)", "year": "a:b", "site": "site (code)"})
    assert weights(["spline(age)", "a:b"], data) == approx(weights(["marker", "year"]))
    assert weights(["a:b:age", "factor(site (code))"], data) == approx(weights(["year:age", "factor(site)"]))


@pytest.mark.parametrize("option", ["adjust", "censoring"])
@pytest.mark.parametrize(
    ("term", "message"),
    [
        ("splin(age)", "no function 'splin'. Did you mean 'spline'"),
        ("ns(age, 3)", "no function 'ns'. Did you mean 'spline'"),
        ("C(site)", "Did you mean 'factor'"),
        ("log(age)", "For any other, add a column"),
        ("spline(agee)", r"no column 'agee' for the term 'spline\(agee\)'.*Did you mean 'age'"),
        ("spline(age, 5)", "takes a column's name and nothing else"),
        ("spline(age", "A term is a column's name"),
        ("age*stage", "or x:y"),
        ("age:", "A term is a column's name"),
        ("age:stag", "Did you mean 'stage'"),
        ("age:stage:year", "two covariates"),
        ("age:age", r"by itself.*spline\(age\)"),
        ("spline(stage)", "holds categories"),
        ("spline(time)", "'time' is the time"),
        ("__import__('os').getcwd()", "neither a column nor a term"),
    ],
)
def test_a_mistyped_term_is_named(option, term, message):
    with pytest.raises(InputError, match=message):
        cumulative_incidence(DATA, **{option: ["marker", term]})


def test_a_spline_of_miswritten_numbers_names_the_cells():
    data = DATA.assign(age=DATA["age"].round(2).astype(str).str.replace("-", "minus "))
    with pytest.raises(InputError, match=r"'age' is not a number in .*'minus "):
        cumulative_incidence(data, adjust="spline(age)")


def test_a_huge_product_is_refused_before_it_is_made():
    data = DATA.assign(one=DATA.index % 150, other=DATA.index // 2)
    with pytest.raises(InputError, match="'one:other' takes 22,201"):
        cumulative_incidence(data, adjust="factor(one):factor(other)")


def test_every_output_names_the_terms(tmp_path):
    terms = ["spline(age)", "factor(site)", "age:stage"]
    table = summary(DATA, adjust=terms, cause=1, test=None)
    assert table.data.adjusted_for == ("age", "site", "stage")
    assert f"adjust={terms}" in table.call
    assert "a spline of age, site as categories, stage, the interaction of age and stage" in table.to_markdown()
    assert f"with knots at {DATA['age'].quantile(0.05):.4g}, " in table.to_html()
    DATA.to_csv(tmp_path / "data.csv", index=False)
    words = ["summary", str(tmp_path / "data.csv"), "--adjust", *terms, "--cause", "1", "--test", "none"]
    printed = json.loads(CliRunner().invoke(app, [*words, "--format", "json"]).stdout)
    assert [row["estimate"] for row in printed["estimates"]] == approx(table.to_frame()["estimate"].tolist())
    assert printed["adjustment"]["knots"][0]["knot_4"] == approx(DATA["age"].quantile(0.95))
