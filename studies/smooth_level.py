"""The smooth test's level with 3 to 5 groups, strata and delayed entry."""

from functools import partial

import numpy as np
import pandas as pd

from pycifeq.simulation.trial import TrialSettings, decisions
from studies.common import save, simulate
from studies.designs import Design, several_groups, stratified

RUNS = 4000
SETTINGS = TrialSettings(("smooth", "gray"), "greenwood", "two-sided", 999, 0.05)


def designs() -> list[Design]:
    return [
        *several_groups((15, 40, 100)),
        *several_groups((20,) * 5)[2:6],
        *stratified((60, 60), 4),
        *stratified((60, 60), 60),
        *stratified((30, 30, 30, 30), 15),
    ]


def one_run(design: Design, rng) -> dict[str, float]:
    records = design.draw(rng)
    smooth, gray = decisions(records, None, SETTINGS, lambda _: rng, len(design.arms))
    return {"smooth": smooth, "gray": np.nan if any(arm.delayed_share for arm in design.arms) else gray}


def main() -> None:
    rows = {design.name: simulate("smooth_level", design.name, partial(one_run, design), RUNS) for design in designs()}
    table = pd.DataFrame(rows).T.rename_axis("scenario")
    save("smooth_level", table.reset_index())
    print(table.agg(["count", "mean", "min", "max"]).round(4))


if __name__ == "__main__":
    main()
