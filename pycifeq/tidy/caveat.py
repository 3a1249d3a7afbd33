"""A warning, a note or a doubt, as a record. report/wording/caveats puts it into words."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, Self

from pycifeq.tidy.data import Label


@dataclass(frozen=True)
class Place:
    """This is where in an analysis a caveat holds. With nothing set, it holds for the whole.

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
class Caveat:
    """The `kind` names the function that words it, which is called with the `arguments`.

    `in_copies` is for one that is not the same in all imputed copies.
    """

    kind: str
    arguments: dict[str, Any]
    place: Place = Place()
    in_copies: InCopies | None = None

    @classmethod
    def of(cls, kind: str, /, **arguments: Any) -> Self:
        return cls(kind, arguments)


class Doubt(Caveat):
    """A column could be read in two ways, with different numbers. It is refused, unless the user trusts it.

    report/wording/doubts has the words.
    """

    @property
    def column(self) -> str:
        return str(self.arguments["column"])


class Note(Caveat):
    """It says how the data were read, and is no reason for a warning."""


def placed(caveats: Iterable[Caveat], **where: Any) -> list[Caveat]:
    """Fill in these fields of each caveat's place."""
    return [replace(caveat, place=replace(caveat.place, **where)) for caveat in caveats]
