"""How an author names the groups and times of a table."""

from collections.abc import Sequence
from dataclasses import dataclass

from pycifeq.report.wording.numbers import at_time, joined, named
from pycifeq.tidy.data import Label
from pycifeq.tidy.terms import Term, covariates_in

_MOST_NAMED = 5


def few_of(texts: Sequence[str], conjunction: str = "and") -> str:
    """Any beyond the first few are only counted."""
    if len(texts) > _MOST_NAMED + 1:
        return joined([*texts[:_MOST_NAMED], f"{len(texts) - _MOST_NAMED:,} others"], conjunction)
    return joined(texts, conjunction)


def covariates(terms: Sequence[Term]) -> str:
    return few_of(covariates_in(terms))


def few_events(events: float) -> str:
    return f"effectively only {events:.3g} events" if events else "no events"


def was(count: int) -> str:
    return "was" if count == 1 else "were"


@dataclass(frozen=True)
class Naming:
    """The column of groups has the name that the table shows. The levels of a factor need it, as bare codes do."""

    group_column: str
    unit: str | None
    is_factor: bool = False

    def group(self, label: Label) -> str:
        return self.groups([label])

    def groups(self, labels: Sequence[Label]) -> str:
        """Such as "the placebo group", or for bare codes "the groups with stage 1 and 2"."""
        noun = "group" if len(labels) == 1 else "groups"
        listed = few_of([str(label) for label in labels])
        if not self.is_factor and all(named(self.group_column, label) == label for label in labels):
            return f"the {listed} {noun}"
        if self.group_column.casefold() == "group":
            return f"{noun} {listed}"
        return f"the {noun} with {self.group_column} {listed}"

    def time(self, time: float) -> str:
        """It is rounded, as a reader has no use for more than four digits."""
        return at_time(float(f"{time:.4g}"), self.unit).lower()
