"""Caveats about who is at risk, and for how long."""

from pycifeq.report.wording.caveats.words import Words
from pycifeq.tidy.data import Label

_LANDMARK = "Condition on a later landmark with start= (--start)."
_EARLIER = "Choose an earlier time."


def risk_set_empties(group: Label, time: float, later: int) -> Words:
    return Words(
        f"In group {group!r}, everybody at risk at time {time:g} has an event, so the curve ends there and the "
        f"subjects who enter later ({later:,}) are not used.",
        _LANDMARK,
    )


def nobody_at_risk(group: Label, time: float, until: float) -> Words:
    return Words(
        f"In group {group!r}, nobody is at risk from time {time:g} to {until:g}, so the curve assumes no events there.",
        _LANDMARK,
    )


def thin_risk_set(group: Label, time: float, at_risk: float) -> Words:
    return Words(
        f"In group {group!r}, an event at time {time:g} occurs with only {at_risk:.0f} at risk, so it has far more "
        "weight than the events of the many subjects who enter later.",
        _LANDMARK,
    )


def late_first_entry(group: Label, time: float) -> Words:
    return Words(
        f"In group {group!r}, nobody enters before time {time:g}, so its curve misses a period in which other groups "
        "have events.",
        _LANDMARK,
    )


def ran_out(group: Label, time: float) -> Words:
    return Words(
        f"Group {group!r} has nobody left after time {time:g}, when the last of the few still under observation had "
        "an event. Its later estimates depend on those few subjects, and intervals may be far too narrow.",
        _EARLIER,
        for_readers=f"From time {time:g}, the estimates for group {group!r} depend on the last few subjects "
        "under observation, and intervals may be far too narrow.",
    )


def few_followed(group: Label, time: float) -> Words:
    return Words(
        f"At time {time:g}, censoring has left few of group {group!r} under observation. With weights or clusters, "
        "intervals there may be far too narrow.",
        _EARLIER,
        for_readers=f"At time {time:g}, few of group {group!r} are still under observation, and intervals there may be "
        "far too narrow.",
    )


def left_the_risk_sets(group: Label, missed: int, events: int) -> Words:
    return Words(
        f"Group {group!r} has nobody left at risk before {missed:,} of the {events:,} events of the cause. With "
        "delayed entry the subdistribution hazard ratio cannot compare the group after that, and may have the wrong "
        "direction.",
        "Use a risk difference, or a landmark (start=) after all entries.",
        for_readers=f"The subdistribution hazard ratio may have the wrong direction, since group {group!r} has "
        f"nobody left at risk before {missed:,} of the {events:,} events of the cause.",
    )


def interval_past_follow_up(group: Label, end: float, last_time: float) -> Words:
    return Words(
        f"The interval runs to {end:g}, past the follow-up of group {group!r}, which ends at {last_time:g}. If it "
        "ends in censoring, the permutation and smooth tests stop there, but Dobler and Pauly's tests extend the "
        "curve as a flat line and may reject far too often.",
        "End the interval earlier.",
    )


def thin_tail(time: float) -> Words:
    return Words(
        f"Few subjects are followed in the last part of the default interval: from about time {time:.3g}, less than "
        "a tenth of a group. All tests except the smooth test and Gray's test then lose much power.",
        'Choose an earlier end beforehand with interval= (--interval), or primary="smooth".',
    )
