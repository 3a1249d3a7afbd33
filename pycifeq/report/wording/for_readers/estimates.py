"""Notes about who was at risk, and about the tests and effect sizes."""

from pycifeq.common.errors import counted
from pycifeq.common.thresholds import SMALL_GROUP, TINY_GROUP
from pycifeq.report.wording.caveats.words import interaction_tests, why_left_out
from pycifeq.report.wording.cells import ratio_text
from pycifeq.report.wording.for_readers.naming import Naming
from pycifeq.report.wording.numbers import joined
from pycifeq.tidy.data import Label
from pycifeq.tidy.subgroups import Gap


def verbatim(text: str) -> str:
    """A test's own note is a sentence already, and opens with the test's name."""
    clause = text.removesuffix(".")
    return clause if clause.startswith("Gray") else clause[:1].lower() + clause[1:]


def risk_set_empties(say: Naming, group: Label, time: float, later: int) -> str:
    return (
        f"everybody at risk in {say.group(group)} at {say.time(time)} had an event, so its curve ends there, and "
        f"leaves out {counted(later, 'subject')} who entered later"
    )


def nobody_at_risk(say: Naming, group: Label, time: float, until: float) -> str:
    return (
        f"nobody in {say.group(group)} was at risk from {say.time(time)} to {say.time(until)}, so its curve assumes no "
        "events then"
    )


def thin_risk_set(say: Naming, group: Label, time: float, at_risk: float) -> str:
    return (
        f"an event in {say.group(group)} at {say.time(time)}, with only {at_risk:.0f} at risk, has far more weight "
        "than the events of the many subjects who entered later"
    )


def late_first_entry(say: Naming, group: Label, time: float) -> str:
    return (
        f"nobody entered {say.group(group)} before {say.time(time)}, so its curve misses a period in which other "
        "groups had events"
    )


def thin_like_a_program(program: str, at_risk: int) -> str:
    return (
        f"the intervals follow {program}'s defaults, and may be far too narrow where a group has as few as "
        f"{at_risk:,} at risk"
    )


def point_like_a_program(program: str) -> str:
    return f"an estimate of 0% or 100% has no interval, as by {program}'s defaults"


def margin_like_a_program(program: str) -> str:
    return f"the intervals follow {program}'s defaults, and with so few events may exclude the margin too often"


def small_group_like_a_program(say: Naming, groups: list[Label]) -> str:
    return (
        f"the interval of the subdistribution hazard ratio may be too narrow for {say.groups(groups)}, and its p too "
        f"small, since the comparison has a group of under {SMALL_GROUP} subjects"
    )


def pooled_censoring_matters(say: Naming, group: Label, pooled: float, apart: float) -> str:
    return (
        f"the subdistribution hazard ratio of {ratio_text(pooled)} for {say.group(group)} assumes the same censoring "
        f"in all groups, and would be {ratio_text(apart)} with censoring estimated in each"
    )


def too_few_for_limit() -> str:
    return "the smooth test's p-value is a large-sample approximation, for which this sample is too small"


def few_resamples(resamples: int, alpha: float) -> str:
    return f"a resampled p-value cannot be as small as {alpha:.3g}, since it rests on only {resamples:,} resamples"


def few_resamples_for_holm(alpha: float) -> str:
    return f"the resamples were too few for a resampled p-value to be as small as {alpha:.3g} after Holm's adjustment"


def tiny_groups(say: Naming, groups: list[Label]) -> str:
    verb = "has" if len(groups) == 1 else "each have"
    return (
        f"{say.groups(groups)} {verb} fewer than {TINY_GROUP} subjects, so the intervals of effect sizes may be too "
        "narrow, and their p-values too small"
    )


def no_shared_stratum(say: Naming, group: Label) -> str:
    return f"no stratum holds both {say.group(group)} and the reference, so their risks cannot be compared"


def ratio_not_pooled(say: Naming, group: Label) -> str:
    return (
        f"a ratio for {say.group(group)} was 0 or infinite in at least one imputed copy, so it is the median over the "
        "copies, with an interval that holds all of theirs"
    )


def _interaction_tests(column: str, tests: int, of_all: int) -> str:
    return f"{interaction_tests(tests, of_all)} with {column}"


def unknown_subgroup(column: str, subjects: int) -> str:
    verb = "is" if subjects == 1 else "are"
    return f"{counted(subjects, 'subject')} with no value of {column} {verb} in none of its subgroups"


def single_subgroup(column: str) -> str:
    return f"there is only one subgroup of {column}, so it has no test of interaction"


def left_out_of_interaction(
    column: str, levels: list[tuple[Label, Gap]], is_tested: bool, tests: int, of_all: int
) -> str:
    lacking = why_left_out(levels, lambda own: f"for {column} {joined([str(level) for level in own])}")
    outcome = "cannot show a different effect there" if is_tested else "had to be left out"
    return f"{lacking}, so {_interaction_tests(column, tests, of_all)} {outcome}"


def few_clusters_for_interaction(column: str, tests: int, of_all: int) -> str:
    return f"the clusters span the subgroups, and are too few for {_interaction_tests(column, tests, of_all)}"
