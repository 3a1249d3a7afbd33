"""Our numbers beside R's."""

from collections.abc import Sequence

from pycifeq.common.text import number
from pycifeq.report.tables.table import Printout, Row, Table, numbers, words
from pycifeq.report.wording.facts import Fact, data_facts
from pycifeq.tidy.checks import MISMATCH, NOT_COMPARED, Check
from pycifeq.tidy.data import DataSummary

_WORDS = ("quantity", "against", "outcome")
_NUMBERS = ("values", "Python", "R", "difference", "tolerance")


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
