"""The two commands from a study's file to the table and figure of its paper."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

import pycifeq
from pycifeq.cli.files import check_destinations, read_file, read_with_cells, show, with_command_line, write_out
from pycifeq.cli.flags import FILE, OUTPUT, SHOW, SUMMARY, WHERE, File, Values, given, some_of, under, with_flags
from pycifeq.common.conventions import UNIT_COLUMN
from pycifeq.common.errors import InputError
from pycifeq.options.declaring import Flag, assignment, switch

_WRITERS = {".docx": "to_docx", ".tex": "to_latex", ".md": "to_markdown", ".csv": "to_csv", ".json": "to_json"}
_DATES = some_of(SUMMARY, "origin", "unit", "data_unit", "dayfirst")
_TABLE = under(
    SHOW,
    table=Flag(Path, f"Write the table: {', '.join(_WRITERS)}.", "FILE"),
    baseline_table=Flag(Path, "With --adjust, write the baseline table too, but not as JSON.", "FILE"),
    title=Flag(str, "The table's caption."),
    digits=Flag(int, "Decimals of the percentages. Default: as the data need."),
    labels=Flag(list[str], "Names to show for columns. Default: the file's labels.", "COLUMN=NAME..."),
)
_FIGURE = under(
    "The figure",
    pvalue=switch("--pvalue/--no-pvalue", "Write the p-value on each panel. Default: yes."),
    percent=switch("--percent/--no-percent", "Percentages on the axis. Default: yes."),
    ticks=Flag(list[float], "The times on the axis.", "TIME..."),
    colors=Flag(list[str], "One for each group.", "COLOR..."),
    censor_marks=switch("--censor-marks", "Mark the censorings on the curves."),
    counts=Flag(list[str], "events, censored: rows under the figure. at_risk: those numbers in the table.", "COUNT..."),
    sharey=switch("--sharey", "One y-axis for all panels."),
    plot_kind=Flag(str, "curves or forest. Default: forest with --by, --factors or --subgroups."),
    measure=Flag(str, "The one effect size that the forest shows.", "NAME"),
    subgroup=Flag(str, 'The block whose curves to draw, such as B or "sex = F".', "LABEL"),
)
_IN_R = under(
    "The check in R",
    validate=switch("--validate", "Compute the table again in R, and exit with 1 if it differs."),
    r_script=Flag(Path, "Write that check for Rscript alone, with the individual rows.", "DIR"),
)


@with_flags(SUMMARY, _TABLE, OUTPUT, _FIGURE, _IN_R, FILE, WHERE)
def summary(file: File, **flags: Any) -> None:
    """Make the table and figure of a paper, for any number of groups and causes.

    \b
    Example:
      pycifeq summary trial.csv --group arm --times 12 36 --table table.docx --plot figure.pdf
    """
    from pycifeq.report.tables.parts import AT_RISK
    from pycifeq.results.summary import printout_of

    table = flags["table"]
    if table is not None and table.suffix.lower() not in _WRITERS:
        raise InputError(f"A table's file name must end in one of {', '.join(_WRITERS)}, not {table.name!r}.")
    if flags["baseline_table"] is not None:
        _check_baseline_table(flags)
    if flags["r_script"] is not None:
        _check_script_folder(flags, file)
    result = with_command_line(pycifeq.summary(read_file(file, flags), **_summary_options(flags)), flags)
    labels = dict(assignment("labels", text) for text in flags["labels"] or ())
    wording = {"title": flags["title"], "digits": flags["digits"], "labels": labels}
    wording["counts"] = AT_RISK if AT_RISK in (flags["counts"] or ()) else None
    show(flags, result, printout=lambda: printout_of(result, **wording))
    if table is not None:
        writer = _WRITERS[table.suffix.lower()]
        if writer == "to_json":
            result.to_json(table)
        else:
            getattr(result, writer)(table, **wording)
    baseline = flags["baseline_table"]
    if baseline is not None:
        getattr(result.adjustment, _WRITERS[baseline.suffix.lower()])(baseline, labels=labels)
    _write_figure_and_report(result, flags, wording)
    of_the_cells = {name: wording[name] for name in ("digits", "labels", "counts")}
    if flags["r_script"] is not None:
        result.to_r_script(flags["r_script"], **of_the_cells)
    if flags["validate"]:
        _validate(result, flags, of_the_cells)


def _check_baseline_table(flags: Values) -> None:
    path = flags["baseline_table"]
    suffixes = [suffix for suffix in _WRITERS if suffix != ".json"]
    if path.suffix.lower() not in suffixes:
        raise InputError(f"A baseline table's file name must end in one of {', '.join(suffixes)}, not {path.name!r}.")
    if not flags["adjust"]:
        raise InputError("--baseline-table describes the covariates of --adjust, so name some there.")


def _check_script_folder(flags: Values, source: str) -> None:
    """The script's files must not replace the input, or another output."""
    from pycifeq.bridge.table.running import file_names
    from pycifeq.common.files import check_folder

    folder = flags["r_script"].expanduser()
    if folder.is_dir():
        check_destinations(flags, source, [folder / name for name in file_names() if (folder / name).parent.is_dir()])
        check_folder(folder, file_names())
    elif folder.exists():
        raise InputError(f"--r-script names a folder, but {folder} is a file.")


def _validate(result: Any, flags: Values, of_the_cells: dict[str, Any]) -> None:
    """JSON and CSV keep standard output to themselves."""
    from pycifeq.api.validate import validation_of
    from pycifeq.results.summary import coded_for_r

    validation = validation_of(coded_for_r(result, **of_the_cells))
    if flags["format"] in ("json", "csv"):
        print(validation, file=sys.stderr)
    else:
        write_out(f"\n{validation}\n")
    if not validation.passed:
        raise typer.Exit(1)


def _write_figure_and_report(result: Any, flags: Values, wording: dict[str, Any]) -> None:
    from pycifeq.common.files import write_atomically
    from pycifeq.report.figures.options import SummaryPlot
    from pycifeq.report.figures.sheet import save
    from pycifeq.results.summary import page_of, sheet_of

    of_the_figure = [name for name in flags["counts"] or () if name != wording["counts"]]
    look = given(flags | {"counts": of_the_figure}, _FIGURE)
    # A figure's flags are checked even if no file is named for it. Without either, matplotlib need not load.
    if not (look or flags["plot"] or flags["report"]):
        return
    look["kind"] = look.pop("plot_kind", None)
    look["labels"] = wording["labels"]
    sheet = sheet_of(result, SummaryPlot(**look))
    if flags["plot"] is not None:
        save(sheet, flags["plot"])
    if flags["report"] is not None:
        write_atomically(flags["report"], page_of(result, sheet, **wording))


def _summary_options(flags: Values) -> dict[str, Any]:
    options = given(flags, SUMMARY)
    references = options.get("reference")
    if references and "factors" in options:
        options["reference"] = dict(assignment("reference", text) for text in references)
    elif references:
        if len(references) > 1:
            raise InputError("--reference names one group; or with --factors, a level for each as FACTOR=LABEL.")
        options["reference"] = references[0]
    return options


@with_flags(_DATES, FILE, WHERE)
def first_event(
    file: File,
    events: Annotated[
        list[str],
        typer.Option(
            metavar="NAME=COLUMN...",
            help="Each event's column of dates or times; or NAME=TIME,INDICATOR, with ,CODE if 1 is not the event. "
            "On a tie the first named wins.",
        ),
    ],
    last_seen: Annotated[str | None, typer.Option(metavar="COLUMN", help="The last visits, for censoring.")] = None,
    censor_at: Annotated[
        list[str] | None,
        typer.Option(
            metavar="DATE|COLUMN...",
            help="A cut-off: later events do not count. Without --last-seen, all are followed until then.",
        ),
    ] = None,
    **flags: Any,
) -> None:
    """Derive time and status from a column for each event, as CSV for the other commands.

    \b
    Example:
      pycifeq first-event study.xlsx --events relapse=relapsed death=died --last-seen seen --origin start > rows.csv
      pycifeq summary rows.csv --group arm
    """
    from pycifeq.report.writers.csv import as_csv, as_written, with_labels

    data, cells = read_with_cells(file, flags)
    pairs = [assignment("events", text) for text in events]
    if len(dict(pairs)) < len(pairs):
        raise InputError("--events names an event twice.")
    named: dict[str, Any] = {
        name: text if text in data or "," not in text else tuple(text.split(",")) for name, text in pairs
    }
    rows = pycifeq.first_event(
        data, events=named, last_seen=last_seen, censor_at=censor_at, trust=flags["trust"], **given(flags, _DATES)
    )
    write_out(as_csv(with_labels(as_written(rows, cells))))
    counts = ", ".join(f"{count:,} {name}" for name, count in rows["status"].value_counts(sort=False).items())
    unit = f" Times are in {rows[UNIT_COLUMN].iloc[0]}." if UNIT_COLUMN in rows else ""
    print(f"Note: of {len(rows):,} rows, {counts}.{unit}", file=sys.stderr)
