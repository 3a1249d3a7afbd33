"""The power of the primary and smooth tests beside Gray's, where hazards are proportional and where they are not."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from pycifeq.inference.resampling.replicates import Pending
from pycifeq.inference.running import prepare, primary_test
from pycifeq.inference.significance import smooth
from pycifeq.simulation import Arm, Hazards, Scenario, model_2
from pycifeq.simulation.scenario import draw_records
from pycifeq.simulation.trial import TrialSettings, inputs_for, resampled_decisions
from studies.common import ROOT, save, simulate

RUNS = 2000
SETTINGS = TrialSettings((), "greenwood", "two-sided", 999, 0.05)


def setting(name, first, second, competing, sizes, breaks=(), **observed) -> Scenario:
    observed = observed or {"follow_up": 3, "accrual": 2}
    one, two = (Arm(Hazards(h, competing, breaks), n, **observed) for h, n in zip((first, second), sizes, strict=True))
    return Scenario(f"{name}, {sizes[0]} + {sizes[1]}", one, two)


KINDS = {
    "Constant hazards": [
        setting("balanced", 0.55, 0.3, 0.3, (100, 100)),
        setting("lopsided", 0.65, 0.3, 0.3, (30, 120)),
        setting("thin tail", 0.3, 0.18, 0.1, (400, 400), dropout_rate=1),
        setting("rare harm", 0.04, 0.008, 0.05, (60, 600)),
        setting("rare benefit", 0.03, 0.12, 0.05, (60, 600)),
    ],
    "Changing hazards": [
        setting("early difference", [0.9, 0.3], 0.3, 0.3, (100, 100), [0.4]),
        setting("late difference", [0.3, 0.9], 0.3, 0.3, (150, 150), [1]),
        setting("strong crossing", [0.8, 0.1], [0.25, 0.6], 0.2, (100, 100), [0.5]),
        setting("mild crossing", [0.8, 0.12], [0.25, 0.45], 0.2, (100, 100), [0.5]),
        setting("difference in the middle", [0.3, 0.9, 0.05], [0.3, 0.2, 0.5], 0.2, (100, 100), [0.5, 1]),
        replace(model_2(100, 100), name="the paper's model 2, 100 + 100"),
    ],
    "Meant to be hard": [
        setting("brief late difference", [0.3, 2.0, 0.3], 0.3, 0.2, (150, 150), [1.6, 1.8]),
        setting(
            "brief difference, soon undone", [0.3, 1.8, 0, 0.3], [0.3, 0, 1.8, 0.3], 0.2, (150, 150), [0.6, 0.7, 0.8]
        ),
        setting("two crossings", [0.6, 0.1, 0.8], [0.2, 0.65, 0.1], 0.2, (100, 100), [0.3, 1.0]),
        setting("three crossings", [0.7, 0.1, 1.0, 0.1], [0.2, 0.7, 0.1, 1.0], 0.2, (100, 100), [0.2, 0.6, 1.1]),
    ],
}


def gray_score(inputs) -> Pending:
    """Q0 alone, on the same shuffles: Gray's test with its level mended."""

    def measure(tables):
        return smooth.components(*smooth.scores(tables.while_known))[0][:, 0]

    return Pending(inputs.shuffles, float(measure(inputs.shuffles.observed)[0]), measure, conclude=None)


def one_run(scenario: Scenario, rng) -> dict[str, bool]:
    inputs = inputs_for(draw_records(scenario, rng), scenario.interval, SETTINGS)
    names = {"primary": primary_test(inputs), "smooth": "smooth", "gray": "gray"}
    tests = {key: prepare(inputs, name) for key, name in names.items()} | {"gray_shuffled": gray_score(inputs)}
    rejects = resampled_decisions({k: t for k, t in tests.items() if isinstance(t, Pending)}, SETTINGS, lambda _: rng)
    rejects |= {key: test.pvalue <= SETTINGS.alpha for key, test in tests.items() if key not in rejects}
    return {key: rejects[key] for key in tests}


def draw(table: pd.DataFrame) -> None:
    marks = {
        "smooth": ("Smooth", "o", "#0072B2", "#0072B2"),
        "primary": ("Default primary", "s", "#D55E00", "none"),
        "gray_shuffled": ("Gray's score, shuffled", "^", "black", "none"),
    }
    figure = Figure(figsize=(7.6, 5.6), layout="constrained")
    axes = figure.subplots(len(KINDS), sharex=True, height_ratios=[len(kind) for kind in KINDS.values()])
    for ax, (kind, rows) in zip(axes, table.groupby("kind", sort=False), strict=True):
        places = np.arange(len(rows))
        ax.hlines(places, 0, 1, color="0.9", linewidth=0.8, zorder=0)
        for column, (label, marker, edge, face) in marks.items():
            ax.scatter(rows[column], places, 42, marker=marker, edgecolors=edge, facecolors=face, label=label)
        ax.set_yticks(places, rows["scenario"])
        ax.set(ylim=(len(rows) - 0.5, -0.5), xlim=(0, 1.02))
        ax.set_title(kind, loc="left", fontsize="medium", weight="bold")
        ax.spines[["top", "right"]].set_visible(False)
    axes[-1].set_xlabel("Power at the 5% level")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper right", ncols=3, frameon=False)
    figure.savefig(ROOT / "docs" / "figures" / "power.png", dpi=130)


def main() -> None:
    table = pd.DataFrame(
        {"kind": kind, "scenario": scenario.name, **simulate("power", scenario.name, partial(one_run, scenario), RUNS)}
        for kind, scenarios in KINDS.items()
        for scenario in scenarios
    )
    save("power", table)
    print(table.round(3).to_string())
    draw(table)


if __name__ == "__main__":
    main()
