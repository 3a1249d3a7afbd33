"""The level where the paper did not look: ties, imbalance, rare events, unlike groups."""

import pandas as pd

from pycifeq.simulation import run_study
from studies.common import SEED, WORK, hard_nulls, rare_nulls, rates, save

SIZES = ((15, 150), (150, 15), (20, 20), (50, 50), (50, 250))
TESTS = ["primary", "smooth", "pearson", "gray"]


def main() -> None:
    parts = {
        "hard": ([null for sizes in SIZES for null in hard_nulls(*sizes)], 4000),
        "rare": (rare_nulls(60, 600) + rare_nulls(150, 3000), 4000),
        "rare_large": (rare_nulls(300, 30_000), 1000),
    }
    tables = []
    for part, (nulls, runs) in parts.items():
        for is_delayed in (False, True):
            if chosen := [null for null in nulls if bool(null.first.delayed_share) == is_delayed]:
                tests = TESTS[:-1] if is_delayed else TESTS
                study = run_study(chosen, tests=tests, runs=runs, rng=SEED, out=WORK / f"{part}_{len(tests)}")
                tables.append(rates(study).assign(part=part, runs=runs))
    table = pd.concat(tables)
    save("hard_nulls", table.reset_index())
    print(table.groupby("part")[TESTS].agg(["mean", "min", "max"]).round(4).to_string())


if __name__ == "__main__":
    main()
