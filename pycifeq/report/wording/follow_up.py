"""How long subjects were followed, for a footnote."""

import math
from collections.abc import Iterator, Sequence

from pycifeq.common.text import named, rounded_time
from pycifeq.options.computing import Division
from pycifeq.tidy.summary import FollowUp, GroupFollowUp, SummaryNumbers

# With less than this proportion censored, a median of follow-up would rest on the last few subjects.
_HARDLY_CENSORED = 0.05
# Groups differ if one's median is this many times another's.
_UNLIKE = 1.2
# Of more groups, only the shortest and the longest follow-up are given.
_MOST_GROUPS = 6


def follow_up_sentences(summary: SummaryNumbers) -> Iterator[str]:
    """Groups that differ take the place of everybody, except for factors, which each divide everybody anew."""
    if summary.data.rows_are_periods:
        return
    unlike = _unlike_groups(summary)
    if not unlike or summary.division is Division.FACTORS:
        yield _of_everybody(summary)
    for column, groups in unlike.items():
        each = _by_group(summary, column, groups)
        yield f"{_median_follow_up(summary)}, by reverse Kaplan-Meier, differed by {column}: {each}."


def has_a_median(summary: SummaryNumbers) -> bool:
    """Say whether the footnote gives one."""
    if summary.data.rows_are_periods:
        return False
    return bool(_unlike_groups(summary)) or not _is_hardly_censored(*_censored_of_all(summary))


def _censored_of_all(summary: SummaryNumbers) -> tuple[int, int]:
    groups = summary.data.groups
    return sum(group.censored for group in groups), sum(group.size for group in groups)


def _is_hardly_censored(censored: int, size: int) -> bool:
    return censored < _HARDLY_CENSORED * size


def _of_everybody(summary: SummaryNumbers) -> str:
    censored, size = _censored_of_all(summary)
    if not censored:
        return "Nobody was censored: all were followed until an event."
    if _is_hardly_censored(censored, size):
        nouns = "rows" if summary.division is Division.BY else "subjects"
        return f"Hardly anybody was censored ({censored:,} of {size:,} {nouns}), so no median follow-up is given."
    return f"{_median_follow_up(summary)}: {_with_quartiles(summary.follow_up, summary)}, by reverse Kaplan-Meier."


def _median_follow_up(summary: SummaryNumbers) -> str:
    text = "Median follow-up"
    if summary.data.delayed_entry:
        text += " from entry"
    elif summary.data.start is not None:
        text += " from the landmark"
    if summary.division is Division.BY:
        text += " over all rows"
    return text


def _unlike_groups(summary: SummaryNumbers) -> dict[str, list[GroupFollowUp]]:
    """Give the groups of each column whose groups differ in follow-up."""
    by_column: dict[str, list[GroupFollowUp]] = {}
    for group in summary.group_follow_up:
        column = summary.data.group_column if group.factor is None else str(group.factor)
        by_column.setdefault(column, []).append(group)
    return {column: groups for column, groups in by_column.items() if _differ(groups)}


def _differ(groups: Sequence[GroupFollowUp]) -> bool:
    medians = [group.follow_up.median for group in groups if _has_a_median(group)]
    return bool(medians) and max(map(_least_median, groups)) > _UNLIKE * min(medians)


def _has_a_median(group: GroupFollowUp) -> bool:
    return not (_is_hardly_censored(group.censored, group.size) or math.isnan(group.follow_up.median))


def _least_median(group: GroupFollowUp) -> float:
    """One that is not reached lies beyond the group's longest follow-up."""
    return group.longest if math.isnan(group.follow_up.median) else group.follow_up.median


def _by_group(summary: SummaryNumbers, column: str, groups: Sequence[GroupFollowUp]) -> str:
    def of_group(group: GroupFollowUp) -> str:
        name = named(column, group.label)
        if _is_hardly_censored(group.censored, group.size):
            return f"{name}, none given ({group.censored:,} of {group.size:,} censored)"
        return f"{name}, {_with_quartiles(group.follow_up, summary)}"

    if len(groups) <= _MOST_GROUPS:
        return "; ".join(map(of_group, groups))
    with_medians = list(filter(_has_a_median, groups))
    shortest = min(with_medians, key=_least_median)
    longest = max(with_medians, key=_least_median)
    text = f"shortest {of_group(shortest)}; longest {of_group(longest)}"
    if len(with_medians) < len(groups):
        text += f"; no median for {len(groups) - len(with_medians):,} of the groups"
    return text


def _with_quartiles(follow_up: FollowUp, summary: SummaryNumbers) -> str:
    text = _quartile(follow_up.median)
    if summary.data.unit and not math.isnan(follow_up.median):
        text += f" {summary.data.unit}"
    if not math.isnan(follow_up.lower_quartile):
        text += f" (quartiles {_quartile(follow_up.lower_quartile)} and {_quartile(follow_up.upper_quartile)})"
    return text


def _quartile(time: float) -> str:
    return "not reached" if math.isnan(time) else rounded_time(time)
