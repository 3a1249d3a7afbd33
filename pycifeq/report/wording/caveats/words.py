"""What is said of one caveat."""

import inspect
from collections.abc import Callable, Iterable, Sequence
from types import ModuleType
from typing import Any, NamedTuple

from pycifeq.common.errors import listing
from pycifeq.tidy.data import Label
from pycifeq.tidy.subgroups import Gap


class Words(NamedTuple):
    """These are for the analyst. The `advice` may name options and flags. wording/for_readers has a table's notes."""

    finding: str
    advice: str = ""


def named_groups(groups: list[Label]) -> str:
    return f"groups {listing(groups, 5)}" if len(groups) > 1 else f"group {groups[0]!r}"


def interaction_tests(tests: int, of_all: int) -> str:
    """A variable has one for each effect size of the table."""
    if of_all == 1:
        return "the test of interaction"
    which = "each" if tests == of_all else f"{tests:,}"
    return f"{which} of the {of_all:,} tests of interaction"


def functions_by_kind(modules: Iterable[ModuleType]) -> dict[str, Callable[..., Any]]:
    """Each public function of these modules words the caveat of its name."""
    return {
        kind: function
        for module in modules
        for kind, function in inspect.getmembers(module, inspect.isfunction)
        if function.__module__ == module.__name__ and not kind.startswith("_")
    }


_GAPS = {
    Gap.NOT_ANALYSED: "nothing could be analysed",
    Gap.LACKS_A_GROUP: "one of the two groups has no subjects",
    Gap.NO_SHARED_STRATUM: "no stratum has both groups",
    Gap.BEYOND_FOLLOW_UP: "a group's follow-up ends too early",
    Gap.THIN_FOLLOW_UP: "too few are still followed",
    Gap.NO_ESTIMATE: "there is no finite estimate with a standard error",
    Gap.NOT_IN_EVERY_COPY: "some imputed copy has no effect size that can be tested",
}


def why_left_out(levels: Sequence[tuple[Label, Gap]], where: Callable[[list[Label]], str]) -> str:
    """Give a clause for each reason for which some `levels` are not in a test of interaction."""
    by_gap: dict[Gap, list[Label]] = {}
    for level, gap in levels:
        by_gap.setdefault(gap, []).append(level)
    return ", and ".join(f"{_GAPS[gap]} {where(own)}" for gap, own in by_gap.items())
