"""How often an equal-precision band covers the truth over a span of the user's, to where few are left at risk."""

from functools import partial

import numpy as np
import pandas as pd

from pycifeq.analysis.pair import Pair
from pycifeq.common import checks
from pycifeq.options.computing import Options
from pycifeq.simulation import Arm, Hazards, Scenario
from studies.common import sample_of, save, simulate
from studies.coverage import band_covers

RUNS, END = 1000, 35.0
# Like okiss: most of the second group recover in the third week, and nearly nobody is censored.
RECOVERING = Hazards([0.014, 0.012], [0.003, 0.1], [12]), Hazards([0.025, 0.01], [0.02, 0.22], [8])
STEADY = Hazards(0.02, 0.01), Hazards(0.012, 0.01)
DESIGNS = [
    Scenario(
        "events leave few at risk, 560 + 440",
        *(Arm(law, n, follow_up=100, grid=1) for law, n in zip(RECOVERING, (560, 440), strict=True)),
    ),
    Scenario("events leave few at risk, 100 + 100", *(Arm(law, 100, follow_up=100, grid=1) for law in RECOVERING)),
    Scenario("censoring leaves few at risk, 200 + 200", *(Arm(law, 200, dropout_rate=0.09, grid=1) for law in STEADY)),
]


def one_run(design: Scenario, rng) -> dict[str, float]:
    options = Options(interval=(0.0, END), tests=("box",), n_resamples=999, rng=checks.seed(rng), workers=1)
    pair = Pair(sample_of(design.sample(rng)), [1], options)

    def truth(times, contrast):
        return contrast @ np.array([arm.events.incidence(np.floor(times))[0] for arm in (design.first, design.second)])

    found = {}
    for name, span in (("default", None), ("span", (0, END))):
        difference = pair.band("equal-precision", span).to_frame()
        second = pair.curve_bands(span).query("group == 2")
        for what, steps, contrast in (("difference", difference, [1, -1]), ("curve", second, [0, 1])):
            found[f"{what}_{name}"] = (
                band_covers(steps, partial(truth, contrast=np.array(contrast))) if len(steps) else np.nan
            )
        found[f"end_{name}"] = difference["until"].max()
    return found


def main() -> None:
    rows = {design.name: simulate("band_span", design.name, partial(one_run, design), RUNS) for design in DESIGNS}
    table = pd.DataFrame(rows).T.rename_axis("design")
    save("band_span", table.reset_index())
    print(table.round(3).to_string())


if __name__ == "__main__":
    main()
