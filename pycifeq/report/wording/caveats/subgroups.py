"""Caveats about a trial's subgroups, and their tests of interaction."""

from pycifeq.common.errors import counted, listing
from pycifeq.report.wording.caveats.words import Words, interaction_tests, why_left_out
from pycifeq.tidy.data import Label
from pycifeq.tidy.subgroups import Gap

_MERGE = "Merge levels."
_EARLIER = "Choose an earlier time, or a hazard ratio."
_ADVICE = {
    Gap.BEYOND_FOLLOW_UP: [_EARLIER],
    Gap.THIN_FOLLOW_UP: [_EARLIER],
    Gap.NO_ESTIMATE: [_MERGE, "Where a group only lacks events, a risk difference can still be tested."],
}


def _tests(column: str, tests: int, of_all: int) -> str:
    return f"{interaction_tests(tests, of_all)} for {column!r}"


def unknown_subgroup(column: str, subjects: int) -> Words:
    verbs = ("has", "is") if subjects == 1 else ("have", "are")
    return Words(
        f"{counted(subjects, 'subject')} {verbs[0]} no value of {column!r}, and {verbs[1]} in none of its subgroups."
    )


def single_subgroup(column: str) -> Words:
    return Words(f"There is only one subgroup of {column!r}, so it has no test of interaction.")


def left_out_of_interaction(
    column: str, levels: list[tuple[Label, Gap]], is_tested: bool, tests: int, of_all: int
) -> Words:
    lacking = why_left_out(levels, lambda own: f"in {listing(own, len(own))}")
    outcome = "cannot show a different effect there" if is_tested else "cannot be made"
    advice = dict.fromkeys(sentence for _, gap in levels for sentence in _ADVICE.get(gap, [_MERGE]))
    return Words(f"{lacking[0].upper()}{lacking[1:]}, so {_tests(column, tests, of_all)} {outcome}.", " ".join(advice))


def few_clusters_for_interaction(column: str, tests: int, of_all: int) -> Words:
    return Words(
        f"Clusters span the subgroups, and are too few for {_tests(column, tests, of_all)}.",
        "Merge levels.",
    )
