"""Refusing what could be read in two ways, until the user corrects it or trusts it."""

from collections.abc import Iterable

from pycifeq.caveats.sentences import refusal
from pycifeq.common import checks
from pycifeq.common.errors import InputError
from pycifeq.sample.columns.table import fold
from pycifeq.tidy.caveat import Caveat, Doubt


def without_doubts(caveats: Iterable[Caveat], trust: object) -> list[Caveat]:
    """Give the other caveats. One refusal lists all the doubts about columns that the user does not `trust`."""
    trusted = checks.column_names("trust", trust)
    others = []
    doubts = []
    for caveat in caveats:
        if not isinstance(caveat, Doubt):
            others.append(caveat)
        elif fold(caveat.column) not in map(fold, trusted):
            doubts.append(caveat)
    if doubts:
        raise InputError(refusal(doubts, trusted))
    return others
