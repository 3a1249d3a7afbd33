"""Which tests a comparison of two groups runs, and which of them is its answer."""

from pycifeq.common.errors import InputError
from pycifeq.inference.battery import Battery
from pycifeq.inference.catalogue import METHODS
from pycifeq.inference.primary import primary_test
from pycifeq.inference.result import TestResult
from pycifeq.inference.running import run_tests


def compare_pair(battery: Battery) -> tuple[dict[str, TestResult], list[str]]:
    """The results, the primary one first, and the notes on them."""
    if battery.end <= battery.begin:
        raise InputError(
            f"The interval is empty: it begins at {battery.begin:g}, and it or a group's follow-up ends there."
        )
    options = battery.options
    by_rule = primary_test(battery)
    named = () if options.primary == "auto" else (options.primary,)
    usual = [
        name
        for name, method in METHODS.items()
        if not method.only_when_primary or name == by_rule or battery.records.is_robust
    ]
    names = list(dict.fromkeys([*named, *(options.tests or usual)]))
    tests, notes = run_tests(battery, names, optional=[] if options.tests else [n for n in usual if n not in named])
    primary = next(name for name in (*named, by_rule, "permutation", "smooth", *METHODS) if name in tests)
    if not named and primary != by_rule:
        notes.append(f"The test to report on such data is {by_rule!r}, which was not among those asked for.")
    return {primary: tests[primary]} | tests, notes + [test.note for test in tests.values() if test.note]
