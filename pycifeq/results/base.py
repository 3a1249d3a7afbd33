"""What every result holds, and what every form of it has."""

from dataclasses import dataclass, field, replace
from typing import Any

from pycifeq._version import __version__
from pycifeq.findings.json_values import plain
from pycifeq.report.figures.balance import balance_sheet
from pycifeq.report.figures.sheet import Sheet
from pycifeq.report.tables.balance import weighting_tables
from pycifeq.report.tables.table import Printout, Table
from pycifeq.report.wording.labels import Labels
from pycifeq.report.writers.html import Page, to_page
from pycifeq.results.adjustment import Adjustment, baseline_for_a_report, weightings_of
from pycifeq.results.display import Displayed

# The fields of every result, for their docstrings.
ATTRIBUTES = """\
warnings : tuple of str
    The caveats, which were also raised as `AnalysisWarning`.
notes : tuple of str
    Information that is no reason to doubt the result.
call : str
    The call that repeats the analysis.
adjustment : Adjustment or None
    With `adjust` or `censoring`, how the subjects were weighted, and the checks of that.
data : DataSummary
    The counts of what was read and what was left out.
seed : int
    Given as `rng`, it repeats the resampling.
"""


@dataclass(frozen=True, repr=False, kw_only=True)
class Result(Displayed):
    warnings: tuple[str, ...]
    notes: tuple[str, ...] = ()
    call: str = field(default="", compare=False)
    adjustment: Adjustment | None = field(default=None, compare=False)


def as_json(result: Result, **content: Any) -> dict[str, Any]:
    """Give the `content` as JSON values, followed by what every result has."""
    if result.adjustment is not None:
        content["adjustment"] = result.adjustment.to_dict()
    content |= {"warnings": result.warnings, "notes": result.notes, "version": __version__}
    return dict(plain(content))


def completed(
    result: Result, printout: Printout, last_table: Table | None = None, *, in_full: bool = False, labels: Labels = None
) -> Printout:
    """Add the tables of any adjustment, the warnings and the notes.

    A report has them `in_full`, with each check, and with the baseline table and its `labels`.
    """
    tables = list(printout.tables)
    if in_full:
        tables += baseline_for_a_report(result.adjustment, labels)
    if result.adjustment is not None:
        tables += weighting_tables(weightings_of(result.adjustment), in_full=in_full)
    if last_table is not None:
        tables.append(last_table)
    return replace(printout, tables=tables, warnings=result.warnings, notes=(*printout.notes, *result.notes))


def report_page(
    result: Result, printout: Printout, sheets: list[Sheet], methods: str, subjects: Table | None, seed: int | None
) -> str:
    """Give the HTML report. With subgroups it has no figure of the balance, and the table says where to find them."""
    weightings = weightings_of(result.adjustment)
    if len(weightings) == 1 and weightings[0].propensity_shares is not None:
        sheets = [*sheets, balance_sheet(weightings[0])]
    page = Page(printout=printout, subjects=subjects, sheets=sheets, methods=methods, call=result.call, seed=seed)
    return to_page(page)
