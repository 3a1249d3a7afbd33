"""Running tests by name, choosing which to report, and knowing when a large-sample p-value can be trusted.

Tests that resample the same thing share one pass. docs/evidence.md has the simulations behind the rules.
"""

from collections.abc import Iterable, Iterator, Sequence
from importlib import import_module

import numpy as np

from pycifeq.caveats import about_estimates
from pycifeq.common.arrays import Floats, Ints
from pycifeq.common.errors import UndefinedTestError
from pycifeq.common.records import Records
from pycifeq.common.thresholds import FEW_EVENTS
from pycifeq.estimation.weights.effective_sizes import EffectiveSizes
from pycifeq.findings.caveat import Caveat
from pycifeq.findings.tests import TestResult
from pycifeq.inference.inputs import TestInputs
from pycifeq.inference.resampling.replicates import (
    BOOTSTRAP_STREAM,
    Calibration,
    Draw,
    Pending,
    ReplicateSource,
    Resampler,
    StoppingRule,
    calibrate,
    calibrate_in_order,
)
from pycifeq.options.computing import Options
from pycifeq.registry.tests import METHODS

LARGE_SAMPLE_SUBJECTS = 200
LARGE_SAMPLE_EVENTS = 50
# The smooth test's limit needs this many in each group and in a typical stratum, and no group with few events.
SUBJECTS_FOR_SMOOTH_LIMIT = 100
# With weights or clusters those are effective clusters, and each group also needs these.
EFFECTIVE_EVENTS_FOR_LIMIT = 50
EFFICIENCY_FOR_LIMIT = 0.6
# With this many effective ones in each group, the weights may be as uneven as they like.
VAST_EVENTS = 500
VAST_ROWS = 1000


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


def prepare(inputs: TestInputs, name: str) -> TestResult | Pending:
    """Give the test's result, or what it still needs from the replicates."""
    reason = obstacle(
        name,
        delayed=inputs.records.entry is not None,
        late=inputs.begins_late,
        robust=inputs.records.is_robust,
        groups=inputs.groups,
    )
    if reason:
        raise UndefinedTestError(reason)
    module, function = METHODS[name].function.split(".")
    run = getattr(import_module(f"pycifeq.inference.significance.{module}"), function)
    outcome: TestResult | Pending = run(inputs)
    return outcome


def run_tests(
    inputs: TestInputs, names: Sequence[str], optional: Sequence[str] = ()
) -> tuple[dict[str, TestResult], list[Caveat]]:
    """Give the results in the order of `names`, and a note for each `optional` test that is not defined."""
    results = {}
    pending = {}
    notes: list[Caveat] = []
    for name in names:
        try:
            outcome = prepare(inputs, name)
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
        for (name, test), found in zip(tests.items(), _calibrations(source, tests, inputs.options), strict=True):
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


def run_test(inputs: TestInputs, name: str) -> TestResult:
    return run_tests(inputs, [name])[0][name]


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


def is_large_sample(sizes: Ints, events: Ints) -> bool:
    return bool(min(sizes) >= LARGE_SAMPLE_SUBJECTS and min(events) >= LARGE_SAMPLE_EVENTS)


def primary_test(inputs: TestInputs) -> str:
    if inputs.records.is_robust:
        return "pearson" if inputs.begins_late else "smooth"
    return "pearson" if is_large_sample(inputs.sizes, inputs.events) else "permutation"


def typical_stratum(records: Records) -> float:
    """Give the size of a subject's stratum, on average over the subjects."""
    sizes = np.array([len(records)]) if records.stratum is None else np.bincount(records.stratum)
    return float(np.sum(sizes**2.0) / len(records))


def is_large_sample_for_weights(effective: EffectiveSizes) -> bool:
    is_vast = min(effective.events) >= VAST_EVENTS and min(effective.rows) >= VAST_ROWS
    return bool(
        min(effective.events) >= EFFECTIVE_EVENTS_FOR_LIMIT
        and min(*effective.clusters, effective.clusters_in_a_stratum) >= SUBJECTS_FOR_SMOOTH_LIMIT
        and (min(effective.efficiency) >= EFFICIENCY_FOR_LIMIT or is_vast)
    )


def smooth_needs_shuffles(inputs: TestInputs) -> bool:
    if inputs.records.is_robust:
        return not is_large_sample_for_weights(inputs.effective)
    subjects = min(inputs.sizes.min(), typical_stratum(inputs.records))
    return bool(subjects < SUBJECTS_FOR_SMOOTH_LIMIT or inputs.events.min() < FEW_EVENTS)
