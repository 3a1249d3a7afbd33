"""The two commands from a study's file to the table and figure of its paper."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

import pycifeq
from pycifeq.cli.flags import (
    COLUMNS,
    CONFIDENCE,
    DATES,
    FILE,
    OUTPUT,
    RESAMPLES,
    SEED,
    SHOW,
    STRATA,
    TIMES,
    UNTIL,
    WHERE,
    WORKERS,
    File,
    assignment,
    flag,
    given,
    takes,
    under,
)
from pycifeq.cli.output import show, with_command_line, write_out
from pycifeq.cli.reading import read_file
from pycifeq.common.errors import InputError

_WRITERS = {".docx": "to_docx", ".tex": "to_latex", ".md": "to_markdown", ".csv": "to_csv", ".json": "to_json"}
_SUMMARY = COLUMNS | STRATA | UNTIL | TIMES | SEED | RESAMPLES | WORKERS | CONFIDENCE
_TABLE = under(SHOW, {"table": flag(Path, f"Write the table: {', '.join(_WRITERS)}.", metavar="FILE")})
_FIGURE = under(
    "The figure",
    {
        "pvalue": flag(bool, "Write the p-value on each panel. Default: yes.", "--pvalue/--no-pvalue"),
        "percent": flag(bool, "Percentages on the axis. Default: yes.", "--percent/--no-percent"),
        "ticks": flag(list[float], "The times on the axis.", metavar="TIME..."),
        "colors": flag(list[str], "One for each group.", metavar="COLOR..."),
        "censor_marks": flag(bool, "Mark the censorings on the curves.", "--censor-marks"),
        "counts": flag(list[str], "Rows under the numbers at risk: events, censored.", metavar="ROW..."),
    },
)


@takes(_SUMMARY, _TABLE, OUTPUT, _FIGURE, FILE, WHERE)
def summary(file: File, **flags: Any) -> None:
    """The table and figure of a paper, for any number of groups and causes.

    \b
    Example:
      pycifeq summary trial.csv --group arm --times 12 36 --unit months \\
          --status-labels 1=Relapse 2=Death --table table.docx --plot figure.pdf
    """
    from pycifeq.report.figures import save

    table = flags["table"]
    if table is not None and table.suffix.lower() not in _WRITERS:
        raise InputError(f"A table's file name must end in one of {', '.join(_WRITERS)}, not {table.name!r}.")
    result = with_command_line(pycifeq.summary(read_file(file, flags), **given(flags, _SUMMARY)), flags)
    show(flags, result._document, result.to_dict, result.to_frame)
    if table is not None:
        getattr(result, _WRITERS[table.suffix.lower()])(table)
    panels = result._figure(**given(flags, _FIGURE))
    if flags["plot"] is not None:
        save(panels, flags["plot"])
    if flags["report"] is not None:
        result._page(flags["report"], panels)


@takes(DATES, FILE, WHERE)
def first_event(
    file: File,
    events: Annotated[
        list[str],
        typer.Option(
            metavar="NAME=COLUMN...",
            help="Each event's column of dates or times; or NAME=TIME,INDICATOR. On a tie the first named wins.",
        ),
    ],
    last_seen: Annotated[str | None, typer.Option(metavar="COLUMN", help="The last visits, for censoring.")] = None,
    **flags: Any,
) -> None:
    """Derive time and status from a column for each event, as CSV for the other commands.

    \b
    Example:
      pycifeq first-event study.xlsx --events relapse=relapse_date death=death_date \\
          --last-seen last_visit --origin start_date --unit months |
          pycifeq summary - --group arm --unit months
    """
    from pycifeq.report.csv import as_csv, with_labels

    data, pairs = read_file(file, flags), [assignment("events", text) for text in events]
    if len(dict(pairs)) < len(pairs):
        raise InputError("--events names an event twice.")
    named: dict[str, Any] = {
        name: text if text in data or "," not in text else tuple(text.split(",")) for name, text in pairs
    }
    rows = pycifeq.first_event(data, events=named, last_seen=last_seen, **given(flags, DATES))
    write_out(as_csv(with_labels(rows)))
    counts = ", ".join(f"{count:,} {name}" for name, count in rows["status"].value_counts(sort=False).items())
    unit = flags["unit"] or "days"
    print(
        f"Note: of {len(rows):,} rows, {counts}.{f' Times from dates are in {unit}.' * bool(flags['origin'])}",
        file=sys.stderr,
    )
