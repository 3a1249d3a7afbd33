"""check.R for one table: filled in from the templates, and written to a folder or run in the embedded R.

In a template, a line that opens with #% is Jinja's. A blank line before a line at the margin ends a paragraph.
"""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import pandas as pd

from pycifeq.bridge import session
from pycifeq.bridge.session import versions_with
from pycifeq.bridge.table.coding import LABEL, CodedTable, analysed_rows
from pycifeq.bridge.table.needs import TOLERANCE, Needs, needs_of
from pycifeq.bridge.table.published import published_numbers
from pycifeq.common.errors import InputError, RUnavailableError
from pycifeq.common.files import PathLike, check_folder, write_folder
from pycifeq.findings.checks import MISMATCH, TableCheck
from pycifeq.report.writers.csv import as_csv

_FOLDERS = (Path(__file__).with_name("templates"), Path(__file__).parent.with_name("scripts"))
_PARTS = {
    "Part 1. The analysis": ("analysis.R", "models.R"),
    "Part 2. What no package has": (
        "weights.R",
        "dropout.R",
        "intervals.R",
        "thin.R",
        "strata.R",
        "hazard_ratios.R",
        "proportional.R",
        "margin.R",
        "interaction.R",
        "pooling.R",
        "smooth.R",
        "risk_table.R",
    ),
    "Part 3. The comparison": ("comparison.R",),
}
_LINE_WIDTH = 120
FILES = ("check.R", "rows.csv", "pycifeq.csv")
# survfit's time grows with the square of the rows, and Ctrl-C cannot stop its compiled code.
_MOST_ROWS = 100_000
_BY_SCRIPT = 'write the check with to_r_script("check") or --r-script check, and run it with Rscript check/check.R.'


@dataclass(frozen=True)
class Script:
    """The `body` takes `all_rows` and `published`, and gives `both`. The `head` reads, and the `tail` prints."""

    head: str
    body: str
    tail: str

    def __str__(self) -> str:
        return "\n\n".join([self.head, self.body, self.tail]) + "\n"


def _script_for(needs: Needs) -> Script:
    files = {name: re.split(r"\n\n+(?=\S)", _filled(name, needs)) for names in _PARTS.values() for name in names}
    settings = _filled("settings.R", needs)
    called = _called_functions([settings, *(paragraph for file in files.values() for paragraph in file)])
    paragraphs = [settings]
    for title, names in _PARTS.items():
        paragraphs.append(f"# {title} ".ljust(_LINE_WIDTH, "-"))
        for name in names:
            kept = [paragraph for paragraph in files[name] if _defined_by(paragraph) in (None, *called)]
            # A file's opening comment goes with its last function.
            if any(map(_defined_by, kept)):
                paragraphs += kept
    return Script(_filled("head.R", needs), "\n\n".join(paragraphs), _filled("tail.R", needs))


@cache
def _template(name: str) -> Any:
    from jinja2 import StrictUndefined, Template

    path = next(folder / name for folder in _FOLDERS if (folder / name).exists())
    # Jinja's own line statements would swallow the blank lines after them.
    source = re.sub(r"^#% (.*)\n", r"{% \1 %}", path.read_text(encoding="utf-8"), flags=re.MULTILINE)
    return Template(source, undefined=StrictUndefined)


def _filled(name: str, needs: Needs) -> str:
    return str(_template(name).render(needs, **_phrases(needs))).strip()


def _phrases(needs: Needs) -> dict[str, str]:
    """Several templates use these bits of code."""
    correlation_of_reaches = "correlation_of_reaches" if needs["thin"] else "correlation_of_limits"
    return {
        "design": ", design" if needs["robust"] else "",
        "subjects_of_rows": "subjects_of(rows)" if needs["censoring"] else "rows",
        "size_of_limits": "cautious_size(p)" if needs["margin"] and not needs["like"] else "binomial_size(p)",
        "last_rows": "last_pieces(rows)" if needs["censoring"] else "rows",
        "correlation": "correlation(first, second)" if needs["robust_effects"] else "0",
        "correlation_of_reaches": f"{correlation_of_reaches}(first, second)" if needs["robust_effects"] else "0",
    }


def _defined_by(paragraph: str) -> str | None:
    found = re.search(r"^(\w+) <- function", paragraph, re.MULTILINE)
    return found[1] if found else None


def _called_functions(paragraphs: Sequence[str]) -> set[str]:
    """Follow the calls from the paragraphs that define no function."""
    functions = {_defined_by(paragraph): paragraph for paragraph in paragraphs}
    waiting = [paragraph for paragraph in paragraphs if _defined_by(paragraph) is None]
    called: set[str] = set()
    while waiting:
        code = re.sub(r'"[^"\n]*"|#.*', "", waiting.pop())
        # A name after $, or one that is given a value, is not the function of that name.
        for name in re.findall(r"(?<![$\w.])(\w+)\b(?! (?:=|<-) )", code):
            if name in functions and name not in called:
                called.add(name)
                waiting.append(functions[name])
    return called


def write_check(table: CodedTable, path: PathLike) -> Path:
    check_folder(path, FILES)
    contents = [str(_script_for(needs_of(table))), as_csv(analysed_rows(table)), as_csv(published_numbers(table))]
    return write_folder(path, dict(zip(FILES, contents, strict=True)))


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
        code=_script_for(needs).body,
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
