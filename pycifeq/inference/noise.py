"""One group's resampled error, as running sums over independent sources of noise."""

from dataclasses import dataclass

import numpy as np

from pycifeq.common.arrays import Floats, Ints, divide_or_zero, running_sum
from pycifeq.estimation.aalen_johansen import Curve, centred, shocks
from pycifeq.inference.multipliers import Multiplier, summed_multipliers


@dataclass(frozen=True)
class Sources:
    """Each source acts at a grid position, and loads on the direct and the carried shock."""

    position: Ints
    direct: Floats
    carried: Floats
    events: Ints


def normal_sources(curve: Curve, variance: str) -> Sources:
    """Two standard normals for each event time of the cause, at most.

    Normals add, so all that is only carried between two jumps of the curve is one draw, and what
    follows the last jump never acts.
    """
    shock = shocks(curve, variance)
    jumps = np.flatnonzero(curve.table.events)
    direct = np.sqrt(shock.direct[jumps])
    shared = divide_or_zero(shock.cross[jumps], direct)
    left_over = shock.carried
    left_over[jumps] = np.where(curve.table.competing[jumps] > 0, left_over[jumps] - shared**2, 0)
    openings = np.concatenate(([0], jumps))
    between = np.add.reduceat(left_over, openings)[:-1]
    acting = np.flatnonzero(between > 0)
    return Sources(
        position=np.concatenate((jumps, openings[acting])),
        direct=np.concatenate((direct, np.zeros(len(acting)))),
        carried=np.concatenate((shared, np.sqrt(between[acting]))),
        events=np.ones(len(jumps) + len(acting), dtype=np.int64),
    )


def event_sources(curve: Curve, variance: str) -> Sources:
    """A multiplier G for each event of the cause, then for each competing event, both in order of time.

    With Greenwood's variance, events of the cause that tie with competing ones follow again, for G′.
    """
    table, unit = curve.table, curve.per_subject
    nothing = np.zeros_like(unit)
    if variance == "lin":
        kinds = [(table.events, curve.survival * unit, unit), (table.competing, nothing, unit)]
    else:
        root, direct = np.sqrt(curve.surviving), curve.survival_before * unit
        carried = divide_or_zero(unit, root)
        kinds = [
            (table.events, direct * root, carried),
            (table.competing, nothing, carried),
            (table.events * (table.competing > 0), direct * np.sqrt(table.competing * unit), nothing),
        ]
    events, direct, carried = (np.stack(column) for column in zip(*kinds, strict=True))
    acting = np.nonzero(events)
    return Sources(acting[1], direct[acting], carried[acting], events[acting].astype(np.int64))


class GroupNoise:
    """Resamples the error of one group's curve at each step."""

    def __init__(self, curve: Curve, variance: str, multiplier: Multiplier, step_positions: Ints) -> None:
        sources = (normal_sources if multiplier == "normal" else event_sources)(curve, variance)
        self._multiplier = multiplier
        self._order = np.argsort(sources.position, kind="stable")
        self._events = sources.events
        self._at_risk = curve.table.at_risk[sources.position].astype(np.int64)
        position = sources.position[self._order]
        self._level = centred(curve.incidence)[position]
        self._on_b = sources.carried[self._order]
        self._on_a = sources.direct[self._order] + self._level * self._on_b
        self._acted = np.searchsorted(position, step_positions, side="right")
        # The longest array that one replicate needs.
        self.width = max(int(sources.events.sum()) if callable(multiplier) else len(position), len(step_positions))

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        draws = summed_multipliers(self._multiplier, rng, count, self._events, self._at_risk)
        # Standard normals are exchangeable, and need no sorting.
        return self._errors(draws if self._multiplier == "normal" else draws[:, self._order])

    def _errors(self, draws: Floats) -> Floats:
        """A − F1·B. The columns of `draws` are the sources in order of time; it is overwritten."""
        path = np.empty((len(draws), draws.shape[1] + 1))
        path[:, 0] = 0
        running_sum(draws * self._on_a, out=path[:, 1:])
        draws *= self._on_b
        carried = running_sum(draws)
        carried *= self._level
        path[:, 1:] -= carried
        return path.take(self._acted, axis=1)
