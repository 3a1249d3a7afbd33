"""Caveats about who is at risk, and for how long."""

from pycifeq.report.wording.caveats.words import Words
from pycifeq.tidy.data import Label

_LANDMARK = "Condition on a later landmark with start= (--start)."
_OUR_LIMITS = "Leave out like= (--like) for limits that allow for this."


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


def thin_like_a_program(program: str, at_risk: int) -> Words:
    finding = (
        f"The limits follow {program}'s defaults, and may be far too narrow where few are still followed: a group has "
        f"{at_risk:,} at risk at a time in the table."
    )
    return Words(finding, _OUR_LIMITS)


def point_like_a_program(program: str) -> Words:
    return Words(f"An estimate of 0 or 1 has no interval, since the limits follow {program}'s defaults.", _OUR_LIMITS)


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
