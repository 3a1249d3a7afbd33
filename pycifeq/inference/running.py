"""Running tests by name. Those that resample the same thing share one pass."""

from collections.abc import Iterable, Iterator, Sequence
from importlib import import_module

import numpy as np

from pycifeq.caveats import about_estimates
from pycifeq.common.arrays import Floats
from pycifeq.common.errors import UndefinedTestError
from pycifeq.inference.battery import Battery
from pycifeq.inference.resampling.calibration import Calibration, calibrate
from pycifeq.inference.resampling.replicates import BOOTSTRAP_STREAM, Draw, Pending, ReplicateSource, Resampler
from pycifeq.inference.resampling.stopping import StoppingRule, calibrate_in_order
from pycifeq.options.computing import Options
from pycifeq.registry.tests import METHODS
from pycifeq.tidy.caveat import Caveat
from pycifeq.tidy.tests import TestResult


def obstacle(name: str, *, delayed: bool = False, late: bool = False, robust: bool = False, groups: int = 2) -> str:
    """Why the test cannot serve such an analysis, if it cannot."""
    method = METHODS[name]
    if robust and not method.weights:
        options = "case weights or clusters, adjust= or censoring="
        return f"{method.subject} does not take {options}, which the smooth test does."
    if delayed and not method.delayed_entry:
        return f"{method.subject} is not defined for delayed entry, which the smooth test takes."
    if groups > 2 and not method.many_groups:
        return f"{method.subject} compares two groups only."
    if late and not method.late_start:
        return f"{method.subject} runs from the start of follow-up, and the interval begins later."
    return ""


def prepare(battery: Battery, name: str) -> TestResult | Pending:
    """Give the test's result, or what it still needs from the replicates."""
    reason = obstacle(
        name,
        delayed=battery.records.entry is not None,
        late=battery.begins_late,
        robust=battery.records.is_robust,
        groups=battery.groups,
    )
    if reason:
        raise UndefinedTestError(reason)
    module, function = METHODS[name].function.split(".")
    run = getattr(import_module(f"pycifeq.inference.significance.{module}"), function)
    outcome: TestResult | Pending = run(battery)
    return outcome


def run_tests(
    battery: Battery, names: Sequence[str], optional: Sequence[str] = ()
) -> tuple[dict[str, TestResult], list[Caveat]]:
    """Give the results in the order of `names`, and a note for each `optional` test that is not defined."""
    results = {}
    pending = {}
    notes: list[Caveat] = []
    for name in names:
        try:
            outcome = prepare(battery, name)
        except UndefinedTestError as error:
            if name not in optional:
                raise
            notes.append(about_estimates.test_left_out(reason=str(error)))
            continue
        if isinstance(outcome, Pending):
            pending[name] = outcome
        else:
            results[name] = outcome
    for source, tests in by_source(pending):
        for (name, test), found in zip(tests.items(), _calibrations(source, tests, battery.options), strict=True):
            results[name] = test.conclude(found)
    return {name: results[name] for name in names if name in results}, notes


def _calibrations(source: ReplicateSource, tests: dict[str, Pending], options: Options) -> Iterator[Calibration]:
    observed = [test.observed for test in tests.values()]
    rule = None
    replicates = enumerated(source, tests, options.n_resamples)
    is_exact = replicates is not None
    if replicates is None:
        if options.stops_early and source.stream != BOOTSTRAP_STREAM:
            rule = StoppingRule(observed)
        replicates = Resampler.of(options).run(drawing(source, tests), source.block, source.stream, source.label, rule)
    for values, statistic in zip(replicates, observed, strict=True):
        if rule is None:
            yield calibrate(values, statistic, options.alpha, is_exact=is_exact)
        else:
            yield calibrate_in_order(values, statistic, options.alpha, options.n_resamples)


def run_test(battery: Battery, name: str) -> TestResult:
    return run_tests(battery, [name])[0][name]


def notes_of(tests: Iterable[TestResult]) -> list[Caveat]:
    """Give what the tests say of themselves."""
    return [about_estimates.verbatim(text=test.note) for test in tests if test.note]


def by_source(pending: dict[str, Pending]) -> Iterator[tuple[ReplicateSource, dict[str, Pending]]]:
    for source in dict.fromkeys(test.source for test in pending.values()):
        yield source, {name: test for name, test in pending.items() if test.source is source}


def _measured(block: object, tests: dict[str, Pending]) -> Floats:
    return np.array([test.measure(block) for test in tests.values()])


def drawing(source: ReplicateSource, tests: dict[str, Pending]) -> Draw:
    return lambda rng, count: _measured(source.draw(rng, count), tests)


def enumerated(source: ReplicateSource, tests: dict[str, Pending], most: int) -> Floats | None:
    blocks = [_measured(block, tests) for block in source.all_if_few(most)]
    return np.concatenate(blocks, axis=1) if blocks else None
