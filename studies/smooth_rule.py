"""From what sizes and event counts does the smooth test hold its level without shuffling?"""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from pycifeq.common.thresholds import FEW_EVENTS
from pycifeq.inference.running import SUBJECTS_FOR_SMOOTH_LIMIT, run_test, typical_stratum
from pycifeq.simulation import Arm
from pycifeq.simulation.trial import TrialSettings, inputs_for
from studies.common import CHOOSING_SEED, SEED, hard_nulls, rare_nulls, save, simulate
from studies.designs import CLOSING, EVEN, LATE, Design, several_groups, stratified

RUNS = 2000
SETTINGS = TrialSettings((), "greenwood", "two-sided", 999, 0.05)


def designs() -> list[Design]:
    found = [
        Design(null.name, (null.first, null.second))
        for sizes in ((50, 50), (50, 250), (100, 100), (100, 500), (250, 250), (250, 1250), (600, 600))
        for null in hard_nulls(*sizes)
        if null.interval is None
    ]
    found += [Design(null.name, (null.first, null.second)) for null in rare_nulls(60, 600) + rare_nulls(150, 3000)]
    for size in (250, 1000):
        arm = Arm(EVEN, size, **CLOSING, **LATE | {"delayed_share": 1})
        found.append(Design(f"nobody enters at 0, {size} + {size}", (arm, arm)))
    for sizes in ((50, 50, 50), (100,) * 5, (250, 250, 750), (600, 600, 600)):
        found += several_groups(sizes)
    return found + [design for strata in (3, 10, 30, 100, 400) for design in stratified((400, 400), strata)]


def one_run(design: Design, rng) -> dict[str, float]:
    inputs = inputs_for(design.draw(rng), None, SETTINGS, len(design.arms))
    inputs.options = replace(inputs.options, method="limit")
    return {
        "subjects": inputs.sizes.min(),
        "events": inputs.events.min(),
        "stratum": typical_stratum(inputs.records),
        "rejection_rate": run_test(inputs, "smooth").pvalue <= 0.05,
    }


def run(seed: int, chosen: list[Design]) -> pd.DataFrame:
    rows = {d.name: simulate("smooth_rule", d.name, partial(one_run, d), RUNS, seed) for d in chosen}
    return pd.DataFrame(rows).T.rename_axis("scenario")


def main() -> None:
    choosing = run(CHOOSING_SEED, designs())
    for subjects, events, stratum in np.ndindex(3, 3, 2):
        rule = f"subjects >= {100 * subjects} and events >= {25 * events} and stratum >= {100 * stratum}"
        print(rule, choosing.query(rule)["rejection_rate"].agg(["count", "mean", "min", "max"]).round(4).tolist())
    subjects = choosing[["subjects", "stratum"]].min(axis=1)
    uses_limit = (subjects >= SUBJECTS_FOR_SMOOTH_LIMIT) & (choosing["events"] >= FEW_EVENTS)
    report = run(SEED, [design for design in designs() if uses_limit[design.name]])
    save("smooth_rule", choosing.join(report["rejection_rate"].rename("rate_on_other_seed")).reset_index())
    print(report["rejection_rate"].agg(["count", "mean", "min", "max"]).round(4))


if __name__ == "__main__":
    main()
