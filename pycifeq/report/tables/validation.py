"""Our numbers beside R's, for an analysis or for a finished table."""

import math
from collections import Counter
from collections.abc import Sequence

from pycifeq.common.errors import counted
from pycifeq.common.text import number
from pycifeq.findings.checks import (
    AGREES,
    CELL,
    COUNTING,
    MISMATCH,
    NOT_COMPARED,
    PACKAGES,
    UNDEFINED,
    Check,
    TableCheck,
)
from pycifeq.findings.data import DataSummary
from pycifeq.report.tables.table import Printout, Row, Table, numbers, words
from pycifeq.report.wording.facts import Fact, data_facts

_WORDS = ("quantity", "against", "outcome")
_NUMBERS = ("values", "Python", "R", "difference", "tolerance")
_MOST_MISMATCHES_SHOWN = 20


def validation_printout(data: DataSummary, checks: Sequence[Check], versions: dict[str, str]) -> Printout:
    compared = [check for check in checks if check.outcome != NOT_COMPARED]
    columns = [*map(words, _WORDS), *map(numbers, _NUMBERS)]
    footnote = "Of many values, the pair that differs most is shown. Differences are relative above 1."
    table = Table("Python beside R", columns, [_row(check) for check in compared], footnote)
    answer = _answer(len(compared), sum(check.outcome == MISMATCH for check in compared), len(checks) - len(compared))
    facts = [*data_facts(data), versions_fact(versions)]
    notes = [
        f"{check.quantity} against {check.against}, {check.outcome}: {check.note}" for check in checks if check.note
    ]
    return Printout("Validation against R", facts, [table], answer, notes=notes)


def versions_fact(versions: dict[str, str]) -> Fact:
    return "Versions", ", ".join(f"{name} {version}" for name, version in versions.items())


def _answer(compared: int, wrong: int, not_compared: int) -> str:
    if not compared:
        return "FAILED: nothing could be compared with R."
    if wrong:
        answer = f"FAILED: {wrong} of {compared} quantities differ from R."
    elif not_compared:
        answer = f"{compared} of {compared + not_compared} quantities agree with R, and none differs."
    else:
        answer = f"All {compared} quantities agree with R."
    if not_compared:
        answer += f" Not compared: {not_compared}, for the reasons below."
    return answer


def _row(check: Check) -> Row:
    return {
        "quantity": check.quantity,
        "against": check.against,
        "outcome": check.outcome,
        "values": f"{check.values:,}",
        "Python": number(check.python, ".12g"),
        "R": number(check.r, ".12g"),
        "difference": number(check.difference, ".1e"),
        "tolerance": number(check.tolerance, ".0e"),
    }


def table_validation_printout(
    checks: Sequence[TableCheck], facts: Sequence[Fact], versions: dict[str, str]
) -> Printout:
    cells = [check for check in checks if check.quantity == CELL]
    unrounded = [check for check in checks if check.quantity != CELL]
    compared = [check for check in unrounded if check.outcome != NOT_COMPARED]
    tables = [_kinds_table(compared)] if compared else []
    for own, table_of in ((cells, _wrong_cells_table), (unrounded, _wrong_numbers_table)):
        wrong = [check for check in own if check.outcome == MISMATCH]
        if wrong:
            tables.append(table_of(wrong))
    facts = [*facts, versions_fact(versions)]
    return Printout("The table beside R", facts, tables, _headline(cells, unrounded), notes=_reasons(checks))


def _headline(cells: Sequence[TableCheck], unrounded: Sequence[TableCheck]) -> str:
    outcomes = {check.outcome for check in (*cells, *unrounded)}
    sentences = ["Passed." if AGREES in outcomes and MISMATCH not in outcomes else "FAILED."]
    for what, checks in (("Printed cells", cells), ("Unrounded numbers", unrounded)):
        counts = Counter(check.outcome for check in checks)
        sentences.append(f"{what} that agree: {counts[AGREES]:,}. That differ: {counts[MISMATCH]:,}.")
        sentences.append(f"Not compared: {counts[NOT_COMPARED]:,}.")
    sources = Counter(check.against for check in unrounded if check.outcome == AGREES)
    returned = sum(sources[package] for package in PACKAGES)
    ours = sources.total() - returned - sources[COUNTING] - sources[UNDEFINED]
    sentences.append(
        f"Of the numbers that agree, R's packages return {returned:,}, counting rows gives {sources[COUNTING]:,}, "
        f"and pycifeq's formulas in R give {ours:,}."
    )
    if sources[UNDEFINED]:
        sentences.append(f"Both sides find the other {sources[UNDEFINED]:,} undefined.")
    return " ".join(sentences)


def _kinds_table(compared: Sequence[TableCheck]) -> Table:
    """A table with a row for the numbers of one measure that come from one source."""
    kinds: dict[tuple[str, str], list[TableCheck]] = {}
    for check in compared:
        measure, _, _ = check.quantity.partition(": ")
        kinds.setdefault((measure, check.against), []).append(check)
    measures = [measure for measure, _ in kinds]
    in_order = sorted(kinds, key=lambda kind: measures.index(kind[0]))
    rows = [_kind_row(measure, source, kinds[measure, source]) for measure, source in in_order]
    columns = [*map(words, ("measure", "quantities", "source in R")), *map(numbers, ("agree", "differ", "largest"))]
    return Table("What was compared", columns, rows, _footnote(compared))


def _kind_row(measure: str, source: str, checks: Sequence[TableCheck]) -> Row:
    quantities = dict.fromkeys(check.quantity.partition(": ")[2] for check in checks)
    differences = [check.difference for check in checks if not math.isnan(check.difference)]
    outcomes = Counter(check.outcome for check in checks)
    return {
        "measure": measure,
        "quantities": " ".join(quantities),
        "source in R": source,
        "agree": f"{outcomes[AGREES]:,}",
        "differ": f"{outcomes[MISMATCH]:,}",
        "largest": number(max(differences, default=math.nan), ".0e"),
    }


def _footnote(compared: Sequence[TableCheck]) -> str:
    sources = {check.against for check in compared}
    sentences = [f"The last column is the largest relative difference. The tolerance is {compared[0].tolerance:.0e}."]
    if sources.difference([*PACKAGES, COUNTING, UNDEFINED]):
        sentences.append(
            "A source that is a function or a package alone returned the number. The transcription is pycifeq's "
            "formulas, written again in R, and a number that needs any of them counts as theirs."
        )
    sentences.append("R got the rows as pycifeq read them, so this checks the computing and not the reading.")
    return " ".join(sentences)


def _wrong_cells_table(wrong: Sequence[TableCheck]) -> Table:
    rows = []
    for check in wrong[:_MOST_MISMATCHES_SHOWN]:
        rows.append({"under": check.headings, "printed": check.printed or "no cell", "R": check.expected or "no cell"})
    columns = [words("under"), numbers("printed"), numbers("R")]
    return Table("Printed cells that differ", columns, rows, _about_the_rest(len(wrong)))


def _wrong_numbers_table(wrong: Sequence[TableCheck]) -> Table:
    rows = []
    for check in wrong[:_MOST_MISMATCHES_SHOWN]:
        where = [label for label in (check.block, check.cause, check.group) if label]
        if not math.isnan(check.time):
            where.append(f"time {check.time:g}")
        rows.append(
            {
                "number": check.quantity,
                "where": ", ".join(where),
                "pycifeq": format(check.python, ".9g"),
                "R": format(check.r, ".9g"),
            }
        )
    columns = [words("number"), words("where"), numbers("pycifeq"), numbers("R")]
    return Table("Numbers that differ", columns, rows, _about_the_rest(len(wrong)))


def _about_the_rest(wrong: int) -> str:
    if wrong <= _MOST_MISMATCHES_SHOWN:
        return ""
    return f"These are the first {_MOST_MISMATCHES_SHOWN} of {wrong:,}. to_frame() has them all."


def _reasons(checks: Sequence[TableCheck]) -> list[str]:
    left_out: dict[str, list[TableCheck]] = {}
    for check in checks:
        if check.outcome == NOT_COMPARED:
            left_out.setdefault(check.note, []).append(check)
    reasons = []
    for reason, own in left_out.items():
        measures = [check.quantity.partition(": ")[0] for check in own if check.quantity != CELL]
        what = []
        if measures:
            what.append(f"{counted(len(measures), 'number')} of {', '.join(dict.fromkeys(measures))}")
        if len(own) > len(measures):
            what.append(counted(len(own) - len(measures), "printed cell"))
        reasons.append(f"Not compared, since {reason}: {', and '.join(what)}.")
    return reasons
