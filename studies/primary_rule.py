"""From what sizes and event counts does Pearson's test hold its level without shuffling?"""

from dataclasses import replace

import numpy as np
import pandas as pd

from pycifeq.simulation import Arm, Hazards, Scenario, model_1, model_3, run_study
from pycifeq.simulation.scenario import draw_records
from pycifeq.simulation.trial import TrialSettings, inputs_for
from studies.common import SEED, WORK, hard_nulls, save


def scenarios() -> list[Scenario]:
    found = []
    for smaller in (50, 100, 200, 400, 800):
        for larger in (smaller, 5 * smaller):
            found += [null for null in hard_nulls(smaller, larger) if null.interval is None]
            found.append(model_3(smaller, larger, censoring_rates=(1, 0.5)))
            for hazard in (0.15, 2.0):
                arm = Arm(Hazards(hazard, 0.5), smaller, follow_up=3, accrual=3)
                name = f"hazard {hazard:g}, {smaller} + {larger}"
                found.append(Scenario(name, arm, replace(arm, size=larger)))
    # The paper's interval runs past follow-up in these, which is the hardest case for Pearson's test.
    return found + [model_1(size, size, p=p, censored_share=0.5) for size in (100, 200, 400, 800) for p in (0.25, 0.75)]


def typical_counts(scenario: Scenario) -> tuple[float, float]:
    """The medians of the smaller group size and of the smaller number of events."""
    rng, counts = np.random.default_rng(SEED), []
    for _ in range(51):
        inputs = inputs_for(draw_records(scenario, rng), scenario.interval, TrialSettings((), "greenwood", "", 1, 0.05))
        counts.append((inputs.sizes.min(), inputs.events.min()))
    subjects, events = np.median(counts, axis=0)
    return subjects, events


def main() -> None:
    nulls = scenarios()
    study = run_study(nulls, tests="pearson", runs=4000, rng=SEED, out=WORK / "primary_rule")
    study[["subjects", "events"]] = [typical_counts(null) for null in nulls]
    save("primary_rule", study[["scenario", "subjects", "events", "rejection_rate"]])
    rows = []
    for subjects in (0, 100, 200, 400):
        for events in (0, 25, 50, 100):
            rate = study.query(f"subjects >= {subjects} and events >= {events}")["rejection_rate"]
            rows.append((subjects, events, len(rate), rate.mean(), rate.max()))
    print(pd.DataFrame(rows, columns=["subjects", "events", "settings", "mean", "worst"]).round(4))


if __name__ == "__main__":
    main()
