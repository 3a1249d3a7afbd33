"""One test of all the groups together: Gray's, or the smooth test."""

from collections.abc import Callable

from pycifeq.analysis.fitting import weighted_and_checked
from pycifeq.findings.caveat import Caveat
from pycifeq.findings.tests import GroupsTest, TestResult, calibration_of
from pycifeq.inference.diagnostics.estimates import curve_caveats
from pycifeq.inference.diagnostics.tests import smooth_caveats
from pycifeq.inference.inputs import TestInputs, inputs_of
from pycifeq.inference.resampling.redraws import replicates_name
from pycifeq.inference.running import notes_of, run_test
from pycifeq.options.computing import Options
from pycifeq.sample.sample import Sample, describe


def smooth_of_groups(sample: Sample, options: Options) -> tuple[GroupsTest, Sample]:
    """Give the test, and the sample as it was adjusted."""
    sample.require_groups()
    cause = sample.find_causes(options.cause)
    sample, options = weighted_and_checked(sample, [cause], options)
    labels = sample.groups.shown()
    inputs = inputs_of(sample, cause, options)
    test = run_test(inputs, "smooth")
    caveats = curve_caveats(inputs.records, labels, inputs.until) + smooth_caveats(inputs, test, labels)
    return _described(sample, cause, options, test, caveats), sample


def gray_of_groups(sample: Sample, options: Options, engine: Callable[[TestInputs], TestResult] | None) -> GroupsTest:
    """Without another `engine`, it is our own."""
    sample.require_groups()
    cause = sample.find_causes(options.cause)
    inputs = inputs_of(sample, cause, options)
    test = run_test(inputs, "gray") if engine is None else engine(inputs)
    return _described(sample, cause, options, test, notes_of([test]))


def _described(
    sample: Sample, cause: list[int], options: Options, test: TestResult, caveats: list[Caveat]
) -> GroupsTest:
    return GroupsTest(
        data=describe(sample, cause),
        options=options,
        cause=sample.cause_label(cause),
        strata=sample.strata_column,
        test=test,
        calibration=calibration_of(test, replicates_name(sample.rows)),
        caveats=(*sample.caveats, *caveats),
        notes=sample.notes,
    )
