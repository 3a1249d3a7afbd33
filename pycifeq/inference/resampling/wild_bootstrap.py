"""The wild bootstrap's resampled errors, as running sums over independent sources of noise.

With G and G′ independent multipliers for each event, and Σj a sum over the events of type j at one time:

    lin:        ξj = Σj G / Y
    greenwood:  ξ1 = (√q·Σ1 G + √h2·Σ1 G′)/Y        ξ2 = (√q·Σ2 G − √h2·Σ1 G′)/Y

The second line gives the replicates Greenwood's variances, and the dependence between tied events of two types.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from pycifeq.common.arrays import Floats, Ints, divide_or_zero
from pycifeq.common.errors import InputError
from pycifeq.estimation.curves.aalen_johansen import Curve, shocks
from pycifeq.estimation.curves.risk_table import EventGrid
from pycifeq.estimation.differences.difference import Difference, RobustDifference
from pycifeq.inference.resampling.replicates import BOOTSTRAP_STREAM
from pycifeq.kernels import difference as kernels
from pycifeq.registry.tests import BOOTSTRAP_TESTS

MultiplierFunction = Callable[[np.random.Generator, tuple[int, int]], Any]
Multiplier = str | MultiplierFunction
# Numbers in one block's array.
_BLOCK_ELEMENTS = 2**17


@dataclass(frozen=True)
class Sources:
    """Each source acts at a grid position, and loads on the direct and the carried shock."""

    position: Ints
    direct: Floats
    carried: Floats
    events: Ints


def normal_sources(curve: Curve, variance: str) -> Sources:
    """Give two standard normals for each event time of the cause, at most.

    Normals add, so all that is only carried between two jumps of the curve is one draw, and what
    follows the last jump never acts.
    """
    shock = shocks(curve, variance)
    jumps = np.flatnonzero(curve.events)
    direct = np.sqrt(shock.direct[jumps])
    shared = divide_or_zero(shock.cross[jumps], direct)
    left_over = shock.carried
    left_over[jumps] = np.where(curve.competing[jumps] > 0, left_over[jumps] - shared**2, 0)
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
    """Give a multiplier G for each event of the cause, then for each competing event, both in order of time.

    With Greenwood's variance, events of the cause that tie with competing ones follow again, for G′.
    """
    unit = curve.per_subject
    nothing = np.zeros_like(unit)
    if variance == "lin":
        kinds = [(curve.events, curve.survival * unit, unit), (curve.competing, nothing, unit)]
    else:
        root = np.sqrt(curve.surviving)
        direct = curve.survival_before * unit
        carried = divide_or_zero(unit, root)
        kinds = [
            (curve.events, direct * root, carried),
            (curve.competing, nothing, carried),
            (curve.events * (curve.competing > 0), direct * np.sqrt(curve.competing * unit), nothing),
        ]
    events, direct, carried = (np.stack(column) for column in zip(*kinds, strict=True))
    acting = np.nonzero(events)
    return Sources(acting[1], direct[acting], carried[acting], events[acting].astype(np.int64))


class GroupNoise:
    """The resampled error of one group's curve at each step."""

    def __init__(self, curve: Curve, variance: str, multiplier: Multiplier, step_times: Floats) -> None:
        sources = (normal_sources if multiplier == "normal" else event_sources)(curve, variance)
        self._multiplier = multiplier
        self._order = np.argsort(sources.position, kind="stable")
        self._events = sources.events
        self._at_risk = curve.at_risk[sources.position].astype(np.int64)
        position = sources.position[self._order]
        self._level = curve.level[position]
        self._on_b = sources.carried[self._order]
        self._on_a = sources.direct[self._order] + self._level * self._on_b
        self._acted = np.searchsorted(position, curve.slots(step_times), side="right")
        # The longest array that one replicate needs.
        self.width = max(int(sources.events.sum()) if callable(multiplier) else len(position), len(step_times))

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        errors = np.zeros((count, len(self._acted)))
        self.add(rng, 1.0, errors)
        return errors

    def add(self, rng: np.random.Generator, factor: float, errors: Floats) -> None:
        draws = summed_multipliers(self._multiplier, rng, len(errors), self._events, self._at_risk)
        # Standard normals are exchangeable, and need no sorting.
        if self._multiplier != "normal":
            draws = draws.take(self._order, axis=1)
        path = np.empty(len(self._level) + 1)
        kernels.add_errors(draws, self._on_a, self._on_b, self._level, self._acted, factor, path, errors)


def block_size(width: int) -> int:
    return max(1, _BLOCK_ELEMENTS // width)


def functionals(process: Floats, mass: Floats, peak: Floats) -> Floats:
    """Give a row for each of BOOTSTRAP_TESTS, and a column for each row of `process`."""
    values = np.empty((len(BOOTSTRAP_TESTS), len(process)))
    kernels.functionals(process, mass, peak, values)
    return values


def cluster_multipliers(multiplier: Multiplier, rng: np.random.Generator, count: int, clusters: int) -> Floats:
    return summed_multipliers(multiplier, rng, count, np.ones(clusters, dtype=np.int64), np.full(clusters, clusters))


class WildBootstrap:
    """A source of the functionals of resampled W."""

    stream = BOOTSTRAP_STREAM
    label = "Wild bootstrap"

    def __init__(self, process: Difference, multiplier: Multiplier, mass: Floats, peak: Floats) -> None:
        steps = process.steps
        self._process = process
        self._multiplier = multiplier
        self._mass = mass
        self._peak = peak
        if isinstance(process, RobustDifference):
            self.block = block_size(6 * len(process.covariance.influence.grid.times) + max(process.sizes))
            return
        table = EventGrid(steps.records, steps.end).table(2)
        # The data decide which group draws first, so swapping the groups only flips each replicate's sign.
        self.drawing_order = sorted(range(2), key=lambda group: table[:, group].tobytes())
        self._noise = [GroupNoise(curve, process.variance, multiplier, steps.times) for curve in process.curves]
        self.block = block_size(max(noise.width for noise in self._noise))

    def process(self, rng: np.random.Generator, count: int) -> Floats:
        """Give resampled W, with a row for each replicate."""
        if isinstance(self._process, RobustDifference):
            covariance = self._process.covariance
            return covariance.replicates(
                cluster_multipliers(self._multiplier, rng, count, covariance.influence.clusters)
            )
        replicates = np.zeros((count, len(self._mass)))
        for group in self.drawing_order:
            self._noise[group].add(rng, (1 - 2 * group) * self._process.scale, replicates)
        return replicates

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        return functionals(self.process(rng, count), self._mass, self._peak)

    def all_if_few(self, most: int) -> tuple[()]:
        return ()


def summed_multipliers(
    multiplier: Multiplier, rng: np.random.Generator, count: int, events: Ints, at_risk: Ints
) -> Floats:
    """Shape (count, len(events)). The named laws' sums have closed forms, so ties cost nothing."""
    shape = (count, len(events))
    if callable(multiplier):
        return sum_by_time(_call(multiplier, rng, (count, int(events.sum()))), events)
    if multiplier == "normal":
        return rng.standard_normal(shape)
    if multiplier == "poisson":
        totals = rng.poisson(events, shape)
    elif multiplier == "rademacher":
        totals = 2 * rng.binomial(events, 0.5, shape)
    else:
        totals = rng.binomial(events * at_risk, 1 / at_risk, shape)
    return np.asarray(totals - events, dtype=float)


def sum_by_time(per_event: Floats, events: Ints) -> Floats:
    if not len(events):
        return per_event
    return np.add.reduceat(per_event, np.cumsum(events) - events, axis=-1)


def check_multiplier(multiplier: MultiplierFunction, rng: np.random.Generator) -> None:
    """A function with other moments would give a wrong p-value that nothing else reveals."""
    draws = _call(multiplier, rng, (500, 200))
    mean = draws.mean()
    variance = draws.var()
    if abs(mean) > 0.03 or abs(variance - 1) > 0.1:
        raise InputError(
            f"multiplier must have mean 0 and variance 1, but {draws.size:,} draws had mean {mean:.3g} "
            f"and variance {variance:.3g}."
        )


def _call(multiplier: MultiplierFunction, rng: np.random.Generator, shape: tuple[int, int]) -> Floats:
    try:
        draws = np.asarray(multiplier(rng, shape), dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"multiplier is called as multiplier(rng, shape), which failed: {error}") from error
    if draws.shape != shape or not np.isfinite(draws).all():
        raise InputError(f"multiplier(rng, {shape}) must return finite numbers in an array of that shape.")
    return draws
