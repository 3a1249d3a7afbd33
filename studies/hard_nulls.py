"""The primary test's level where the paper did not look: ties, imbalance, rare events, unlike groups."""

import warnings

import pycifeq
from pycifeq.simulation import Scenario, run_study
from studies.common import SEED, WORK, hard_nulls, rates, save

SIZES = ((15, 150), (150, 15), (20, 20), (50, 50), (50, 250))


def share_warned(null: Scenario, runs: int = 400) -> float:
    """How often `compare` tells the user that the level may not hold."""
    warned = 0
    for run in range(runs):
        data = null.sample(rng=run)
        data["status"] = data["status"].astype("category").cat.set_categories([0, 1, 2])
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", pycifeq.AnalysisWarning)
            result = pycifeq.compare(
                data, entry="entry" if "entry" in data else None, interval=null.interval, tests="pearson"
            )
        warned += any("reject" in caveat for caveat in result.warnings)
    return warned / runs


def main() -> None:
    nulls = [null for sizes in SIZES for null in hard_nulls(*sizes)]
    table = rates(run_study(nulls, tests=["primary", "pearson"], runs=4000, rng=SEED, out=WORK / "hard_nulls"))
    table["warned"] = [share_warned(null) for null in nulls]
    save("hard_nulls", table.reset_index())
    print(table.agg(["count", "mean", "max"]).round(4))
    print(table.nlargest(12, "primary").to_string())


if __name__ == "__main__":
    main()
