"""Where the studies keep their work, and the scenarios that several share."""

from pathlib import Path

import pandas as pd

from pycifeq.simulation import Arm, Hazards, Scenario
from pycifeq.simulation.paper_models import FadingHazard

SEED = 1
ROOT = Path(__file__).parent.parent
RESULTS = ROOT / "studies" / "results"
# Finished cells stay here, so an interrupted study resumes.
WORK = ROOT / "build" / "studies"


def save(name: str, frame: pd.DataFrame) -> None:
    RESULTS.mkdir(exist_ok=True)
    frame.to_csv(RESULTS / f"{name}.csv", index=False, float_format="%.5g")


def rates(study: pd.DataFrame, suffix: str = "") -> pd.DataFrame:
    """A row a scenario and a column a test."""
    wide = study.pivot_table(index="scenario", columns="test", values="rejection_rate", sort=False)
    return wide.add_suffix(suffix)


def hard_nulls(n1: int, n2: int) -> list[Scenario]:
    """Null hypotheses that the paper left out, on the default interval unless the name gives one."""
    even, rare = Hazards(0.5, 0.5), Hazards(0.05, 0.95)
    closing = {"follow_up": 3.0, "accrual": 2.0}
    late = {"delayed_share": 0.75, "entry_shape": 0.75, "entry_scale": 1.5}
    kinds = [
        ("alike", Arm(even, n1, **closing), Arm(even, n2, **closing), None),
        ("heavy ties", Arm(even, n1, **closing, grid=0.5), Arm(even, n2, **closing, grid=0.5), None),
        (
            "heavy ties, first more censored",
            Arm(even, n1, dropout_rate=1, grid=0.5),
            Arm(even, n2, dropout_rate=0.2, grid=0.5),
            None,
        ),
        ("rare events", Arm(rare, n1, **closing), Arm(rare, n2, **closing), None),
        ("rare events, first more censored", Arm(rare, n1, dropout_rate=1), Arm(rare, n2, **closing), None),
        ("first more censored", Arm(even, n1, dropout_rate=1), Arm(even, n2), None),
        ("first followed for less time", Arm(even, n1, follow_up=1.6, accrual=1.6), Arm(even, n2), None),
        ("first followed for less time, on [0, 3]", Arm(even, n1, follow_up=1.6, accrual=1.6), Arm(even, n2), (0, 3)),
        ("both enter late", Arm(even, n1, **closing, **late), Arm(even, n2, **closing, **late), None),
        ("first enters late", Arm(even, n1, **closing, **late), Arm(even, n2), None),
        ("competing risks differ", Arm(FadingHazard(), n1, **closing), Arm(Hazards(1, 1), n2, **closing), None),
    ]
    return [Scenario(f"{name}, {n1} + {n2}", first, second, interval) for name, first, second, interval in kinds]
