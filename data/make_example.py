"""Simulate example.csv: python data/make_example.py

The experimental arm relapses more in the first six months and less afterwards, so the curves cross.
"""

from pathlib import Path

import numpy as np

from pycifeq.simulation import Arm, Hazards, Scenario


def example():
    observed = {"size": 150, "follow_up": 48, "accrual": 12, "dropout_rate": 0.004, "grid": 0.1}
    early = Hazards.from_incidences([6, 36], cause=[0.25, 0.33], competing=[0.04, 0.20])
    late = Hazards.from_incidences([6, 36], cause=[0.04, 0.48], competing=[0.04, 0.18])
    frame = Scenario("example", Arm(early, **observed), Arm(late, **observed)).sample(rng=1)
    rng = np.random.default_rng(2)
    frame["time"] = frame["time"].round(1)
    frame["group"] = frame["group"].map({1: "experimental", 2: "standard"})
    frame = frame.sort_values(["time", "status", "group"]).iloc[rng.permutation(len(frame))]
    return frame.assign(site=rng.choice(["A", "B"], len(frame))).reset_index(drop=True)


if __name__ == "__main__":
    example().to_csv(Path(__file__).with_name("example.csv"), index=False)
