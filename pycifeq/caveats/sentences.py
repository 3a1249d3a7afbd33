"""From caveats to the sentences of a result: each with its place, and those that many blocks share said once."""

import itertools
from collections.abc import Iterable, Sequence

from pycifeq.caveats.about_data import left_out
from pycifeq.caveats.about_estimates import test_left_out, verbatim
from pycifeq.common.errors import listing, trusting
from pycifeq.findings.caveat import Caveat, Doubt, InCopies, Place
from pycifeq.findings.data import Label
from pycifeq.findings.summary import SummaryNumbers
from pycifeq.options.computing import Division

# With more sentences of one kind, only the first is given in full. With more blocks, the rest are counted.
_MOST_SENTENCES = 5
_MOST_BLOCKS = 5
# One of these tells nothing about another, so each is given in full.
_EACH_IN_FULL = (left_out, test_left_out, verbatim)


def sentence(caveat: Caveat) -> str:
    """Word it without its place."""
    words = caveat.words
    return " ".join(filter(None, [words.finding, _how_many(caveat.in_copies), words.advice]))


def _how_many(found: InCopies | None) -> str:
    if found is None:
        return ""
    if found.example is None:
        return f"This is so in {found.count:,} of the {found.copies:,} imputed copies."
    which = "every copy has" if found.count == found.copies else f"{found.count:,} of the {found.copies:,} copies have"
    return f"This is from imputed copy {found.example}, and {which} a finding of its kind."


def sentences(caveats: Iterable[Caveat], by: str | None = None) -> tuple[str, ...]:
    """Word each caveat after its place. `by` is the column whose values the blocks are."""
    return tuple(dict.fromkeys(_place(caveat.place, by) + sentence(caveat) for caveat in caveats))


def _place(place: Place, by: str | None) -> str:
    described = place.described(by)
    return f"{described}: " if described else ""


def gathered_in(summary: SummaryNumbers, caveats: Iterable[Caveat]) -> tuple[str, ...]:
    """Word a summary's caveats. With `subgroups`, what has no block is about everybody."""
    if summary.division is Division.SUBGROUPS:
        return gathered(caveats, summary.labels[1:], "subgroup")
    return gathered(caveats, summary.labels, summary.by)


def gathered(caveats: Iterable[Caveat], blocks: Sequence[Label | None], by: str | None) -> tuple[str, ...]:
    """Word the caveats of a table with these `blocks`, which are the values of `by`, or else factors.

    What is about the whole table keeps its place, before or after what is about the blocks.
    """
    before: list[str] = []
    after: list[str] = []
    blocks_by_text: dict[tuple[object, str], dict[Label, None]] = {}
    for caveat in caveats:
        text = _place(caveat.place, None) + sentence(caveat)
        if caveat.place.block is not None:
            blocks_by_text.setdefault((caveat.kind, text), {})[caveat.place.block] = None
        elif blocks_by_text:
            after.append(text)
        else:
            before.append(text)

    # First come the blocks that were left out, then what holds for every block, and then the rest by kind.
    of_every_block = []
    by_kind: dict[object, dict[str, list[Label]]] = {left_out: {}}
    for (kind, text), labels in blocks_by_text.items():
        if len(blocks) > 1 and all(block in labels for block in blocks):
            every = "every factor" if by is None else f"every {by} shown"
            of_every_block.append(f"For {every}: {text}")
        else:
            by_kind.setdefault(kind, {})[text] = list(labels)
    of_left_out, *others = (_of_one_kind(kind, texts, by) for kind, texts in by_kind.items())
    return tuple(dict.fromkeys(itertools.chain(before, of_left_out, of_every_block, *others, after)))


def _of_one_kind(kind: object, blocks_by_text: dict[str, list[Label]], by: str | None) -> list[str]:
    """A sentence, with its figures, is said only of the blocks that have it."""
    names_every_block = by is None or kind is left_out
    said = []
    for text, labels in blocks_by_text.items():
        where = listing(labels, len(labels) if names_every_block else _MOST_BLOCKS)
        said.append(f"For {by or 'the factor'} {where}: {text}")
    if by is None or kind in _EACH_IN_FULL or len(said) <= _MOST_SENTENCES:
        return said
    others = [label for labels in list(blocks_by_text.values())[1:] for label in labels]
    where = listing(list(dict.fromkeys(others)), _MOST_BLOCKS)
    return [f"{said[0]} There are {len(others):,} more of this kind, with other figures or names, for {where}."]


def refusal(doubts: Sequence[Doubt], trusted: Sequence[str]) -> str:
    """One error for all the doubts. Its last advice keeps the columns that are `trusted` already."""
    said = sentences(doubts)
    columns = list(dict.fromkeys(doubt.column for doubt in doubts))
    which = "these columns are meant as they stand" if len(columns) > 1 else f"{columns[0]!r} is meant as it stands"
    way_out = f"If {which}, use {trusting([*trusted, *columns])}."
    if len(said) == 1:
        return f"{said[0]} {way_out}"
    return "\n".join(["The data could be read in more than one way.", *(f"- {text}" for text in said), way_out])
