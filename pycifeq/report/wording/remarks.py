"""From a summary's caveats to its notes: one sentence each, which opens with the part of the table that it is about."""

from collections.abc import Sequence

from pycifeq.caveats import about_data, about_estimates
from pycifeq.common.text import few_of, joined, named
from pycifeq.findings.caveat import Caveat, InCopies, Naming
from pycifeq.findings.data import Label
from pycifeq.findings.summary import SummaryNumbers
from pycifeq.options.computing import Division
from pycifeq.report.wording.facts import dropped_rows
from pycifeq.report.wording.labels import Names

# The caveats that count the rows dropped for these reasons.
_COUNTED_BY = {"missing": about_data.missing_values, "never_at_risk": about_data.never_at_risk}
# With more notes of one kind about the blocks, only the first is given in full.
_MOST_OF_A_KIND = 5


def remarks(summary: SummaryNumbers) -> list[str]:
    """The notes beneath a table in a file. Its reader has no printout, and no use for advice on options."""
    of_the_whole = {caveat.kind for caveat in summary.caveats if caveat.place.block is None}
    dropped = dropped_rows(
        summary.data, but_for=[reason for reason, kind in _COUNTED_BY.items() if kind in of_the_whole]
    )
    lines = [f"Left out: {dropped}."] if dropped else []
    return lines + [f"Note: {note}" for note in dict.fromkeys(_notes(summary))]


def clause_of(caveat: Caveat, say: Naming) -> str:
    words = caveat.words
    clause = words.for_readers
    if clause is None:
        clause = words.finding[:1].lower() + words.finding[1:].removesuffix(".")
    elif callable(clause):
        clause = clause(say)
    return clause + _in_copies(caveat.in_copies)


def _in_copies(found: InCopies | None) -> str:
    if found is None:
        return ""
    which = f"{found.count:,} of the {found.copies:,} imputed copies"
    if found.count == found.copies:
        which = "every imputed copy"
    example = "" if found.example is None else f"; details are from copy {found.example}"
    return f" (in {which}{example})"


def _notes(summary: SummaryNumbers) -> list[str]:
    """Blocks with the very same note share it."""
    blocks_by_kind: dict[tuple[object, bool], dict[tuple[Label | None, str], list[Label]]] = {}
    for caveat in summary.caveats:
        block = caveat.place.block
        cause = caveat.place.cause if len(summary.causes) > 1 else None
        of_its_kind = blocks_by_kind.setdefault((caveat.kind, block is not None), {})
        blocks = of_its_kind.setdefault((cause, clause_of(caveat, _naming(summary, block))), [])
        if block is not None and block not in blocks:
            blocks.append(block)

    notes = []
    for (kind, is_of_blocks), of_its_kind in blocks_by_kind.items():
        own = [
            _sentence(_opening(summary, cause, blocks, in_full=kind is about_data.left_out), clause)
            for (cause, clause), blocks in of_its_kind.items()
        ]
        is_long = is_of_blocks and len(own) > _MOST_OF_A_KIND and summary.division is not Division.FACTORS
        # One test's own note tells nothing about another's.
        if is_long and kind is not about_estimates.verbatim:
            others = list(dict.fromkeys(block for blocks in list(of_its_kind.values())[1:] for block in blocks))
            where = _where(summary, others, in_full=False)
            own = [f"{own[0]} Similar notes apply {where}."]
        notes += own
    return notes


def _naming(summary: SummaryNumbers, block: Label | None) -> Naming:
    column = Names(summary.column_labels).of
    if summary.division is Division.FACTORS and block is not None:
        return Naming(str(block), summary.data.unit, column, is_factor=True)
    return Naming(summary.data.group_column, summary.data.unit, column)


def _sentence(opening: str, clause: str) -> str:
    text = f"{opening}, {clause}" if opening else clause
    return f"{text[:1].upper()}{text[1:]}."


def _opening(summary: SummaryNumbers, cause: Label | None, blocks: Sequence[Label], *, in_full: bool) -> str:
    parts = []
    if cause is not None:
        parts.append(f"for {named(summary.data.status_column, cause)}")
    if blocks:
        parts.append(_where(summary, blocks, in_full=in_full))
    return " ".join(parts)


def _where(summary: SummaryNumbers, blocks: Sequence[Label], *, in_full: bool) -> str:
    """`in_full` names them all, however many they are."""
    shown = [label for label in summary.labels if label is not None]
    is_everywhere = len(shown) > 1 and set(shown) == set(blocks)
    listed = joined if in_full else few_of
    if summary.division is Division.FACTORS:
        factors = "every factor" if is_everywhere else listed([str(block) for block in blocks])
        return f"in the comparison by {factors}"
    if summary.division is Division.BY:
        if is_everywhere:
            return f"at every value of {summary.by}"
        return f"where {summary.by} is {listed([str(block) for block in blocks], 'or')}"
    if is_everywhere:
        return "in every subgroup"
    conditions = []
    for variable in summary.subgroups:
        levels = [str(level) for label, level in variable.levels.items() if label in blocks]
        if levels:
            conditions.append(f"where {variable.name} is {listed(levels, 'or')}")
    return joined(conditions)
