"""The primary and smooth tests in the 78 null settings of Tables 1 and 5, beside the paper's tests on the same runs."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from pycifeq.replication.tables import published
from pycifeq.simulation import run_study
from studies.common import RESULTS, ROOT, SEED, WORK, rates, save

RUNS = 4000
PAPER = {
    "pepe": "Pepe, one-sided",
    "box": "Box",
    "pearson": "Pearson",
    "cvm": "Cramér-von Mises",
    "ks": "Kolmogorov-Smirnov",
}


def draw(table: pd.DataFrame) -> None:
    rows = {"primary": "Default primary", "smooth": "Smooth"} | {f"{test}_lin": title for test, title in PAPER.items()}
    figure = Figure(figsize=(7.2, 4.0), layout="constrained")
    ax = figure.subplots()
    spread = np.random.default_rng(SEED).uniform(-0.22, 0.22, len(table))
    in_table_1 = table.index.str.startswith("model 1")
    styles = ((in_table_1, "o", "#0072B2", "Table 1"), (~in_table_1, "^", "#E69F00", "Table 5"))
    for row, column in enumerate(rows):
        for chosen, marker, colour, label in styles:
            ax.scatter(
                table[column][chosen],
                row + spread[chosen],
                12,
                colour,
                marker=marker,
                lw=0,
                label=None if row else label,
            )
        ax.vlines(table[column].mean(), row - 0.35, row + 0.35, "black", label=None if row else "Mean")
    ax.axvline(0.05, color="0.4", linestyle="--", linewidth=0.8, label="Nominal .05")
    ax.set_yticks(range(len(rows)), list(rows.values()))
    ax.set(xlim=(0, None), xlabel=f"Share of {RUNS:,} runs that reject a true null hypothesis")
    ax.invert_yaxis()
    ax.spines[["top", "right"]].set_visible(False)
    ax.legend(frameon=False, loc="upper right")
    figure.savefig(ROOT / "docs" / "figures" / "level.png", dpi=150)


def main() -> None:
    nulls = published(1)[1] + published(5)[1]
    ours = run_study(nulls, tests=["primary", "smooth"], runs=RUNS, rng=SEED, out=WORK / "level")
    save("level", rates(ours).reset_index())
    table = rates(ours).join(pd.read_csv(RESULTS / "paper_level.csv", index_col="scenario"))
    print(table.agg(["mean", "min", "max"]).T.round(4))
    draw(table)


if __name__ == "__main__":
    main()
