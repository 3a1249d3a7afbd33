"""Which tests a comparison of two groups runs, and which of them is its answer."""

from pycifeq.caveats import about_estimates
from pycifeq.common.errors import InputError
from pycifeq.inference.battery import Battery
from pycifeq.inference.primary import primary_test
from pycifeq.inference.running import notes_of, run_tests
from pycifeq.registry.tests import METHODS
from pycifeq.tidy.caveat import Caveat
from pycifeq.tidy.tests import TestResult


def run_pair_tests(battery: Battery) -> tuple[dict[str, TestResult], list[Caveat]]:
    """The results, the primary one first, and the notes on them."""
    if battery.end <= battery.begin:
        raise InputError(
            f"The interval is empty: it begins at {battery.begin:g}, which is also the end of the interval or of a "
            "group's follow-up."
        )
    options = battery.options
    by_rule = primary_test(battery)
    named = [] if options.primary == "auto" else [options.primary]
    if options.tests:
        others = list(options.tests)
        optional = []
    else:
        others = _usual_tests(battery, by_rule)
        optional = [name for name in others if name not in named]
    tests, notes = run_tests(battery, list(dict.fromkeys(named + others)), optional)
    primary = next(name for name in (*named, by_rule, "permutation", "smooth", *METHODS) if name in tests)
    if not named and primary != by_rule:
        notes.append(about_estimates.primary_not_asked_for(test=by_rule))
    return {primary: tests[primary]} | tests, notes + notes_of(tests.values())


def _usual_tests(battery: Battery, by_rule: str) -> list[str]:
    if battery.records.is_robust:
        return list(METHODS)
    return [name for name, method in METHODS.items() if not method.only_when_primary or name == by_rule]
