"""`power`: planning a study from the incidences that a clinician expects."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from pycifeq.common import checks, limits
from pycifeq.common.arrays import Floats
from pycifeq.common.errors import InputError
from pycifeq.inference.catalogue import TEST_TITLES
from pycifeq.report import style
from pycifeq.report.display import Displayed
from pycifeq.report.document import Document, Table, percent
from pycifeq.results.base import Result
from pycifeq.simulation.hazards import Hazards
from pycifeq.simulation.scenario import Arm, Scenario, resized
from pycifeq.simulation.sizing import needed_size
from pycifeq.simulation.study import run_study

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MARKERS = "os^Dv<>p*XPhH8"
_CURVE_FACTORS = (0.25, 0.5, 0.75, 1.5, 2.0)
_TITLES = {"primary": "Primary", **TEST_TITLES}


@dataclass(frozen=True, repr=False, kw_only=True)
class Power(Result, Displayed):
    """What `power` returns. `sizes` are those given or found, and `size_error` is the Monte Carlo error of
    the first when they were found."""

    sizes: tuple[int, int]
    size_error: float | None
    target: float | None
    alpha: float
    seed: int
    _facts: tuple[tuple[str, str], ...]
    _frame: pd.DataFrame = field(compare=False)

    def __getitem__(self, test: str) -> float:
        """That test's power at `sizes`."""
        return float(self._at_sizes().set_index("test")["power"][test])

    def to_frame(self) -> pd.DataFrame:
        """A row for each size simulated and each test: `n1`, `n2`, `test`, `power`, `mc_error`, `runs`."""
        return self._frame.copy()

    def to_dict(self) -> dict[str, Any]:
        """JSON values."""
        tests = {row.test: {"power": row.power, "mc_error": row.mc_error} for row in self._at_sizes().itertuples()}
        return self._as_json(
            sizes=self.sizes,
            size_error=self.size_error,
            target=self.target,
            alpha=self.alpha,
            tests=tests,
            curve=self._frame,
            seed=self.seed,
        )

    def plot(self, ax: Axes | None = None) -> Axes:
        """The power curve, with bars of two Monte Carlo errors. It needs `curve=True` to be more than a point."""
        ax = style.axes_or_new(ax, (8.0, 4.4))
        lines = {}
        for index, (test, rows) in enumerate(self._frame.groupby("test", sort=False)):
            lines[_TITLES[test]] = ax.errorbar(
                rows["n1"] + rows["n2"],
                rows["power"],
                2 * rows["mc_error"],
                marker=_MARKERS[index],
                markersize=4,
                elinewidth=0.7,
                **style.line(index),
            )[0]
        ax.axvline(sum(self.sizes), color="0.6", linewidth=0.8, zorder=0)
        if self.target is not None:
            ax.axhline(self.target, color="0.6", linewidth=0.8, zorder=0)
        ax.set_ylim(0, 1.02)
        style.label_axes(ax, "Subjects in both groups", f"Power at the {percent(self.alpha)} level")
        style.legend(ax, list(lines.values()), list(lines), place=style.BESIDE)
        return ax

    def _at_sizes(self) -> pd.DataFrame:
        return self._frame[self._frame["n1"] == self.sizes[0]]

    def _document(self) -> Document:
        rows = [[_TITLES[r.test], f"{r.power:.3f}", f"{r.mc_error:.3f}"] for r in self._at_sizes().itertuples()]
        both = f"{self.sizes[0]:,} + {self.sizes[1]:,} subjects"
        answer = ""
        if self.target is not None:
            answer = (
                f"Needed for a power of {percent(self.target)} with the {rows[0][0]} test: {both} "
                f"(Monte Carlo error {self.size_error:.1f} in the first group)"
            )
        table = Table(f"Power with {both}", ["test", "power", "MC error"], rows)
        return Document("Power by simulation", self._facts, answer, [table], self.warnings, self.notes)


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
) -> Power:
    """How likely is each test to find this difference, or how many subjects does it take?

    Parameters
    ----------
    times
        One or more times at which the incidences are expected. Hazards are constant between them.
    cause, competing
        (first arm, second arm), each the cumulative incidences at `times`, as proportions.
    sizes, target
        Give one: the two group sizes, or the power that the first of `tests` should reach.
    ratio
        With `target`, the second group's size over the first's.
    follow_up, accrual
        The study's whole length (by default, accrual plus the last of `times`), and the part of it during
        which subjects join.
    dropout
        The share who would be lost by the last of `times`, if nothing else happened to them.
    curve
        Also simulate smaller and larger studies, for `plot`.

    The other parameters are those of `run_study`.
    """
    if (sizes is None) == (target is None):
        raise InputError("Give either sizes (--sizes), to get the power, or target (--target), to get the sizes.")
    scenario, facts = _scenario(times, cause, competing, follow_up, accrual, dropout, interval)
    seed = checks.seed(rng)
    runs = checks.count("runs", runs, limits.RUNS)
    alpha = checks.probability("alpha", alpha)
    ratio = checks.positive("ratio", ratio)
    if sizes is not None:
        first, second = (
            checks.count("each of sizes", n, limits.SIMULATED_SUBJECTS) for n in _both_arms("sizes", sizes)
        )
        ratio = second / first

    def simulate(firsts: Sequence[int], count: int, names: str | Sequence[str] | None, purpose: str) -> pd.DataFrame:
        named = replace(scenario, name=purpose)
        cells = [resized(named, n, max(1, math.ceil(n * ratio - 1e-9))) for n in firsts]
        return run_study(
            cells, tests=names, runs=count, n_resamples=n_resamples, alpha=alpha, rng=seed, workers=workers
        )

    def leading_rates(firsts: Sequence[int], count: int) -> Floats:
        leading = "primary" if tests is None else checks.test_names(tests, list(_TITLES))[0]
        return np.asarray(simulate(firsts, count, leading, "search")["rejection_rate"])

    size_error = None
    if target is not None:
        if checks.probability("target", target) <= alpha:
            raise InputError(f"target must be above alpha ({alpha:g}), not {target}.")
        if np.array_equal(*_both_arms("cause", cause)):
            raise InputError("The arms have the same incidences of the cause, so no size gives that power.")
        first, size_error = needed_size(leading_rates, target, runs)
    # Fresh runs, so that the power reported at a size that was found is an independent check of it.
    factors = (1.0, *_CURVE_FACTORS) if curve else (1.0,)
    study = simulate(sorted({max(1, round(first * factor)) for factor in factors}), runs, tests, "power")
    frame = study.rename(columns={"rejection_rate": "power"})[["n1", "n2", "test", "power", "mc_error", "runs"]]
    return Power(
        warnings=(),
        notes=("On few data the paper's tests and Gray's can reject too often, which flatters their power.",),
        sizes=(first, int(frame.loc[frame["n1"] == first, "n2"].iloc[0])),
        size_error=size_error,
        target=target,
        alpha=alpha,
        seed=seed,
        _facts=(*facts, ("Simulation", f"{runs:,} runs, level {percent(alpha)}, seed {seed}")),
        _frame=frame,
    )


def _both_arms(name: str, value: object) -> tuple[Any, Any]:
    arms = checks.several(value)
    if len(arms) != 2:
        raise InputError(f"{name} needs two parts, one for each arm, not {value!r}.")
    return arms[0], arms[1]


def _scenario(
    times: Any, cause: Any, competing: Any, follow_up: float | None, accrual: float, dropout: float, interval: Any
) -> tuple[Scenario, list[tuple[str, str]]]:
    arms = list(zip(_both_arms("cause", cause), _both_arms("competing", competing), strict=True))
    laws = [Hazards.from_incidences(times, *arm) for arm in arms]
    last = checks.times(times)[-1]
    accrual = checks.number("accrual", accrual, least=0)
    rate = -math.log1p(-checks.probability("dropout", dropout)) / last if dropout else 0.0
    length = accrual + last if follow_up is None else follow_up
    first, second = (Arm(law, 1, follow_up=length, accrual=accrual, dropout_rate=rate) for law in laws)

    def listed(values: Any) -> str:
        return ", ".join(f"{value:g}" for value in checks.times(values))

    facts = [("Times", listed(times))]
    facts += [
        (f"{name} arm", f"cause {listed(arm[0])}; competing {listed(arm[1])}")
        for name, arm in zip(("First", "Second"), arms, strict=True)
    ]
    facts.append(
        ("Follow-up", f"{length:g}, with accrual over {accrual:g}; {percent(dropout)} drop out by time {last:g}")
    )
    return Scenario("power", first, second, interval), facts
