"""Caveats about a trial's subgroups, and their tests of interaction."""

from pycifeq.common.errors import counted, listing
from pycifeq.report.wording.caveats.words import Words, interaction_tests
from pycifeq.tidy.data import Label


def _tests(column: str, tests: int, of_all: int) -> str:
    return f"{interaction_tests(tests, of_all)} for {column!r}"


def unknown_subgroup(column: str, subjects: int) -> Words:
    verbs = ("has", "is") if subjects == 1 else ("have", "are")
    return Words(
        f"{counted(subjects, 'subject')} {verbs[0]} no value of {column!r}, and {verbs[1]} in none of its subgroups."
    )


def single_subgroup(column: str) -> Words:
    return Words(f"There is only one subgroup of {column!r}, so it has no test of interaction.")


def left_out_of_interaction(column: str, levels: list[Label], is_tested: bool, tests: int, of_all: int) -> Words:
    lacking = f"There is no finite estimate with a standard error in {listing(levels, len(levels))}"
    if is_tested:
        finding = f"{lacking}, so {_tests(column, tests, of_all)} cannot show a different effect there."
    else:
        finding = f"{lacking}, so {_tests(column, tests, of_all)} cannot be made."
    return Words(finding, "Merge levels. Where a group only lacks events, a risk difference can still be tested.")


def few_clusters_for_interaction(column: str, tests: int, of_all: int) -> Words:
    return Words(
        f"Clusters span the subgroups, and are too few for {_tests(column, tests, of_all)}.",
        "Merge levels.",
    )


def thin_interaction(column: str, tests: int, of_all: int) -> Words:
    return Words(
        f"Few are still followed in a subgroup, so {_tests(column, tests, of_all)} may reject too often.",
        "Choose an earlier time.",
    )
