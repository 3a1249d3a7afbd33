"""Null hypotheses with several groups and with strata, which a Scenario cannot hold."""

from dataclasses import dataclass

import numpy as np

from pycifeq.common.records import Records
from pycifeq.simulation import Arm, Hazards
from pycifeq.simulation.paper_models import FadingHazard
from pycifeq.simulation.scenario import observe

CLOSING = {"follow_up": 3.0, "accrual": 2.0}
LATE = {"delayed_share": 0.75, "entry_shape": 0.75, "entry_scale": 1.5}
EVEN, RARE = Hazards(0.5, 0.5), Hazards(0.05, 0.3)


@dataclass(frozen=True)
class Design:
    """Each of the `strata` has a clock of its own, up to e^±1 times as fast.

    If they are `confounded`, the first group is commoner in the fast ones. Otherwise they are evenly filled.
    """

    name: str
    arms: tuple[Arm, ...]
    strata: int = 1
    confounded: bool = False

    def draw(self, rng) -> Records:
        seen = [observe(arm, rng) for arm in self.arms]
        entry, time, status = (np.concatenate(column) for column in zip(*seen, strict=True))
        group = np.repeat(np.arange(len(seen)), [len(arm[0]) for arm in seen])
        stratum = np.arange(len(group)) % self.strata
        if self.confounded:
            stratum = (self.strata * rng.random(len(group)) ** np.where(group == 0, 2, 1)).astype(int)
        pace = np.exp(np.linspace(-1, 1, self.strata))[stratum]
        entry = entry * pace if entry.any() else None
        return Records(time * pace, status, group, entry, stratum if self.strata > 1 else None).by_time()


def _arms(sizes, law=EVEN, first=None, **observed):
    """`first` replaces how the first group is observed."""
    return tuple(Arm(law, n, **(CLOSING | observed if i or first is None else first)) for i, n in enumerate(sizes))


def several_groups(sizes) -> list[Design]:
    unlike = tuple(Arm(Hazards(1, 1) if i % 2 else FadingHazard(), n, **CLOSING) for i, n in enumerate(sizes))
    kinds = {
        "alike": _arms(sizes),
        "heavy ties": _arms(sizes, grid=0.5),
        "rare events": _arms(sizes, RARE),
        "first more censored": _arms(sizes, first={"dropout_rate": 1}),
        "all enter late": _arms(sizes, **LATE),
        "first enters late": _arms(sizes, first=CLOSING | LATE),
        "competing risks differ": unlike,
    }
    return [Design(f"{name}, {' + '.join(map(str, sizes))}", arms) for name, arms in kinds.items()]


def stratified(sizes, strata) -> list[Design]:
    where = f"{' + '.join(map(str, sizes))} in {strata} strata"
    return [
        Design(f"alike, {where}", _arms(sizes), strata),
        Design(f"confounded, {where}", _arms(sizes), strata, confounded=True),
        Design(f"first more censored, {where}", _arms(sizes, first={"dropout_rate": 1}), strata),
        Design(f"all enter late, {where}", _arms(sizes, **LATE), strata),
    ]
