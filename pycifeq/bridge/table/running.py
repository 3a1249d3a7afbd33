"""The body of a table's script, run in the embedded R."""

import math
from typing import Any

import pandas as pd

from pycifeq.bridge import session
from pycifeq.bridge.table.coding import CodedTable
from pycifeq.bridge.table.needs import TOLERANCE, needs_of
from pycifeq.bridge.table.rows import LABEL, analysed_rows
from pycifeq.bridge.table.script import script_for
from pycifeq.bridge.versions import versions_with
from pycifeq.common.errors import InputError, RUnavailableError
from pycifeq.report.writers.csv import as_csv
from pycifeq.tidy.checks import MISMATCH, TableCheck

# survfit's time grows with the square of the rows, and Ctrl-C cannot stop its compiled code.
_MOST_ROWS = 100_000
_BY_SCRIPT = 'write the check with to_r_script("check") or --r-script check, and run it with Rscript check/check.R.'


def check_table(table: CodedTable, published: pd.DataFrame) -> tuple[list[TableCheck], dict[str, str]]:
    """Give a check for each of the `published` numbers, and the versions of the software on both sides."""
    rows = max(len(sample.rows) for sample in table.samples)
    if rows > _MOST_ROWS:
        raise InputError(
            f"validate takes a table of up to {_MOST_ROWS:,} subjects, and this one has {rows:,}. R could take hours. "
            f"Instead, {_BY_SCRIPT}"
        )
    needs = needs_of(table)
    try:
        software = versions_with(needs["packages"])
    except RUnavailableError as error:
        raise RUnavailableError(f"{error}\nIf R works but rpy2 does not, {_BY_SCRIPT}") from error
    in_r = session.call(
        "run_table_check",
        code=script_for(needs).body,
        packages=" ".join(needs["packages"]),
        all_rows=_without_text(analysed_rows(table)),
        published=_without_text(published),
    )
    answers = pd.DataFrame(in_r).to_dict("records")
    return [_check(ours, theirs) for ours, theirs in zip(published.to_dict("records"), answers, strict=True)], software


def _without_text(frame: pd.DataFrame) -> str:
    """R reads the numbers from the same digits as the script would, but gets no label and no covariate's name."""
    frame = frame.rename(columns=lambda name: name.partition(":")[0])
    return as_csv(frame[[name for name in frame.columns if not name.endswith(LABEL)]])


def _check(ours: dict[str, Any], theirs: dict[str, Any]) -> TableCheck:
    def label(name: str) -> str:
        text = ours.get(name + LABEL)
        return text if isinstance(text, str) else ""

    note = theirs["note"]
    if theirs["outcome"] == MISMATCH and not theirs["source"]:
        note = "R has no such number"
    is_compared = not theirs["note"]
    return TableCheck(
        quantity=f"{ours['measure']}: {ours['quantity']}",
        against=theirs["source"] if is_compared else "",
        outcome=theirs["outcome"],
        values=int(is_compared),
        python=ours["pycifeq"],
        r=theirs["r"],
        difference=theirs["difference"],
        tolerance=TOLERANCE if is_compared else math.nan,
        note=note,
        block=label("block") or label("variable"),
        cause=label("cause"),
        group=label("group"),
        time=ours["time"],
    )
