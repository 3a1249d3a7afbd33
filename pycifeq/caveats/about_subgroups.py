"""Caveats about a trial's subgroups, and their tests of interaction."""

from collections.abc import Callable, Sequence

from pycifeq.common.errors import counted, listing
from pycifeq.common.text import joined
from pycifeq.findings.caveat import Naming, Words, caveat
from pycifeq.findings.data import Label
from pycifeq.findings.summary import Gap

_MERGE = "Merge levels."
_EARLIER = "Choose an earlier time, or a hazard ratio."
_GAPS = {
    Gap.NOT_ANALYSED: "nothing could be analysed",
    Gap.LACKS_A_GROUP: "one of the two groups has no subjects",
    Gap.NO_SHARED_STRATUM: "no stratum has both groups",
    Gap.BEYOND_FOLLOW_UP: "a group's follow-up ends too early",
    Gap.THIN_FOLLOW_UP: "too few are still followed",
    Gap.NO_ESTIMATE: "there is no finite estimate with a standard error",
    Gap.NOT_IN_EVERY_COPY: "some imputed copy has no effect size that can be tested",
}
_ADVICE = {
    Gap.BEYOND_FOLLOW_UP: [_EARLIER],
    Gap.THIN_FOLLOW_UP: [_EARLIER],
    Gap.NO_ESTIMATE: [_MERGE, "Where a group only lacks events, a risk difference can still be tested."],
}


def _interaction_tests(tests: int, of_all: int) -> str:
    """A variable has one for each effect size of the table."""
    if of_all == 1:
        return "the test of interaction"
    which = "each" if tests == of_all else f"{tests:,}"
    return f"{which} of the {of_all:,} tests of interaction"


def _why_left_out(levels: Sequence[tuple[Label, Gap]], where: Callable[[list[Label]], str]) -> str:
    """Give a clause for each reason for which some `levels` are not in a test of interaction."""
    by_gap: dict[Gap, list[Label]] = {}
    for level, gap in levels:
        by_gap.setdefault(gap, []).append(level)
    return ", and ".join(f"{_GAPS[gap]} {where(own)}" for gap, own in by_gap.items())


@caveat
def unknown_subgroup(column: str, subjects: int) -> Words:
    has, are = ("has", "is") if subjects == 1 else ("have", "are")
    some = counted(subjects, "subject")
    return Words(
        f"{some} {has} no value of {column!r}, and {are} in none of its subgroups.",
        for_readers=lambda say: f"{some} with no value of {say.column(column)} {are} in none of its subgroups",
    )


@caveat
def single_subgroup(column: str) -> Words:
    return Words(
        f"There is only one subgroup of {column!r}, so it has no test of interaction.",
        for_readers=lambda say: f"there is only one subgroup of {say.column(column)}, so it has no test of interaction",
    )


@caveat
def left_out_of_interaction(
    column: str, levels: list[tuple[Label, Gap]], is_tested: bool, tests: int, of_all: int
) -> Words:
    which = _interaction_tests(tests, of_all)
    lacking = _why_left_out(levels, lambda own: f"in {listing(own, len(own))}")
    outcome = "cannot show a different effect there" if is_tested else "cannot be made"
    advice = dict.fromkeys(sentence for _, gap in levels for sentence in _ADVICE.get(gap, [_MERGE]))

    def for_readers(say: Naming) -> str:
        name = say.column(column)
        lacking = _why_left_out(levels, lambda own: f"for {name} {joined([str(level) for level in own])}")
        return f"{lacking}, so {which} with {name} {outcome if is_tested else 'had to be left out'}"

    finding = f"{lacking[0].upper()}{lacking[1:]}, so {which} for {column!r} {outcome}."
    return Words(finding, " ".join(advice), for_readers)


@caveat
def few_clusters_for_interaction(column: str, tests: int, of_all: int) -> Words:
    which = _interaction_tests(tests, of_all)
    return Words(
        f"Clusters span the subgroups, and are too few for {which} for {column!r}.",
        _MERGE,
        for_readers=lambda say: (
            f"the clusters span the subgroups, and are too few for {which} with {say.column(column)}"
        ),
    )
