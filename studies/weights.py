"""Level and coverage with case weights and clusters, beside the analysis that ignores them.

In every design the groups have the same curve. A normal covariate or frailty z multiplies the cause's hazard.
"""

import sys
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from scipy.special import expit, roots_hermitenorm

from pycifeq.comparison import compare_sample
from pycifeq.inference.battery import Battery
from pycifeq.inference.options import Request
from pycifeq.inference.running import run_test
from pycifeq.sample import Reading, build_sample
from studies.common import SEED, save, simulate

RUNS, END, COMPETING, EFFECT = 2000, 2.0, 0.3, 0.6
_NODES = roots_hermitenorm(60)


@dataclass(frozen=True)
class Design:
    """With `confounding`, that is z's log odds ratio for being in the first group, and the weights undo it.

    Otherwise `size` counts clusters of about `members` who share z, randomised `within` them or by cluster.
    """

    name: str
    size: int
    confounding: float | None = None
    first_share: float = 0.5
    is_estimated: bool = False
    members: int = 20
    within: bool = False
    hazard: float = 0.3
    is_delayed: bool = False

    def draw(self, rng) -> pd.DataFrame:
        z = rng.standard_normal(self.size)
        if self.confounding is not None:
            chance = expit(self.confounding * z + np.log(self.first_share / (1 - self.first_share)))
            is_first = rng.random(self.size) < chance
            chance = fitted_chance(z, is_first) if self.is_estimated else chance
            design = {"w": np.where(is_first, 1 / chance, 1 / (1 - chance))}
        else:
            sizes = (
                np.full(self.size, 2)
                if self.members == 2
                else rng.integers(self.members // 2, self.members * 3 // 2 + 1, self.size)
            )
            cluster = np.repeat(np.arange(self.size), sizes)
            z, is_first, design = (
                z[cluster],
                (np.arange(len(cluster)) if self.within else cluster) % 2 == 0,
                {"c": cluster},
            )
        cause, other = rng.exponential(np.exp(-EFFECT * z) / self.hazard), rng.exponential(1 / COMPETING, len(z))
        time = np.minimum(np.minimum(cause, other), rng.uniform(1, 4, len(z)))
        status = pd.Categorical((time == cause) + 2 * (time == other), range(3))
        entry = self.is_delayed * rng.exponential(0.5, len(z)) * (rng.random(len(z)) < 0.5)
        return pd.DataFrame({"entry": entry, "time": time, "status": status, "group": ~is_first, **design})[
            entry < time
        ]


def fitted_chance(z, is_first):
    """Logistic regression by Newton's method."""
    columns, coefficients = np.column_stack((np.ones_like(z), z)), np.zeros(2)
    for _ in range(8):
        chance = expit(columns @ coefficients)
        coefficients += np.linalg.solve(columns.T * (chance * (1 - chance)) @ columns, columns.T @ (is_first - chance))
    return expit(columns @ coefficients)


def true_risk(hazard: float) -> float:
    nodes, weights = _NODES
    cause = hazard * np.exp(EFFECT * nodes)
    return float(weights @ (cause / (cause + COMPETING) * -np.expm1(-(cause + COMPETING) * END)) / weights.sum())


DESIGNS = [
    Design("true weights, 400", 400, 0.8),
    Design("true weights, 1,000, delayed entry", 1000, 0.8, is_delayed=True),
    Design("estimated weights, 400", 400, 0.8, is_estimated=True),
    Design("100 pairs", 100, members=2, within=True),
    Design("300 pairs", 300, members=2, within=True),
    *(
        Design(f"{centres} centres, randomised {'within' if within else 'by centre'}", centres, within=within)
        for centres in (100, 30, 20, 10)
        for within in (False, True)
    ),
    *(Design(f"true weights, 400, log odds ratio {odds:g}", 400, odds) for odds in (1.5, 2.5)),
    *(
        Design(f"true weights, 1 to 9, hazard {hazard:g}", 1000, 0.5, 0.1, hazard=hazard)
        for hazard in (0.02, 0.08, 0.3)
    ),
]
OPTIONS = Request(interval=(0, END), tests="smooth", method="limit", rng=1).checked()


def one_run(design: Design, rng) -> dict[str, float]:
    data = design.draw(rng)
    columns = {"case_weights": "w"} if "w" in data else {"cluster": "c"}
    result, plain = (
        compare_sample(build_sample(data, Reading(entry="entry", **named)), [1], OPTIONS) for named in (columns, {})
    )
    effects, curve, battery = list(result.effects().itertuples()), result._incidence.at(END).iloc[0], result._battery
    naive = plain.effects().iloc[0]
    found = {
        "primary": result.primary.pvalue <= 0.05,
        "curve": curve["lower"] <= true_risk(design.hazard) <= curve["upper"],
        **{row.measure: row.lower <= truth <= row.upper for row, truth in zip(effects, (0, 1, 0), strict=True)},
        "unadjusted": plain.primary.pvalue <= 0.05,
        "unadjusted_difference": naive["lower"] <= 0 <= naive["upper"],
        "warned": bool(result.warnings),
        "rejects_unwarned": result.primary.pvalue <= 0.05 if not result.warnings else np.nan,
        "std_error": effects[0].std_error,
        "squared_difference": effects[0].estimate ** 2,
    }
    # Pearson's test is slow to find its eigenvalues, and differs from the plain one only on few clusters.
    if "c" in data and design.size <= 100:
        uncorrected = Battery(battery.records, 2, (0, END), battery.options)
        uncorrected.process = battery.process.about_estimate()
        tests = {"pearson": battery, "pearson_uncorrected": uncorrected}
        found |= {name: run_test(shared, "pearson").pvalue <= 0.05 for name, shared in tests.items()}
    return found


def main(seed: int = SEED, runs: int = RUNS) -> None:
    rows = {design.name: simulate("weights", design.name, partial(one_run, design), runs, seed) for design in DESIGNS}
    table = pd.DataFrame(rows).T.rename_axis("design")
    table["error_over_spread"] = table.pop("std_error") / table.pop("squared_difference") ** 0.5
    if seed == SEED:
        save("weights", table.reset_index())
    print(table.round(3).to_string())


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
