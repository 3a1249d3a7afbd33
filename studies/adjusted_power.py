"""The primary test's power beside that of the paper's Pearson test at a level adjusted to a true .05."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from pycifeq.inference.running import run_test
from pycifeq.replication.tables import published
from pycifeq.simulation import Scenario, model_3, run_study
from pycifeq.simulation.scenario import EventModel, draw_records
from pycifeq.simulation.trial import TrialSettings, inputs_for
from studies.common import SEED, WORK, save

RUNS, NULL_RUNS = 2000, 20_000


@dataclass(frozen=True)
class Mixture:
    first: EventModel
    second: EventModel
    share_of_first: float

    def draw(self, rng, size):
        from_first = rng.random(size) < self.share_of_first
        pairs = zip(self.first.draw(rng, size), self.second.draw(rng, size), strict=True)
        return tuple(np.where(from_first, one, two) for one, two in pairs)


def matching_null(table: int, scenario: Scenario) -> Scenario:
    first, second = scenario.first, scenario.second
    if table == 6:
        return model_3(first.size, second.size, censoring_rates=(first.dropout_rate, second.dropout_rate))
    mixture = Mixture(first.events, second.events, first.size / (first.size + second.size))
    return replace(scenario, first=replace(first, events=mixture), second=replace(second, events=mixture))


def adjusted_level(null: Scenario, runs: int = NULL_RUNS) -> float:
    """The nominal level at which `lin` Pearson rejects this null in 5% of runs."""
    rng, settings = np.random.default_rng(SEED), TrialSettings(("pearson",), "lin", "two-sided", 999, 0.05)
    inputs = (inputs_for(draw_records(null, rng), null.interval, settings) for _ in range(runs))
    return float(np.quantile([run_test(inputs, "pearson").pvalue for inputs in inputs], 0.05))


def main() -> None:
    rows, levels = [], {}
    for table in (3, 6):
        scenarios = published(table)[1]
        primary = run_study(scenarios, tests="primary", runs=RUNS, rng=SEED, out=WORK / f"power_{table}")
        for scenario, power in zip(scenarios, primary["rejection_rate"], strict=True):
            null = matching_null(table, scenario)
            if null.name not in levels:
                levels[null.name] = adjusted_level(null)
            pearson = run_study(scenario, tests="pearson", variance="lin", alpha=levels[null.name], runs=RUNS, rng=SEED)
            rows.append((table, scenario.name, levels[null.name], power, pearson["rejection_rate"][0]))
    frame = pd.DataFrame(rows, columns=["table", "scenario", "adjusted_level", "primary", "pearson_lin_adjusted"])
    frame["difference"] = frame["primary"] - frame["pearson_lin_adjusted"]
    save("adjusted_power", frame)
    print(frame.groupby("table")[["primary", "pearson_lin_adjusted"]].mean().round(4))
    print(frame.groupby("table")["difference"].agg(["mean", "min", "max"]).round(4))
    print(f"Mean difference {frame['difference'].mean():.4f}, mean absolute {frame['difference'].abs().mean():.4f}")


if __name__ == "__main__":
    main()
