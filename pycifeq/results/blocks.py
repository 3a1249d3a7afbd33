"""One block of a summary: the curves, tests and effect sizes of one sample's groups."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from scipy.special import chdtrc

from pycifeq.common.errors import InputError
from pycifeq.inference.battery import Battery
from pycifeq.inference.caveats.effects import running_out_caveats, tiny_group_caveats
from pycifeq.inference.caveats.general import estimate_caveats, smooth_caveats
from pycifeq.inference.caveats.robust import event_caveats
from pycifeq.inference.caveats.thinning import thinning_caveats
from pycifeq.inference.intervals.contrasts import SUBDISTRIBUTION, Asked, Contrasts
from pycifeq.inference.options import Options
from pycifeq.inference.preparation import battery_of
from pycifeq.inference.result import TestResult
from pycifeq.inference.running import obstacle, run_test, run_tests
from pycifeq.results.curves import Curves, estimate_curves
from pycifeq.sample import Sample
from pycifeq.sample.columns.labels import Label

TESTS = {"both": ("smooth", "gray"), "smooth": ("smooth",), "gray": ("gray",)}


@dataclass(frozen=True)
class Outcome:
    """A cause, or survival free of events. If its `ratio_varies`, the smooth test finds a trend or a bend."""

    cause: Label
    tests: dict[str, TestResult]
    contrasts: Contrasts | None = None
    ratio_varies: bool = False


@dataclass(frozen=True)
class Block:
    """`label` is the subgroup or the factor, if the table has several blocks."""

    label: Label | None
    curves: Curves
    reference: int | None
    outcomes: tuple[Outcome, ...]
    caveats: tuple[str, ...]
    notes: tuple[str, ...]


@dataclass(frozen=True)
class Plan:
    """What each block is to hold."""

    tests: tuple[str, ...]
    effects: Asked
    event_free: bool
    options: Options


def summarise_block(
    label: Label | None,
    sample: Sample,
    causes: list[list[int]],
    reference: int | None,
    plan: Plan,
    done: Iterator[None],
) -> Block:
    """`done` is advanced after each outcome."""
    curves = estimate_curves(sample, causes, plan.effects.variance, plan.options.confidence_level, plan.event_free)
    caveats = [*sample.caveats, *estimate_caveats(sample, curves.variance)]
    notes = list(sample.notes)
    outcomes = []
    caveats += thinning_caveats(sample.records([]), sample.groups.shown(), max(plan.effects.times))
    has_effects = bool(plan.effects.measures) and reference is not None and len(sample.groups) > 1
    if has_effects:
        caveats += tiny_group_caveats(sample.counts.sum(axis=1), sample.groups.shown())
    for index, (cause, statuses) in enumerate(zip(curves.causes, [*causes, sample.present_causes()], strict=False)):
        outcome = Outcome(cause, {})
        if len(sample.groups) > 1:
            battery = battery_of(sample, statuses, plan.options)
            tests, doubts = _tests(battery, plan.tests, sample.groups.shown(), notes)
            if has_effects and SUBDISTRIBUTION in plan.effects.measures:
                doubts += running_out_caveats(battery.records, sample.groups.shown(), plan.effects.until)
            caveats += [f"Cause {cause!r}: {doubt}" for doubt in doubts]
            outcome = Outcome(cause, tests)
            if plan.effects.measures and reference is not None:
                contrasts = Contrasts(sample, statuses, reference, plan.effects, index == len(causes))
                varies = SUBDISTRIBUTION in plan.effects.measures and _ratio_varies(battery, tests.get("smooth"))
                outcome = Outcome(cause, tests, contrasts, varies)
        if outcome.ratio_varies:
            notes.append(
                f"Cause {cause!r}: the smooth test finds a trend or a bend, so the subdistribution hazard ratio is an "
                "average over time, and may hide curves that cross."
            )
        outcomes.append(outcome)
        next(done)
    return Block(label, curves, reference, tuple(outcomes), tuple(dict.fromkeys(caveats)), tuple(dict.fromkeys(notes)))


def _tests(
    battery: Battery, names: tuple[str, ...], labels: Sequence[Label], notes: list[str]
) -> tuple[dict[str, TestResult], list[str]]:
    records = battery.records
    if names == ("gray",) and (reason := obstacle("gray", delayed=records.entry is not None, robust=records.is_robust)):
        raise InputError(reason)
    tests, left_out = run_tests(battery, names, optional=("gray",))
    notes += left_out
    if "smooth" in tests:
        caveats = smooth_caveats(battery, tests["smooth"], labels)
    else:
        caveats = event_caveats(records, battery.effective, labels) if records.is_robust else []
    return tests, caveats + ([note] if "gray" in tests and (note := tests["gray"].note) else [])


def _ratio_varies(battery: Battery, smooth: TestResult | None) -> bool:
    """The trend and the bend share the level, by their limits."""
    if smooth is None:
        options = replace(battery.options, smooth_method="limit")
        interval = battery.begin, battery.end
        smooth = run_test(Battery(battery.records, battery.groups, interval, options, battery.origin), "smooth")
    assert smooth.components is not None
    return bool(smooth.df and chdtrc(smooth.df, max(smooth.components[1:])) <= battery.options.alpha / 2)
