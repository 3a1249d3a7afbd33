"""The level and the power with n_resamples="auto", on designs from the other studies."""

import sys
import warnings
from functools import partial

import pandas as pd

import pycifeq
from pycifeq.simulation import Arm, Hazards, Scenario
from studies import confounded
from studies.common import SEED, each_run, hard_nulls, rare_nulls, save
from studies.designs import CLOSING, several_groups, stratified

RUNS = 2000
# With a difference, the default is run too, and draws ten times as many.
POWER_RUNS = 500
LEVELS = (0.01, 0.05, 0.2)


def from_scenario(scenario: Scenario, rng):
    data = scenario.sample(rng=rng)
    options = {"until": scenario.interval and scenario.interval[1]}
    if scenario.first.delayed_share:
        options["entry"] = "entry"
    return data, options


def from_records(design, rng):
    rows = design.draw(rng)
    data = pd.DataFrame({"time": rows.time, "status": rows.status, "group": rows.group})
    return data, {"entry": rows.entry, "strata": rows.stratum}


def from_confounded(design, rng):
    return design.draw(rng), design.options | {"until": confounded.END}


def nulls() -> dict:
    scenarios = hard_nulls(15, 150) + rare_nulls(60, 600)
    designs = several_groups((15, 40, 100)) + stratified((60, 60), 4)
    weighted = [
        confounded.Design("weights, 100 subjects", 100, 0.8),
        confounded.Design("100 pairs", 100, members=2, within=True),
        confounded.Design("10 centres, randomised by centre", 10, members=20),
        confounded.Design("adjust, 100 subjects", 100, 0.8, covariates=2),
        confounded.Design("adjust, 1:4, tied times", 200, 0.5, first_share=0.2, covariates=2, is_tied=True),
    ]
    draws = {scenario.name: partial(from_scenario, scenario) for scenario in scenarios}
    draws |= {design.name: partial(from_records, design) for design in designs}
    return draws | {design.name: partial(from_confounded, design) for design in weighted}


def differences() -> dict:
    def arm(cause, competing, size):
        return Arm(Hazards(cause, competing), size, **CLOSING)

    scenarios = [
        Scenario("power: hazard ratio 2, 50 + 50", arm(0.6, 0.3, 50), arm(0.3, 0.3, 50)),
        Scenario("power: rare events, hazard ratio 4, 60 + 600", arm(0.04, 0.05, 60), arm(0.01, 0.05, 600)),
    ]
    return {scenario.name: partial(from_scenario, scenario) for scenario in scenarios}


def one_run(draw, with_default: bool, rng) -> dict[str, float]:
    warnings.simplefilter("ignore")
    data, options = draw(rng)
    # Status 1 is then known even where nobody has it.
    data = data.assign(status=pd.Categorical(data["status"], range(3)))
    shared = {"rng": int(rng.integers(2**32)), "workers": 1}
    test = partial(pycifeq.smooth_test, data, method="permutation", **shared, **options)
    try:
        auto = test(n_resamples="auto")
    except pycifeq.InputError:
        return {"refused": True}
    found = {"refused": False, "drawn": auto.n_resamples}
    found |= {f"smooth at {level}": auto.pvalue <= level for level in LEVELS}
    if with_default:
        found["default at 0.05"] = test().pvalue <= 0.05
    if draw.func is from_scenario:
        interval = options["until"] and (0, options["until"])
        shared |= {"entry": options.get("entry"), "interval": interval, "n_resamples": "auto"}
        tests = ["permutation"] if shared["entry"] else ["permutation", "gray"]
        for name, result in pycifeq.compare(data, tests=tests, **shared).tests.items():
            found[f"{name} at 0.05"] = result.pvalue <= 0.05
    return found


def main(runs: int = RUNS, power_runs: int = POWER_RUNS) -> None:
    rows = {}
    for draws, count, with_default in ((nulls(), runs, False), (differences(), power_runs, True)):
        for name, draw in draws.items():
            found = each_run("stopping", name, partial(one_run, draw, with_default), count, SEED)
            rows[name] = {"runs": count, **found.mean()}
    table = pd.DataFrame(rows).T.rename_axis("scenario")
    save("stopping", table.reset_index())
    is_null = ~table.index.str.startswith("power")
    print(table[is_null].agg(["count", "mean", "min", "max"]).round(4).to_string())
    print(table[~is_null].round(3).to_string())


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
