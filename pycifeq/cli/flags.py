"""The flags of a command: those of its analysis's options, and those for reading the file and writing the result."""

import inspect
from collections.abc import Callable, Mapping
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any, NamedTuple

import typer

from pycifeq.common.errors import InputError
from pycifeq.options.calls import SummaryCall
from pycifeq.options.declaring import Flag, Purpose, codes_by_column, options_of, switch

# What the user typed, by option. It is None where a flag was not given.
Values = dict[str, Any]
Function = Callable[..., None]


class HeadedFlag(NamedTuple):
    heading: str
    flag: Flag


Flags = dict[str, HeadedFlag]


class Format(StrEnum):
    text = "text"
    json = "json"
    csv = "csv"


def under(heading: str, **flags: Flag) -> Flags:
    """Put these flags under a heading of the help."""
    return {name: HeadedFlag(heading, flag) for name, flag in flags.items()}


def flags_of(call: type) -> Flags:
    flags: Flags = {}
    for name, declared in options_of(call).items():
        if declared.flag is not None:
            flags[name] = HeadedFlag(declared.purpose, declared.flag)
        if name == "id":
            flags |= under(Purpose.READING, no_censoring=switch("--no-censoring", "No status means censored."))
    return flags


def some_of(flags: Flags, *names: str) -> Flags:
    return {name: flags[name] for name in names}


def with_flags(*groups: Flags) -> Callable[[Function], Function]:
    """Add flags to a command, which receives them as keyword arguments. A flag of several groups is the first's."""

    def extend(function: Function) -> Function:
        parameters = {name: own for name, own in inspect.signature(function).parameters.items() if name != "flags"}
        for group in groups:
            for name, headed in group.items():
                parameters.setdefault(name, _parameter(name, *headed))
        function.__signature__ = inspect.Signature(list(parameters.values()))  # type: ignore[attr-defined]
        function.__annotations__ = {name: own.annotation for name, own in parameters.items()}
        return function

    return extend


def _parameter(name: str, heading: str, flag: Flag) -> inspect.Parameter:
    spellings = [] if flag.spelling is None else [flag.spelling]
    option = typer.Option(*spellings, help=flag.help, metavar=flag.metavar, show_default=False, rich_help_panel=heading)
    kind: Any = flag.kind | None
    annotation = Annotated[kind, option]
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)


def given(values: Mapping[str, Any], flags: Flags) -> dict[str, Any]:
    """The `flags` that the user gave, as Python's options."""
    options = {}
    for name, (_, flag) in flags.items():
        if values[name] not in (None, [], ()):
            options[name] = values[name] if flag.read is None else flag.read(name, values[name])
    if options.pop("no_censoring", False):
        if "censored" in options:
            raise InputError("Give --censored or --no-censoring, not both.")
        options["censored"] = None
    return options


File = Annotated[
    str, typer.Argument(metavar="FILE", help="A CSV, R, Excel, SAS, SPSS, Stata or Parquet file; - for standard input.")
]
SUMMARY = flags_of(SummaryCall)
SHOW = "Output"
FILE = under(
    "Reading the file",
    name=Flag(str, "Which object of an R file, sheet or member of an archive."),
    encoding=Flag(str, "The text's encoding, if it is not UTF-8, UTF-16 or CP1252."),
    separator=Flag(str, "The character between fields, or tab or space, if it is not found."),
    decimal=Flag(str, "The decimal mark, . or , if the file leaves it in doubt."),
    header=Flag(int, "The row of column names, counted from 1, if it is not found.", "ROW"),
    na_values=Flag(list[str], "Codes for missing, such as -99 or status=unknown.", "[COLUMN=]CODE...", codes_by_column),
    text_columns=Flag(list[str], "Codes to keep as written, such as 1.10 or 007.", "COLUMN..."),
    trust=SUMMARY["trust"].flag,
)
WHERE = under("Reading the file", where=Flag(list[str], "Keep only these rows. != leaves rows out.", "COLUMN=VALUE..."))
FORMAT = under(SHOW, format=Flag(Format, "Of standard output. Default: text."))
PLOT = under(SHOW, plot=Flag(Path, "Write a figure: .png, .svg or .pdf.", "FILE"))
OUTPUT = FORMAT | PLOT | under(SHOW, report=Flag(Path, "Write a self-contained HTML report.", "FILE"))
TIMES = under(SHOW, times=SUMMARY["times"].flag)
