"""One test of all the groups together: Gray's, or the smooth test."""

from collections.abc import Callable

from pycifeq.analysis.fitting import weighted_and_checked
from pycifeq.inference.battery import Battery
from pycifeq.inference.caveats.estimates import curve_caveats
from pycifeq.inference.caveats.tests import smooth_caveats
from pycifeq.inference.preparation import battery_of
from pycifeq.inference.resampling.redraws import replicates_name
from pycifeq.inference.running import notes_of, run_test
from pycifeq.options.computing import Options
from pycifeq.sample.description import describe
from pycifeq.sample.sample import Sample
from pycifeq.tidy.caveat import Caveat
from pycifeq.tidy.groups import GroupsTest
from pycifeq.tidy.tests import TestResult, calibration_of


def smooth_of_groups(sample: Sample, options: Options) -> tuple[GroupsTest, Sample]:
    """Give the test, and the sample as it was adjusted."""
    sample.require_groups()
    cause = sample.find_causes(options.cause)
    sample, options = weighted_and_checked(sample, [cause], options)
    labels = sample.groups.shown()
    battery = battery_of(sample, cause, options)
    test = run_test(battery, "smooth")
    caveats = curve_caveats(battery.records, labels, battery.until) + smooth_caveats(battery, test, labels)
    return _described(sample, cause, options, test, caveats), sample


def gray_of_groups(sample: Sample, options: Options, engine: Callable[[Battery], TestResult] | None) -> GroupsTest:
    """Without another `engine`, it is our own."""
    sample.require_groups()
    cause = sample.find_causes(options.cause)
    battery = battery_of(sample, cause, options)
    test = run_test(battery, "gray") if engine is None else engine(battery)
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
