"""A warning, a note or a doubt, as a record. Each kind is defined in caveats/, by a function that gives its Words."""

import functools
import inspect
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, ParamSpec, TypeVar, cast

from pycifeq.common.text import at_time, few_of, named
from pycifeq.findings.data import Label
from pycifeq.findings.terms import Term, covariates_in


@dataclass(frozen=True)
class Place:
    """Where in an analysis a caveat holds. With nothing set, it holds for the whole.

    `block` is a subgroup or a factor. `groups` are a pair, or empty for all groups together.
    """

    block: Label | None = None
    cause: Label | None = None
    groups: tuple[Label, ...] | None = None

    def described(self, by: str | None = None) -> str:
        """Word it to open a warning or an error. The block is named only as a value of `by`."""
        parts = []
        if by is not None and self.block is not None:
            parts.append(f"{by} = {self.block}")
        if self.cause is not None:
            parts.append(f"Cause {self.cause!r}" if self.groups is None else f"cause {self.cause}")
        if self.groups is not None:
            parts.append(" against ".join(map(str, self.groups)) or "all groups")
        return ", ".join(parts)


@dataclass(frozen=True)
class InCopies:
    """A caveat of its kind arose in `count` of so many imputed `copies`. If they differ, it is the `example`'s."""

    count: int
    copies: int
    example: Label | None


@dataclass(frozen=True)
class Naming:
    """How a table's notes name its groups, times and columns. `column` gives the name that the table shows.

    The levels of a factor need the name of their column beside them, as bare codes do.
    """

    group_column: str
    unit: str | None
    column: Callable[[str], str] = str
    is_factor: bool = False

    def covariates(self, terms: Sequence[Term]) -> str:
        return few_of([self.column(covariate) for covariate in covariates_in(terms)])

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
        """Rounded, since a reader has no use for more than four digits."""
        return at_time(float(f"{time:.4g}"), self.unit).lower()


@dataclass(frozen=True)
class Words:
    """What is said of a caveat. The analyst gets the `finding`, and `advice` that may name options and flags.

    Beneath a written table, the reader gets one clause without options: `for_readers`, or else the finding.
    """

    finding: str
    advice: str = ""
    for_readers: str | Callable[[Naming], str] | None = None


@dataclass(frozen=True)
class Caveat:
    """A warning that the answer is right but imprecise. Its `kind` is the function that made it from the `figures`.

    `in_copies` is for one that is not the same in all imputed copies.
    """

    kind: Callable[..., "Caveat"]
    figures: dict[str, Any]
    place: Place = Place()
    in_copies: InCopies | None = None

    @property
    def words(self) -> Words:
        words: Words = inspect.unwrap(self.kind)(**self.figures)
        return words


class Note(Caveat):
    """A note says what was done, and is no reason for a warning."""


class Doubt(Caveat):
    """A column could be read in two ways, with different numbers. It is refused, unless the user trusts it."""

    @property
    def column(self) -> str:
        return str(self.figures["column"])


@dataclass(frozen=True)
class Cure:
    """The `terms` that a model lacks, or the `dropout_terms` to weight for, with the `note` that says so.

    An `obstacle` forbids the weights. With a `span`, they can be used only between those two times.
    """

    note: Caveat
    terms: Sequence[Term] = ()
    dropout_terms: Sequence[Term] = ()
    obstacle: str = ""
    span: tuple[float, float] | None = None


@dataclass(frozen=True, kw_only=True)
class Failure(Words):
    """The words of a failed check. Where the `cure` cannot be applied, an error gives the `refusal` and its advice."""

    refusal: str
    refusal_advice: str = ""
    cure: Cure | None = None


class FailedCheck(Caveat):
    """A check of the model failed. The model is extended or refused, so a result has this only with extend=False."""

    @property
    def words(self) -> Failure:
        return cast(Failure, super().words)


Figures = ParamSpec("Figures")
Record = TypeVar("Record", bound=Caveat)


def _defines(record: type[Record]) -> Callable[[Callable[Figures, Words]], Callable[Figures, Record]]:
    """Make a decorator, after which a function keeps its arguments in such a `record`, to be worded later."""

    def decorator(wording: Callable[Figures, Words]) -> Callable[Figures, Record]:
        @functools.wraps(wording)
        def kind(*figures: Figures.args, **by_name: Figures.kwargs) -> Record:
            return record(kind, dict(inspect.signature(wording).bind(*figures, **by_name).arguments))

        return kind

    return decorator


caveat = _defines(Caveat)
note = _defines(Note)
doubt = _defines(Doubt)
failed_check = _defines(FailedCheck)


def placed(caveats: Iterable[Caveat], **where: Any) -> list[Caveat]:
    """Fill in these fields of each caveat's place."""
    return [replace(one, place=replace(one.place, **where)) for one in caveats]
