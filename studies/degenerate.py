"""What must hold of every effect size, tried on small and degenerate data in every design.

The groups have 1 to 40 subjects, risks of 0 and 1, and follow-up that runs out. `python -m studies.degenerate` tries
20,000 data sets, and fails if any breaks a property.
"""

import math
import sys
import warnings
from collections import Counter
from collections.abc import Iterator

import joblib
import numpy as np
import pandas as pd

from pycifeq import AnalysisWarning, InputError, summary
from pycifeq.registry.measures import MEASURES
from studies import textbook
from studies.common import SEED

DATA_SETS = 20_000
SIZES = (1, 2, 3, 5, 8, 15, 30, 40)
# The chances of the cause and of the competing event.
FATES = ((1, 0), (0, 1), (0.5, 0.5), (0.5, 0.5), (0.1, 0.9), (0.9, 0.1))
# These data may lack censoring or have tied copies, and a property must hold for one and the same model.
_AS_ASKED = {"test": None, "rng": 1, "trust": ["status", "time", "variance"], "extend": False}
TIMES = (2, 6, 30)
_BUT_FINE_AND_GRAY = [measure for measure in MEASURES if measure != "subdistribution_hazard_ratio"]
NUMBERS = ["estimate", "std_error", "lower", "upper", "pvalue"]
# Each with the share of the data sets that have it.
OPTIONS = {
    "entry": ("entry", 0.15),
    "case_weights": ("weight", 0.25),
    "cluster": ("centre", 0.15),
    "strata": ("stratum", 0.15),
    "adjust": (["site"], 0.25),
    "by": ("stratum", 0.1),
    "start": (1, 0.1),
    "until": (7, 0.15),
    "event_free": (True, 0.1),
    "confidence_level": (0.9, 0.2),
}


def draw(rng) -> tuple[pd.DataFrame, dict]:
    """Data, and options for `summary`."""
    options = {name: value for name, (value, share) in OPTIONS.items() if rng.random() < share}
    sizes = SIZES[-3:] if "adjust" in options else SIZES
    follow_up = rng.choice(["complete", "closed", "dropout"])
    groups = "abc" if rng.random() < 0.25 else "ab"
    data = pd.concat([_group(name, rng.choice(sizes), follow_up, rng) for name in groups], ignore_index=True)
    size = len(data)
    if rng.random() < 0.5:
        data["time"] = np.ceil(data["time"])
    data["entry"] = np.floor(data["time"] * rng.random(size)) * (rng.random(size) < 0.4)
    data["weight"] = rng.uniform(0.5, 2, size) * np.where(rng.random(size) < rng.choice([0, 0.15]), 1e-6, 1)
    data["centre"] = rng.integers(max(size // 2, 2), size=size)
    data["stratum"] = rng.integers(2, size=size)
    data["site"] = rng.choice(["A", "B"], size)
    data["age"] = rng.normal(60, 10, size)
    data["status"] = pd.Categorical(data["status"], range(3))
    if "adjust" in options:
        options["adjust"] = ["site", "age"] if rng.random() < 0.5 else ["site"]
        options["population"] = str(rng.choice(["all", "overlap", "a"]))
    if not {"adjust", "case_weights", "cluster"} & set(options) and rng.random() < 0.15:
        options["variance"] = "aalen"
    return data, options


def _group(name: str, size: int, follow_up: str, rng) -> pd.DataFrame:
    time = rng.exponential(rng.choice([0.3, 3, 3, 30]), size)
    status = 1 + rng.choice(2, size, p=FATES[rng.integers(len(FATES))])
    end = {"complete": np.inf, "closed": 31, "dropout": rng.exponential(10, size)}[follow_up]
    return pd.DataFrame({"group": name, "time": np.minimum(time, end), "status": status * (time <= end)})


def analyse(data: pd.DataFrame, options: dict):
    return summary(data, cause=1, times=TIMES, **_AS_ASKED | options)


def faults(rng) -> list[str] | None:
    """The properties that one data set breaks, or None if it is refused."""
    data, options = draw(rng)
    # With delayed entry, Fine and Gray's model is refused if a group runs out. The other measures must still hold.
    for measures in (list(MEASURES), _BUT_FINE_AND_GRAY):
        options["effects"] = measures
        try:
            table = analyse(data, options)
        except InputError:
            continue
        return _faults_of(table, data, options, rng)
    return None


def _faults_of(table, data: pd.DataFrame, options: dict, rng) -> list[str]:
    return [
        *_of_intervals(table, data, options),
        *_of_swapping(table, data, options),
        *_of_weightless_rows(table, data, options, rng),
        *textbook.faults(table, data, options),
    ]


def _has_light_rows(data: pd.DataFrame, options: dict) -> bool:
    return "case_weights" in options and data["weight"].min() < 0.1


def _of_intervals(table, data: pd.DataFrame, options: dict) -> Iterator[str]:
    risks = table.to_frame().dropna(subset="estimate")
    if not ((risks["lower"] <= risks["estimate"] + 1e-12) & (risks["estimate"] <= risks["upper"] + 1e-12)).all():
        yield "a curve's interval lacks its estimate"
    if {"nan", "inf"} & set(str(table).replace("(", " ").replace(")", " ").replace("–", " ").split()):
        yield "the table prints nan or inf"
    has_light_rows = _has_light_rows(data, options)
    alpha = 1 - table.confidence_level
    for row in table.effects.itertuples():
        null, slack = int("ratio" in row.measure), 1e-9 * (1 + abs(row.estimate))
        if len({math.isnan(row.lower), math.isnan(row.upper), math.isnan(row.pvalue)}) > 1:
            yield f"{row.measure}: half an answer"
        if row.estimate < row.lower - slack or row.estimate > row.upper + slack:
            yield f"{row.measure}: the interval lacks its estimate"
        if abs(row.pvalue - alpha) > 1e-9 and (row.pvalue < alpha) != (row.lower > null or row.upper < null):
            yield f"{row.measure}: p disagrees with the interval"
        if null and not has_light_rows and (row.estimate > 1e8 or 0 < row.estimate < 1e-8):
            yield f"{row.measure}: an absurd estimate"


def _same(first: pd.DataFrame, second: pd.DataFrame, tolerance: float = 1e-5) -> Iterator[str]:
    """The measures in which two tables of effects differ."""
    if first["measure"].tolist() != second["measure"].tolist():
        yield "the rows"
        return
    one, other = first[NUMBERS].to_numpy(float), second[NUMBERS].to_numpy(float)
    agrees = np.isclose(one, other, rtol=tolerance, atol=1e-7, equal_nan=True).all(axis=1)
    yield from first["measure"][~agrees].unique()


def _of_swapping(table, data: pd.DataFrame, options: dict) -> Iterator[str]:
    if table.groups[:2] != ("a", "b"):
        return
    forward = table.effects.query("group == 'b'")
    backward = analyse(data, options | {"reference": "b"}).effects.query("group == 'a'")
    is_ratio = backward["measure"].str.contains("ratio").to_numpy()
    mirrored = backward.copy()
    with np.errstate(divide="ignore"):
        for name, opposite in (("estimate", "estimate"), ("lower", "upper"), ("upper", "lower")):
            values = backward[opposite].to_numpy(float)
            mirrored[name] = np.where(is_ratio, 1 / values, -values)
    # Weights a million times apart can cost an influence twelve of its sixteen digits.
    tolerance = 1e-3 if _has_light_rows(data, options) else 1e-5
    for measure in _same(_finite(forward), _finite(mirrored), tolerance):
        yield f"{measure}: swapping does not mirror it"


def _finite(effects: pd.DataFrame) -> pd.DataFrame:
    """A ratio of 0 has an estimate, and its inverse has none."""
    is_edge = effects["measure"].str.contains("ratio") & effects["estimate"].isin([0, np.inf])
    return effects.assign(estimate=effects["estimate"].mask(is_edge))


def _of_weightless_rows(table, data: pd.DataFrame, options: dict, rng) -> Iterator[str]:
    """The row is of group b, and has the cause: first of all, tied with another, or last of all."""
    # If the landmark leaves nobody else of group b, a group without any weight is rightly refused.
    if "b" not in table.groups:
        return
    time = rng.choice([0.01, data["time"].median(), 100])
    row = data[data["group"] == "b"][:1].assign(time=time, status=1, entry=0.0)
    extras = {}
    if "case_weights" in options:
        extras["a row of weight zero"] = row.assign(weight=0.0)
    if options.get("population") in ("overlap", "a"):
        extras["a lone level"] = row.assign(site="C", weight=1.0)
    for what, extra in extras.items():
        try:
            longer = analyse(pd.concat([data, extra], ignore_index=True), options)
        except InputError:
            # One more level can be one coefficient too many.
            if what != "a lone level":
                yield f"{what} is refused"
            continue
        if what == "a lone level" and longer.data.dropped.get("unfit_subgroups"):
            continue
        yield from (f"{measure}: {what} changes it" for measure in _same(table.effects, longer.effects))


def hunt(numbers, seed: int = SEED) -> dict[int, list[str] | None]:
    """The faults of the data sets with these numbers."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", AnalysisWarning)
        warnings.simplefilter("error", RuntimeWarning)
        return {number: _faults_or_crash(np.random.default_rng([seed, number])) for number in numbers}


def _faults_or_crash(rng) -> list[str] | None:
    try:
        return faults(rng)
    except Exception as error:
        return [f"a crash: {error!r}"[:100]]


def main(data_sets: int = DATA_SETS, seed: int = SEED) -> None:
    parts = joblib.Parallel(-1)(joblib.delayed(hunt)(range(data_sets)[part::20], seed) for part in range(20))
    found = {number: faults for part in parts for number, faults in part.items() if faults is not None}
    counts = Counter(fault for faults in found.values() for fault in set(faults))
    print(f"Of {data_sets:,} data sets, {data_sets - len(found):,} were refused.", end=" ")
    print(f"{sum(map(bool, found.values())):,} broke a property.")
    for fault, count in counts.most_common():
        print(f"{count:6,}  {fault}, as in {sorted(number for number in found if fault in found[number])[:4]}")
    raise SystemExit(bool(counts))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
