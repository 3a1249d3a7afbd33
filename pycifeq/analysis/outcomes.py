"""The tests and effect sizes of one outcome: a cause in one block of a summary, or survival free of events."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from scipy.special import chdtrc

from pycifeq.analysis.curves import Curves
from pycifeq.common.errors import InputError
from pycifeq.common.options import Options
from pycifeq.inference.battery import Battery
from pycifeq.inference.caveats.effects import pooling_caveats, running_out_caveats
from pycifeq.inference.caveats.robust import event_caveats
from pycifeq.inference.caveats.strata import crude_risk_caveats
from pycifeq.inference.caveats.tests import smooth_caveats
from pycifeq.inference.measures.contrast import Contrast
from pycifeq.inference.measures.hazards import subdistribution_hazard_ratios
from pycifeq.inference.preparation import battery_of
from pycifeq.inference.running import notes_of, obstacle, run_tests
from pycifeq.registry.measures import SUBDISTRIBUTION
from pycifeq.sample.sample import Sample
from pycifeq.tidy.caveat import Caveat, placed
from pycifeq.tidy.data import Label
from pycifeq.tidy.effect import Effect
from pycifeq.tidy.tests import TestResult


@dataclass
class Findings:
    """If the `ratio_varies`, the smooth test finds a trend or a bend in the subdistribution hazard ratio."""

    tests: dict[str, TestResult] = field(default_factory=dict)
    effects: list[Effect] = field(default_factory=list)
    ratio_varies: bool = False
    caveats: list[Caveat] = field(default_factory=list)
    notes: list[Caveat] = field(default_factory=list)


@dataclass(frozen=True)
class AnalysedBlock:
    """`caveats` hold for all its outcomes, and `findings` are in the order of the curves' causes."""

    label: Label | None
    curves: Curves
    reference: int | None
    caveats: list[Caveat]
    findings: list[Findings]


def analyse_outcome(
    sample: Sample, cause: Label, statuses: Sequence[int], options: Options, contrast: Contrast | None
) -> Findings:
    """With one group there is nothing to compare, and without a `contrast` there are no effect sizes."""
    if len(sample.groups) < 2:
        return Findings()
    labels = sample.groups.shown()
    battery = battery_of(sample, statuses, options)
    # Beside the smooth test, Gray's is left out where it is not defined. Asked for alone, it is refused there.
    if options.test == ("gray",):
        reason = obstacle("gray", delayed=battery.records.entry is not None, robust=battery.records.is_robust)
        if reason:
            raise InputError(reason)
    tests, notes = run_tests(battery, options.test, optional=["gray"])
    found = Findings(tests, notes=notes)
    caveats = _test_caveats(battery, tests, labels)
    if contrast is not None:
        found.effects = contrast.effects()
        caveats += crude_risk_caveats(contrast, found.effects)
        if SUBDISTRIBUTION in options.effects:
            caveats += running_out_caveats(battery.records, labels, contrast.until)
            if options.like is not None:
                pooled = [effect for effect in found.effects if effect.measure == SUBDISTRIBUTION]
                ours = subdistribution_hazard_ratios(replace(contrast, options=replace(options, like=None)))
                caveats += pooling_caveats(pooled, ours, labels)
            found.ratio_varies = _ratio_varies(tests.get("smooth"), options.alpha)
    if found.ratio_varies:
        found.notes += placed([Caveat.of("ratio_varies")], cause=cause)
    found.caveats = placed(caveats, cause=cause)
    return found


def _test_caveats(battery: Battery, tests: dict[str, TestResult], labels: Sequence[Label]) -> list[Caveat]:
    if "smooth" in tests:
        caveats = smooth_caveats(battery, tests["smooth"], labels)
    else:
        caveats = event_caveats(battery.records, battery.effective, labels)
    if "gray" in tests:
        caveats += notes_of([tests["gray"]])
    return caveats


def _ratio_varies(smooth: TestResult | None, alpha: float) -> bool:
    """Once the smooth test rejects, its trend and its bend are each judged by their limit, at half the level."""
    if smooth is None or smooth.pvalue > alpha:
        return False
    assert smooth.components is not None
    return bool(smooth.df and chdtrc(smooth.df, max(smooth.components[1:])) <= alpha / 2)
