"""`power`: planning a study from the incidences that a clinician expects."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from pycifeq.common import checks, limits
from pycifeq.common.arrays import Floats
from pycifeq.common.errors import InputError
from pycifeq.options.declaring import shares_parameters
from pycifeq.registry.tests import METHODS
from pycifeq.report.tables.power import Plan
from pycifeq.results.power import Power
from pycifeq.simulation.scenario import Arm, Hazards, Scenario, resized
from pycifeq.simulation.study import STUDY_PARAMETERS, rejection_rates, trial_settings
from pycifeq.simulation.trial import RISK_TESTS, refuse_hopeless, risk_question

# From sizes of the first group and a number of runs, to the rejection rates.
Simulate = Callable[[Sequence[int], int], Floats]
SMALLEST_SIZE = 5
LARGEST_SIZE = 100_000
_PILOT_RUNS = 200
_AROUND = (0.6, 0.8, 1.0, 1.25, 1.5)
_CURVE_FACTORS = (0.25, 0.5, 0.75, 1.5, 2.0)


@shares_parameters(STUDY_PARAMETERS)
def power(
    *,
    times: Any,
    cause: Any,
    competing: Any,
    sizes: tuple[int, int] | None = None,
    target: float | None = None,
    ratio: float = 1,
    follow_up: float | None = None,
    accrual: float = 0,
    dropout: float = 0,
    interval: tuple[float, float] | None = None,
    tests: str | Sequence[str] | None = None,
    curve: bool = False,
    alpha: float = 0.05,
    runs: int = 1000,
    n_resamples: int = 999,
    rng: checks.Seed = None,
    workers: int | None = None,
    margin: float | Sequence[float] | None = None,
) -> Power:
    """How likely is each test to find this difference, or how many subjects does it take?

    Parameters
    ----------
    times : float or list of float
        At which the incidences are expected. Hazards are constant between them, and keep their last values
        until follow-up ends.
    cause : (first arm, second arm)
        Each arm's cumulative incidences of the cause at the `times`, as proportions.
    competing : (first arm, second arm)
        The same for the competing events.
    sizes : (int, int), optional
        The two groups' sizes, to get the power. Give this or `target`.
    target : float, optional
        The power that the first of `tests` should reach, to get the sizes.
    ratio : float
        With `target`, the second group's size over the first's.
    follow_up : float, optional
        The study's whole length. By default `accrual` plus the last of the `times`.
    accrual : float
        The part of it during which subjects join.
    dropout : float
        The proportion who would be lost by the last of the `times`, if nothing else happened to them.
    interval : (float, float), optional
        Where the curves are compared. By default up to the end of the shorter follow-up.
    tests : str or list of str, optional
        Those of `compare`, "primary", and "risk_difference" or "risk_ratio" at the last of the `times`. By default
        "primary", the paper's six and "smooth", each where it applies.
    margin : float or (float, float), optional
        As in `summary`, for the one risk difference or risk ratio among the `tests`. That sets the second arm against
        the first. It is tested at a one-sided level of `alpha`/2, and the arms may be equal.
    curve : bool
        Also simulate smaller and larger studies, for `plot`.

    Returns
    -------
    Power

    Examples
    --------
    >>> from pycifeq import simulation
    >>> plan = simulation.power(
    ...     times=36, cause=(0.2, 0.45), competing=(0.15, 0.15), sizes=(60, 60),
    ...     tests="gray", runs=200, rng=1, workers=1,
    ... )
    >>> plan["gray"]
    0.82
    """
    if (sizes is None) == (target is None):
        raise InputError("Give either sizes (--sizes), to get the power, or target (--target), to get the sizes.")
    scenario, plan = _scenario(times, cause, competing, follow_up, accrual, dropout, interval)
    seed = checks.seed(rng)
    runs = checks.count("runs", runs, limits.RUNS)
    alpha = checks.probability("alpha", alpha)
    ratio = checks.positive("ratio", ratio)
    if sizes is not None:
        first, second = (
            checks.count("each of sizes", n, limits.SIMULATED_SUBJECTS) for n in _both_arms("sizes", sizes)
        )
        ratio = second / first

    names = None if tests is None else checks.test_names(tests, ("primary", *METHODS, *RISK_TESTS))
    risks = risk_question(names or (), margin, plan)
    plan = replace(plan, margin=None if risks is None else risks.margin)
    processes = checks.workers(workers)

    def simulate(firsts: Sequence[int], count: int, chosen: tuple[str, ...] | None, purpose: str) -> pd.DataFrame:
        named = replace(scenario, name=purpose)
        cells = [resized(named, n, max(1, math.ceil(n * ratio - 1e-9))) for n in firsts]
        settings = replace(trial_settings(cells, chosen, n_resamples, alpha), risks=risks)
        return rejection_rates(cells, settings, count, seed, processes)

    leading = "primary" if names is None else names[0]

    def leading_rates(firsts: Sequence[int], count: int) -> Floats:
        return np.asarray(simulate(firsts, count, (leading,), "search")["rejection_rate"])

    size_error = None
    if target is not None:
        if checks.probability("target", target) <= alpha:
            raise InputError(f"target must be above alpha ({alpha:g}), not {target}.")
        if leading in RISK_TESTS:
            refuse_hopeless(leading, plan.margin, plan)
        elif plan.cause[0] == plan.cause[1]:
            raise InputError(
                f"The arms have the same incidences of the cause, so no size gives {leading!r} that power. For a trial "
                'of non-inferiority, give a margin, and put "risk_difference" or "risk_ratio" first in tests.'
            )
        first, size_error = needed_size(leading_rates, target, runs)
    # Fresh runs, so that the power reported at a size that was found is an independent check of it.
    factors = (1.0, *_CURVE_FACTORS) if curve else (1.0,)
    study = simulate(sorted({max(1, round(first * factor)) for factor in factors}), runs, names, "power")
    frame = study.rename(columns={"rejection_rate": "power"})[["n1", "n2", "test", "power", "mc_error", "runs"]]
    return Power(
        warnings=(),
        notes=(*_notes_on_tests(set(frame["test"])), *_notes_on_times(plan, interval, set(frame["test"]))),
        sizes=(first, int(frame.loc[frame["n1"] == first, "n2"].iloc[0])),
        size_error=size_error,
        target=target,
        alpha=alpha,
        seed=seed,
        _plan=plan,
        _frame=frame,
    )


def _notes_on_tests(tests: Collection[str]) -> Iterator[str]:
    """The permutation and smooth tests hold their level, and the primary test is chosen to."""
    liberal = [name for name in METHODS if name in tests and name not in ("permutation", "smooth")]
    if liberal:
        yield f"In small samples, these tests can reject too often, so that power looks too high: {', '.join(liberal)}."


def _notes_on_times(plan: Plan, interval: tuple[float, float] | None, tests: Collection[str]) -> Iterator[str]:
    last_time = plan.times[-1]
    has_risks = any(test in RISK_TESTS for test in tests)
    if has_risks and interval is not None:
        yield f"The risks are compared at time {last_time:g}, whatever the interval."
    if all(test in RISK_TESTS for test in tests):
        return
    end = plan.follow_up if interval is None else min(interval[1], plan.follow_up)
    if end > last_time:
        begin = 0 if interval is None or interval[0] >= last_time else interval[0]
        which = "tests of equal curves" if has_risks else "tests"
        yield (
            f"The {which} use follow-up to time {end:g}, past the last of the times. Each arm was assumed to keep the "
            f"hazards that it has just before time {last_time:g}, and so any difference in them. To test only up to "
            f"then, use interval=({begin:g}, {last_time:.12g}) (--interval {begin:g} {last_time:.12g})."
        )


def _both_arms(name: str, value: object) -> tuple[Any, Any]:
    arms = checks.several(value)
    if len(arms) != 2:
        raise InputError(f"{name} needs two parts, one for each arm, not {value!r}.")
    return arms[0], arms[1]


def _scenario(
    times: Any, cause: Any, competing: Any, follow_up: float | None, accrual: float, dropout: float, interval: Any
) -> tuple[Scenario, Plan]:
    """With one subject in each arm, and the same in the user's terms."""
    causes = _both_arms("cause", cause)
    others = _both_arms("competing", competing)
    laws = [Hazards.from_incidences(times, *arm) for arm in zip(causes, others, strict=True)]
    last_time = checks.times(times)[-1]
    accrual = checks.number("accrual", accrual, least=0)
    dropout_rate = -math.log1p(-checks.probability("dropout", dropout)) / last_time if dropout else 0.0
    length = accrual + last_time if follow_up is None else follow_up
    first, second = (Arm(law, 1, follow_up=length, accrual=accrual, dropout_rate=dropout_rate) for law in laws)
    plan = Plan(
        times=checks.times(times),
        cause=[checks.times(arm) for arm in causes],
        competing=[checks.times(arm) for arm in others],
        follow_up=length,
        accrual=accrual,
        dropout=dropout,
    )
    return Scenario("power", first, second, interval), plan


def needed_size(simulate: Simulate, target: float, runs: int) -> tuple[int, float]:
    """The size, and its Monte Carlo error. Cheap pilots bracket it, and full runs around it refine it."""
    pilot_runs = min(runs, _PILOT_RUNS)
    size = 2 * SMALLEST_SIZE
    below = 0.0
    while (rate := float(simulate([size], pilot_runs)[0])) < target:
        if size >= LARGEST_SIZE:
            raise InputError(
                f"Even {size:,} in the first group give a power of only {rate:.2f}: the arms are too similar."
            )
        below = rate
        size = min(2 * size, LARGEST_SIZE)
    guess = size * 0.5 ** ((rate - target) / (rate - below))
    sizes = sorted({max(SMALLEST_SIZE, round(guess * factor)) for factor in _AROUND})
    return crossing(np.array(sizes, dtype=float), simulate(sizes, runs), runs, target)


def crossing(sizes: Floats, rates: Floats, runs: int, target: float) -> tuple[int, float]:
    """Fit probit(power) as a line in √n, which it nearly is, and solve for the target."""
    rates = (rates * runs + 0.5) / (runs + 1)
    probits = ndtri(rates)
    errors = np.sqrt(rates * (1 - rates) / runs) * np.sqrt(2 * np.pi) * np.exp(probits**2 / 2)
    (slope, intercept), covariance = np.polyfit(np.sqrt(sizes), probits, 1, w=1 / errors, cov="unscaled")
    if rates.min() >= target and sizes[0] <= SMALLEST_SIZE + 1:
        return int(sizes[0]), 0.0
    if slope <= 2 * math.sqrt(covariance[0, 0]):
        raise InputError(f"With {runs:,} runs the power does not clearly rise with the size. Use more runs.")
    root = max((ndtri(target) - intercept) / slope, math.sqrt(SMALLEST_SIZE))
    gradient = np.array([root, 1.0]) / slope
    return math.ceil(root**2), float(2 * root * math.sqrt(gradient @ covariance @ gradient))
