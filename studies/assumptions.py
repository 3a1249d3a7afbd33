"""Whether the default call is right when the model of `adjust` is wrong, and how often it changes a right model.

Everything goes through the public interface. Where a time is refused as too late, the one in the refusal is pasted.
"""

import re
import sys
import warnings
from functools import partial

import pandas as pd

import pycifeq
from studies.common import SEED, each_run, save
from studies.misfits import READ_AT, SHAPES, Misfit

RESAMPLES = 199
SIZES = (400, 2000)
VARIANTS = {
    "three groups": {"groups": 3},
    "ties": {"is_tied": True},
    "overlap": {"population": "overlap"},
    "like the second group": {"population": 1},
    "clusters of 5": {"members": 5},
}
RIGHT_MODELS = {
    "30 covariates": {"noise": 26},
    "30 covariates, skewed": {"noise": 26, "noise_kind": "skewed"},
    "30 covariates, rare flags": {"noise": 26, "noise_kind": "flags"},
    "rare events": {"hazard": 0.015},
    "1:9": {"intercept": -2.3},
    "1:9, rare events, skewed": {"intercept": -2.3, "hazard": 0.015, "noise": 2, "noise_kind": "skewed"},
    "clusters of 20": {"members": 20},
}


# The runs with 400 and with 2,000 subjects. Shapes that nearly always fail their check take longer.
VARIED_SHAPES = {
    "right": (500, 500),
    "mild bowl": (500, 500),
    **dict.fromkeys(("bowl", "product", "site codes", "dropout", "era"), (400, 400)),
}
POWER = {
    "power: hazard ratio 1.4": {"size": 2000, "hazard_ratio": 1.4},
    "power: 1:9, rare events, hazard ratio 3": {"size": 2000, "hazard_ratio": 3, "hazard": 0.015, "intercept": -2.3},
}


def designs() -> list[tuple[str, Misfit, int]]:
    """Each with its variant's name, and its number of runs."""
    found = []
    for shape in SHAPES:
        # These two cures only come near the true model, so their level is found more exactly.
        runs = 2500 if shape in ("bowl", "product") else 800
        found += [("", Misfit(shape, 400), 600), ("", Misfit(shape, 2000), runs)]
    for name, changes in VARIANTS.items():
        for shape, runs in VARIED_SHAPES.items():
            found += [(name, Misfit(shape, size, **changes), own) for size, own in zip(SIZES, runs, strict=True)]
    for name, changes in RIGHT_MODELS.items():
        found += [(name, Misfit("right", size, **changes), 500) for size in SIZES]
    for rate in (0, 0.015):
        found.append((f"other dropout {rate:g}", Misfit("era", 2000, dropout=rate), 400))
    for name, changes in POWER.items():
        found += [(name, Misfit(shape, **changes), 300) for shape in ("plain trial", "in a trial")]
    return found


def analysed(data: pd.DataFrame, options: dict) -> pycifeq.Summary:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pycifeq.AnalysisWarning)
        return pycifeq.summary(
            data,
            cause=1,
            times=[options["until"]],
            effects="risk_difference",
            test="smooth",
            n_resamples=RESAMPLES,
            workers=1,
            **options,
        )


def with_a_safe_end(data: pd.DataFrame, options: dict) -> pycifeq.Summary | None:
    """Give None for a refusal that names no earlier time. A model with more terms may name an earlier one again."""
    try:
        return analysed(data, options)
    except pycifeq.InputError as error:
        end = re.search(r"Use until=([\d.]+)", str(error))
        return None if end is None else with_a_safe_end(data, options | {"until": float(end[1])})


def verdicts(design: Misfit, table: pycifeq.Summary) -> dict[str, float]:
    """The curve is the second group's, and the difference is of the first two."""
    curve = table.to_frame().iloc[1]
    difference = table.effects.iloc[0]
    return {
        "rejects": table.tests["pvalue"][0] <= 0.05,
        "curve_covers": curve["lower"] <= design.true_risk(table.times[0]) <= curve["upper"],
        "difference_covers": difference["lower"] <= 0 <= difference["upper"],
    }


def one_run(design: Misfit, rng) -> dict[str, float]:
    """The rates are of the runs that gave a table. Those of the `planned` model are with extend=False."""
    data = design.draw(rng)
    options = design.options | {"until": READ_AT, "rng": int(rng.integers(2**31))}
    table = with_a_safe_end(data, options)
    found = {"refused": table is None, "time_refused": False, "extended": False}
    if table is not None:
        found["time_refused"] = table.until < READ_AT
        found["extended"] = bool(table.data.added_terms) or table.data.has_added_censoring
    found["changed"] = any(found.values())
    planned = with_a_safe_end(data, options | {"extend": False}) if found["changed"] else table
    if planned is None:
        # The smaller group has too few subjects even for the planned model.
        return found
    found |= {f"planned_{name}": value for name, value in verdicts(design, planned).items()}
    if table is not None:
        found |= verdicts(design, table) | {"end": table.until}
    if design.hazard_ratio != 1:
        found |= beside_gray(data, options)
    return found


def beside_gray(data: pd.DataFrame, options: dict) -> dict[str, float]:
    """In a trial, with weights for dropout whether or not they are needed, and without `adjust`."""
    seen = data.assign(time=data["time"].clip(upper=READ_AT), status=data["status"] * (data["time"] <= READ_AT))
    weighted = with_a_safe_end(data, {"censoring": options["adjust"], "until": READ_AT})
    return {
        "gray_rejects": pycifeq.gray_test(seen).pvalue <= 0.05,
        "censoring_rejects": weighted.tests["pvalue"][0] <= 0.05,
    }


def main(seed: int = SEED) -> None:
    rows = []
    for variant, design, runs in designs():
        means = each_run("assumptions", repr(design), partial(one_run, design), runs, seed).mean()
        rows.append({"shape": design.shape, "variant": variant, "size": design.size, "runs": runs, **means})
    table = pd.DataFrame(rows)
    if seed == SEED:
        save("assumptions", table)
    print(table.round(3).to_string())


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
