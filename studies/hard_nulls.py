"""The primary test's level where the paper did not look: ties, imbalance, rare events, unlike groups."""

from pycifeq.simulation import run_study
from studies.common import SEED, WORK, hard_nulls, rates, save

SIZES = ((15, 150), (150, 15), (20, 20), (50, 50), (50, 250))


def main() -> None:
    nulls = [null for sizes in SIZES for null in hard_nulls(*sizes)]
    table = rates(
        run_study(nulls, tests=["primary", "pearson"], runs=4000, rng=SEED, out=WORK / "hard_nulls")
    )
    save("hard_nulls", table.reset_index())
    print(table.agg(["count", "mean", "max"]).round(4))
    print(table.nlargest(12, "primary").to_string())


if __name__ == "__main__":
    main()
