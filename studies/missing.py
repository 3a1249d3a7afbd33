"""Complete cases, indicators and pooled imputations, where a covariate is missing: their level, coverage and power."""

import sys
import warnings
from dataclasses import dataclass, field, replace
from functools import partial

import pandas as pd

import pycifeq
from pycifeq.registry.measures import MEASURES, SUBDISTRIBUTION
from studies.common import SEED, each_run, save
from studies.incomplete import Design, cohort, stacked_copies, true_risk

READ_AT = 3
USUAL = {"cause": 1, "times": [READ_AT], "effects": list(MEASURES), "adjust": ["age", "marker"], "workers": 1}
# Far fewer than the default, whose Monte Carlo error is smaller still.
RESAMPLES = 199
TRIAL = Design()
REGISTRY = Design(confounding=0.8)


@dataclass(frozen=True)
class Cell:
    """The `ways` are those of handling the missing values."""

    name: str
    design: Design
    options: dict = field(default_factory=dict)
    ways: tuple[str, ...] = ("complete cases", "indicators", "pooled")
    runs: int = 1000


def cells() -> list[Cell]:
    as_factor = {"adjust": ["age", "factor(marker)"]}
    with_censoring = {"censoring": ["age", "marker"], "until": 4}
    variants = {
        "three groups": ({"groups": 3}, {}),
        "a missing factor": ({"factor": True}, as_factor),
        "ties": ({"step": 0.5}, {}),
        "clusters": ({"cluster_size": 3}, {"cluster": "cluster"}),
        "a small group": ({"share_of_last": 0.15}, {}),
        "dropout that depends on age": ({"dropout": 0.8}, with_censoring),
        "dropout that depends on the marker": ({"dropout": 0.8, "dropout_on": "marker"}, with_censoring),
    }
    indicators = ("indicators",)
    pooled = ("pooled",)
    found = [
        Cell("trial", TRIAL),
        Cell("registry", REGISTRY),
        Cell("registry, missing more after an event", replace(REGISTRY, gaps_follow_events=True)),
        Cell("registry, a tenth of the hazard", replace(REGISTRY, rate=0.02)),
        Cell("power: trial", replace(TRIAL, log_ratio=-0.35), runs=600),
        Cell("power: registry", replace(REGISTRY, log_ratio=-0.45), runs=600),
        Cell("trial, a tenth of the hazard", replace(TRIAL, rate=0.02), ways=indicators),
        Cell("trial, 1% missing", replace(TRIAL, missing=0.01, size=300), ways=indicators),
        Cell("trial, a spline and a product", TRIAL, {"adjust": ["spline(marker)", "age:marker"]}, indicators),
        Cell("registry, weak confounding", replace(REGISTRY, confounding=0.25), ways=indicators),
        Cell("registry, imputed without the outcome", REGISTRY, ways=("pooled without the outcome",), runs=400),
        Cell(
            "trial, entry, strata and weights",
            replace(TRIAL, latest_entry=1),
            {"entry": "entry", "strata": "sex", "case_weights": "weight"},
            (*indicators, *pooled),
        ),
        Cell(
            "registry, imputed strata",
            replace(REGISTRY, factor=True),
            {"adjust": None, "strata": "marker", "effects": ["cause_specific_hazard_ratio", SUBDISTRIBUTION]},
            pooled,
        ),
        Cell(
            "trial, imputed subgroups",
            replace(TRIAL, factor=True),
            {"adjust": None, "subgroups": "marker", "effects": ["risk_difference", SUBDISTRIBUTION], "test": "both"},
            pooled,
        ),
        Cell(
            "registry, subgroups",
            REGISTRY,
            {"subgroups": "sex", "effects": ["risk_difference", SUBDISTRIBUTION]},
            pooled,
        ),
    ]
    for name, (changes, options) in variants.items():
        found.append(Cell(f"trial, {name}", replace(TRIAL, **changes), options, indicators))
        ways = indicators if name == "dropout that depends on age" else (*indicators, *pooled)
        found.append(Cell(f"registry, {name}", replace(REGISTRY, **changes), options, ways))
    return found


def analysed(cell: Cell, way: str, data: pd.DataFrame, rng) -> pycifeq.Summary:
    """The planned model is kept, so that a run that would be refused shows what it would have given."""
    options = USUAL | cell.options | {"extend": False} | {"n_resamples": RESAMPLES, "rng": int(rng.integers(2**31))}
    if way.startswith("pooled"):
        return pycifeq.summary(stacked_copies(data, rng, uses_outcome=way == "pooled"), imputation="copy", **options)
    return pycifeq.summary(data, missing="indicator" if way == "indicators" else "drop", **options)


def verdicts(cell: Cell, table: pycifeq.Summary) -> dict[str, float]:
    """They are of the last group, in the last block. Without a true effect, an interval covers unless it rejects."""
    test = table.tests.iloc[-1]
    effects = table.effects.groupby("measure").last()
    pvalues = {"smooth": test["pvalue"], "gray": test["pvalue_gray"], **effects["pvalue"]}
    for _, interaction in table.interactions.iterrows():
        pvalues[f"{interaction['measure']}_interaction"] = interaction["pvalue"]
    found = {name: pvalue <= 0.05 for name, pvalue in pvalues.items() if pvalue >= 0}
    if table.adjustment is None:
        return found
    curve = table.to_frame().iloc[-1]
    found["curve_covers"] = curve["lower"] <= true_risk(cell.design, READ_AT) <= curve["upper"]
    found["warned_of_groups"] = any("Indicators of missing values suit" in text for text in table.warnings)
    found["warned_of_dropout"] = any("cannot follow a missing value" in text for text in table.warnings)
    found["warned_of_model"] = any("The adjustment is incomplete" in text for text in table.warnings)
    is_warned = found["warned_of_groups"] or found["warned_of_dropout"]
    for name in ("smooth", "risk_difference"):
        if name in found:
            found[f"{name}_unwarned"] = found[name] and not is_warned
    return found


def one_run(cell: Cell, rng) -> dict[str, float]:
    warnings.simplefilter("ignore", pycifeq.AnalysisWarning)
    data = cohort(cell.design, rng)
    found = {}
    for way in cell.ways:
        try:
            own = verdicts(cell, analysed(cell, way, data, rng)) | {"refused": False}
        except pycifeq.InputError:
            own = {"refused": True}
        found |= {f"{way}/{name}": value for name, value in own.items()}
    if len(cell.ways) > 2:
        found["unadjusted/gray"] = pycifeq.gray_test(data).pvalue <= 0.05
    return found


def main(seed: int = SEED, most_runs: int = 1000) -> None:
    rows = []
    for cell in cells():
        runs = min(cell.runs, most_runs)
        means = each_run("missing", repr(cell), partial(one_run, cell), runs, seed).mean()
        by_way: dict[str, dict] = {}
        for key, mean in means.items():
            way, name = key.split("/")
            by_way.setdefault(way, {"design": cell.name, "way": way, "runs": runs})[name] = mean
        rows += by_way.values()
    table = pd.DataFrame(rows)
    if seed == SEED:
        save("missing", table)
    print(table.round(3).to_string())


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
