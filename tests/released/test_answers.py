"""A program written against a release gets the same answers, but for the corrections in docs/upgrading.md."""

import copy
import json
import re
from collections import Counter

import pytest
from pytest import approx
from scipy.special import stdtr, stdtrit

from tests.released import calls_0_1, calls_0_2, calls_0_3, calls_0_4, calls_0_5
from tests.released.steps import upgraded
from tests.released.widening import WIDENED, with_widening

FIRST, SECOND, THIRD, FOURTH, FIFTH = (
    json.loads(calls.ANSWERS.read_text(encoding="utf-8"))
    for calls in (calls_0_1, calls_0_2, calls_0_3, calls_0_4, calls_0_5)
)
WORDING = {"warnings", "notes", "version"}
SMOOTH_NUMBERS = {"statistic", "pvalue", "critical_value", "mc_error", "n_resamples", "components"}
# An older SciPy's t quantiles have only eight digits, and so then do the intervals with clusters.
HAS_EXACT_QUANTILES = all(abs(stdtr(df, stdtrit(df, 0.025)) - 0.025) < 1e-14 for df in range(2, 200))
TOLERANCE = 1e-9 if HAS_EXACT_QUANTILES else 1e-7


def corrected_since_0_1(old, new):
    """The keys of this part of an answer that may hold another value now."""
    keys = set(WORDING)
    if "permutation" in (old.get("name"), old.get("test")):
        keys |= {"statistic", "pvalue", "pvalue_holm", "critical_value", "mc_error"}
    if isinstance(old.get("primary"), dict) and old["primary"].get("name") == "permutation":
        keys.add("pvalue_holm")
    if new.get("interval") == "wilson":
        keys |= {"lower", "upper", "note"}
    return keys | known_after_running_out(old, new)


def known_after_running_out(old, new):
    """A curve was NaN beyond a group's last time, even where that was an event's."""
    is_known_now = old.get("n_risk") == 0 and old["estimate"] is None and new["estimate"] is not None
    return {"estimate", "std_error", "lower", "upper"} if is_known_now else set()


def differences(old, new, corrected=lambda *_: WORDING, path=""):
    """Keys may be added anywhere, and rows at the end of a list."""
    if isinstance(old, dict) and isinstance(new, dict):
        yield from (f"{path}.{key} is gone" for key in old if key not in new)
        for key in (old.keys() & new.keys()) - corrected(old, new):
            yield from differences(old[key], new[key], corrected, f"{path}.{key}")
    elif isinstance(old, list) and isinstance(new, list):
        added = [row for row in new[len(old) :] if not (isinstance(row, dict) and row.get("test") == "smooth")]
        if len(new) < len(old) or added:
            yield f"{path} had {len(old)} elements and has {len(new)}"
        for index, pair in enumerate(zip(old, new, strict=False)):
            yield from differences(*pair, corrected, f"{path}[{index}]")
    elif new != (approx(old, rel=TOLERANCE, abs=1e-13) if isinstance(old, float) else old):
        yield f"{path} was {old!r} and is {new!r}"


def with_auto_defaults(signatures):
    """These defaults always depended on the other options, and are now called "auto". Their answers are pinned."""
    signatures = copy.deepcopy(signatures)
    for function in ("compare", "compare_many", "cumulative_incidence", "summary", "r.validate"):
        for name, parameter in signatures.get(f"pycifeq.{function}", {}).items():
            if (name, parameter[1]) in (("variance", "'greenwood'"), ("test", "'both'")):
                parameter[1] = "'auto'"
    for parameters in signatures.values():
        if "missing" in parameters:
            parameters["missing"][1] = "'auto'"
    return signatures


def changes(pins, calls, name, corrected):
    """Beyond those that are `corrected`, and beyond as many wider intervals as that call should have."""
    old, new = upgraded(pins[name], calls, name)
    old, widened = with_widening(old, new)
    if name == "signatures":
        old = with_auto_defaults(old)
    if widened != WIDENED[calls].get(name, 0):
        yield f"{widened} intervals were widened"
    yield from differences(old, new, corrected)


@pytest.mark.parametrize("name", FIRST)
def test_the_answer_of_0_1_stands(name):
    assert list(changes(FIRST, calls_0_1, name, corrected_since_0_1)) == []


@pytest.mark.parametrize("name", SECOND)
def test_the_answer_of_0_2_stands(name):
    def corrected(old, new):
        """The smooth test on few weighted data; and a written table, which is now followed by its caption."""
        keys = WORDING | known_after_running_out(old, new)
        if "smooth" in (old.get("name"), old.get("test")) and name.startswith("compare, few"):
            keys |= SMOOTH_NUMBERS
        if "csv" in old and new["csv"].replace("≤", "").startswith(old["csv"]):
            keys.add("csv")
        return keys

    assert list(changes(SECOND, calls_0_2, name, corrected)) == []


@pytest.mark.parametrize("name", calls_0_3.CALLS)
def test_the_answer_of_0_3_stands(name):
    def corrected(old, new):
        """The mark on a p at the floor of the shuffles; and Fine and Gray's interval for a group of under 25."""
        keys = set(WORDING)
        if "table" in old and str(new["table"]).replace("≤", "") == str(old["table"]):
            keys.add("table")
        if name == "effects, no events" and old.get("measure") == "subdistribution_hazard_ratio" and old["std_error"]:
            assert new["lower"] <= old["lower"] * (1 + 1e-9) and new["upper"] >= old["upper"] * (1 - 1e-9)
            keys |= {"lower", "upper", "pvalue"}
        return keys

    assert list(changes(THIRD, calls_0_3, name, corrected)) == []


def estimates_in(rows):
    """Each interval and p of a written table, with its row's label. Columns have been added, and rows moved."""
    return Counter((row[0], cell) for row in rows for cell in row[1:] if re.match(r"[−<>≤]?\d+\.\d", cell))


@pytest.mark.parametrize("name", FOURTH)
def test_the_answer_of_0_4_stands(name):
    def corrected(old, new):
        """A check at a time that the user did not name, which was rounded down by up to 2%; and a table's layout."""
        if "published" in old and (name.startswith("subgroups") or name in ("censoring, three", "censoring, tied")):
            assert not estimates_in(old["published"]) - estimates_in(new["published"])
            return WORDING | {"published"}
        if old.get("kind") == "dropout" and name in ("terms, failed checks", "subgroups, adjusted"):
            # The check blamed a group for what weights moved in another.
            return {"time", "statistic", "pvalue", "shift", "shift_in_errors", "outcome"}
        if old.get("kind") in ("dropout", "follow-up") and 1 < new["time"] / old["time"] <= 1.02:
            return {"time", "statistic", "pvalue", "shift", "shift_in_errors"}
        return WORDING

    assert list(changes(FOURTH, calls_0_4, name, corrected)) == []


@pytest.mark.parametrize("name", FIFTH)
def test_the_answer_of_0_5_stands(name):
    assert list(changes(FIFTH, calls_0_5, name, lambda *_: WORDING)) == []


def test_the_replication_keeps_its_keys(okiss_path, replication_without_r):
    assert list(differences(THIRD["shape with okiss"], calls_0_3.okiss_shape(okiss_path))) == []


def test_the_bridge_keeps_its_keys(live_r):
    assert list(differences(THIRD["shape with R"], calls_0_3.r_shapes())) == []


def test_a_changed_number_or_a_lost_key_is_noticed():
    old = {"tests": {"ks": {"pvalue": 0.25, "df": None}}, "rows": [1, 2]}
    new = {"tests": {"ks": {"pvalue": 0.2500001}}, "rows": [1]}
    assert len(list(differences(old, new))) == 3
