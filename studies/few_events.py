"""How often the three effect intervals cover the truth when a group has few events."""

import itertools
import sys
from functools import partial

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from pycifeq.analysis.pair import Pair
from pycifeq.options.computing import Options
from pycifeq.simulation import Arm, Hazards, Scenario
from studies.common import SEED, sample_of, save, simulate

RUNS, TIME, SMALLER = 2000, 2.0, 150
OPTIONS = Options(interval=(0.0, TIME), tests=("box",), rng=1)


def law(risk: float) -> Hazards:
    return Hazards(brentq(lambda hazard: Hazards(hazard, 0.1).incidence(TIME)[0] - risk, 0, 50), 0.1)


def designs() -> list[Scenario]:
    """Half of those free of events are still followed at TIME, so about 7 in 8 of the events by then are seen."""
    found = []
    for events, multiple, ratio in itertools.product((0.3, 0.5, 1, 3, 10, 25), (1, 20), (1, 3, 1 / 3)):
        risk = events / SMALLER / 0.885
        arms = (
            Arm(law(r), n, follow_up=3, accrual=2) for r, n in ((risk, SMALLER), (risk / ratio, SMALLER * multiple))
        )
        found.append(Scenario(f"{events:g} events, 1 to {multiple}, risk ratio {ratio:.2g}", *arms))
    return found


def true_effects(laws) -> tuple[float, float, float]:
    risks = [float(law.incidence(TIME)[0]) for law in laws]
    lost = [law.incidence((np.arange(1000) + 0.5) * TIME / 1000)[0].mean() * TIME for law in laws]
    return risks[0] - risks[1], risks[0] / risks[1], lost[0] - lost[1]


def one_run(design: Scenario, truths: tuple[float, ...], rng) -> dict[str, float]:
    """An interval that is missing counts as a miss."""
    data = design.sample(rng)
    pair = Pair(sample_of(data), [1], OPTIONS)
    effects = pair.effects([TIME])
    covered = {row.measure: row.lower <= truth <= row.upper for row, truth in zip(effects, truths, strict=True)}
    is_seen = (data["group"] == 1) & (data["status"] == 1) & (data["time"] <= TIME)
    return covered | {"events": np.count_nonzero(is_seen)}


def main(seed: int = SEED) -> None:
    rows = {}
    for design in designs():
        run = partial(one_run, design, true_effects((design.first.events, design.second.events)))
        rows[design.name] = simulate("few_events", design.name, run, RUNS, seed)
    table = pd.DataFrame(rows).T.rename_axis("design")
    save("few_events", table.reset_index())
    print(table.round(3).to_string())
    print(table.agg(["min", "max"]).round(3))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
