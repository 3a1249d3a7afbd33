"""The flags that commands share. Each is named after the Python option, and is passed on only when given."""

import inspect
import re
from collections.abc import Callable
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from pycifeq.registry import purposes
from pycifeq.registry.tests import METHODS

Flags = dict[str, Any]
Function = Callable[..., None]


class Format(StrEnum):
    text = "text"
    json = "json"
    csv = "csv"


def flag(kind: Any, text: str, *names: str, metavar: str | None = None) -> Any:
    return Annotated[kind | None, typer.Option(*names, help=text, metavar=metavar, show_default=False)]


def under(heading: str, flags: Flags) -> Flags:
    """Put these flags under a heading of the help."""
    for annotation in flags.values():
        annotation.__metadata__[0].rich_help_panel = heading
    return flags


def takes(*groups: Flags) -> Callable[[Function], Function]:
    """Add flags to a command, which receives them as keyword arguments that default to None."""

    def extend(function: Function) -> Function:
        own = [p for p in inspect.signature(function).parameters.values() if p.kind != p.VAR_KEYWORD]
        shared = {name: kind for group in groups for name, kind in group.items()}
        added = [
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=kind)
            for name, kind in shared.items()
        ]
        function.__signature__ = inspect.Signature([*own, *added])  # type: ignore[attr-defined]
        function.__annotations__ = {parameter.name: parameter.annotation for parameter in (*own, *added)}
        return function

    return extend


def assignment(name: str, text: str) -> tuple[str, str]:
    left, sign, right = text.partition("=")
    if not sign or not left:
        raise typer.BadParameter(f"--{name.replace('_', '-')} needs two parts with = between them, not {text!r}.")
    return left, right


def _label(name: str, text: str) -> tuple[str, str]:
    """The = of a comparison, as in >=65=Older, belongs to the code."""
    parts = re.fullmatch(r"(.*?[^<>!])=(.*)", text, re.DOTALL)
    return assignment(name, text) if parts is None else (parts[1], parts[2])


def _resamples(text: str) -> int | str:
    if text == "auto":
        return text
    try:
        return int(text)
    except ValueError:
        raise typer.BadParameter(f"--n-resamples needs a whole number or auto, not {text!r}.") from None


def given(values: Flags, *groups: Flags) -> dict[str, Any]:
    """Give the flags of these groups that the user gave, as Python options."""
    options = {name: values[name] for group in groups for name in group if values[name] not in (None, [], ())}
    if "seed" in options:
        options["rng"] = options.pop("seed")
    if options.pop("no_censoring", False):
        if "censored" in options:
            raise typer.BadParameter("Give --censored or --no-censoring, not both.")
        options["censored"] = None
    for name in {"group", "strata", "by", "cluster", "adjust", "censoring", "factors"} & set(options):
        options[name] = options[name][0] if len(options[name]) == 1 else options[name]
    for name in {"status_labels", "group_labels"} & set(options):
        options[name] = dict(_label(name, text) for text in options[name])
    if "na_values" in options:
        by_column: dict[str | None, list[str]] = {}
        for text in options["na_values"]:
            column, _, code = text.rpartition("=")
            by_column.setdefault(column or None, []).append(code)
        options["na_values"] = by_column
    for listed in {"tests", "effects"} & set(options):
        options[listed] = [name.strip() for names in options[listed] for name in names.split(",")]
    if isinstance(options.get("n_resamples"), str):
        options["n_resamples"] = _resamples(options["n_resamples"])
    if options.get("weight", "").replace(".", "", 1).isdecimal():
        options["weight"] = float(options["weight"])
    return options


File = Annotated[
    str, typer.Argument(metavar="FILE", help="A CSV, R, Excel, SAS, SPSS, Stata or Parquet file; - for standard input.")
]
SHOW = "Output"
_TRUST = flag(
    list[str], "Columns that are meant as they stand, though they could be read otherwise.", metavar="COLUMN..."
)
FILE = under(
    "Reading the file",
    {
        "name": flag(str, "Which object of an R file, sheet or member of an archive."),
        "encoding": flag(str, "The text's encoding, if it is not UTF-8, UTF-16 or CP1252."),
        "separator": flag(str, "The character between fields, or tab or space, if it is not found."),
        "decimal": flag(str, "The decimal mark, . or , if the file leaves it in doubt."),
        "header": flag(int, "The row of column names, counted from 1, if it is not found.", metavar="ROW"),
        "na_values": flag(
            list[str], "Codes that mean missing, such as -99 or status=unknown.", metavar="[COLUMN=]CODE..."
        ),
        "text_columns": flag(list[str], "Codes to keep as written, such as 1.10 or 007.", metavar="COLUMN..."),
        "trust": _TRUST,
    },
)
WHERE = under(
    "Reading the file",
    {
        "where": flag(list[str], "Keep only these rows. != leaves rows out.", metavar="COLUMN=VALUE..."),
    },
)
DATES = under(
    purposes.DATES,
    {
        "origin": flag(str, "The column of start dates, or of numbers to subtract.", metavar="COLUMN"),
        "unit": flag(str, "days, weeks, months, years, hours, minutes or seconds: the unit to show."),
        "data_unit": flag(str, "What plain numbers are counted in. Without it, --unit only labels them."),
        "dayfirst": flag(bool, "How to read a date such as 01/02/2024.", "--dayfirst/--monthfirst"),
    },
)
COLUMNS = (
    under(
        "Columns",
        {
            "time": flag(str, "The times. Default: time.", metavar="COLUMN"),
            "status": flag(str, "The outcomes. Default: status.", metavar="COLUMN"),
            "group": flag(
                list[str], "The groups; with several columns, their combinations. Default: group.", metavar="COLUMN..."
            ),
            "entry": flag(str, "The times of delayed entry.", metavar="COLUMN"),
            "id": flag(str, "The subjects, whose start-stop rows are joined.", metavar="COLUMN"),
            "case_weights": flag(str, "Sampling or propensity weights.", metavar="COLUMN"),
            "cluster": flag(list[str], "Centres or matched sets, whose rows are not independent.", metavar="COLUMN..."),
        },
    )
    | under(
        "Codes and labels",
        {
            "cause": flag(
                list[str],
                "The status of interest. Default: 1, or for summary and estimate each one.",
                metavar="CODE...",
            ),
            "censored": flag(list[str], "The status that means censored. Default: 0, or censored.", metavar="CODE..."),
            "no_censoring": flag(bool, "No status means censored.", "--no-censoring"),
            "status_labels": flag(list[str], "Names to show, such as 1=Relapse.", metavar="CODE=NAME..."),
            "group_labels": flag(list[str], "Names to show, such as 0=Placebo.", metavar="CODE=NAME..."),
            "missing": flag(
                str, "Incomplete rows: auto (default), drop, raise, or in a trial indicator for missing covariates."
            ),
            "label_case": flag(str, "Labels that differ only in case: raise (default), ignore or keep."),
            "trust": _TRUST,
        },
    )
    | DATES
    | under(
        purposes.QUESTION,
        {
            "groups": flag(list[str], "Which groups, in order: first minus second.", metavar="LABEL..."),
            "start": flag(float, "A landmark: condition on being free of events then."),
        },
    )
)
ADJUST = under(
    purposes.ADJUSTING,
    {
        "adjust": flag(
            list[str],
            'Covariates from before the groups were assigned: columns, "spline(x)", "factor(x)" or x:y.',
            metavar="TERM...",
        ),
        "population": flag(str, "The population that the curves describe: all (default), overlap, or a group's label."),
        "extend": flag(bool, "Add what a model lacks if it fails its check. Default: yes.", "--extend/--no-extend"),
    },
)
CENSORING = under(
    purposes.ADJUSTING,
    {"censoring": flag(list[str], "Covariates on which dropout depends, as for --adjust.", metavar="TERM...")},
)
STRATA = under(
    "Columns", {"strata": flag(list[str], "Compare the groups within each of their values.", metavar="COLUMN...")}
)
UNTIL = under(purposes.QUESTION, {"until": flag(float, "Censor follow-up at this time.")})
INTERVAL = under(
    purposes.QUESTION,
    {
        "interval": flag(
            tuple[float, float], "Where to compare. Default: to the end of the shorter follow-up.", metavar="FROM TO"
        ),
    },
)
CONFIDENCE = under(SHOW, {"confidence_level": flag(float, "For intervals, bands and critical values. Default: 0.95.")})
VARIANCE = under(
    purposes.HOW, {"variance": flag(str, "auto (default), greenwood or lin; for summary and estimate also aalen.")}
)
TESTS = under(purposes.HOW, {"tests": flag(list[str], f"Of {' '.join(METHODS)}.", metavar="NAME...")})
PRIMARY = under(
    purposes.HOW, {"primary": flag(str, "The test to report. Default: auto. We recommend smooth.", metavar="NAME")}
)
SMOOTH_METHOD = under(purposes.HOW, {"method": flag(str, "Of the smooth test: auto (default), limit or permutation.")})
RHO = under(purposes.HOW, {"rho": flag(float, "The power of Gray's weight. Default: 0.")})
SEED = under(purposes.RESAMPLING, {"seed": flag(int, "Makes the result repeatable.")})
RESAMPLES = under(
    purposes.RESAMPLING,
    {
        "n_resamples": flag(
            str,
            "Replicates behind each resampled p-value. Default: 9999. auto stops early if p is large.",
            metavar="N|auto",
        )
    },
)
WORKERS = under(purposes.RESAMPLING, {"workers": flag(int, "Cores to use. Default: all.")})
METHOD = (
    INTERVAL
    | VARIANCE
    | under(
        purposes.HOW,
        {
            "jitter": flag(float, "Break ties with normal noise of this standard deviation."),
            "weight": flag(str, "Of times, in the integrated statistics: anderson-darling or hazard. Default: 1."),
            "alternative": flag(str, "For Pepe's test: two-sided (default), greater or less."),
        },
    )
    | SEED
    | CONFIDENCE
)
RESAMPLING = (
    RESAMPLES
    | WORKERS
    | under(
        purposes.RESAMPLING,
        {
            "multiplier": flag(str, "normal (default), poisson, rademacher or weird."),
        },
    )
)
FORMAT = under(SHOW, {"format": flag(Format, "Of standard output. Default: text.")})
PLOT = under(SHOW, {"plot": flag(Path, "Write a figure: .png, .svg or .pdf.", metavar="FILE")})
OUTPUT = FORMAT | PLOT | under(SHOW, {"report": flag(Path, "Write a self-contained HTML report.", metavar="FILE")})
TIMES = under(
    SHOW, {"times": flag(list[float], "Times at which to give estimates or effect sizes.", metavar="TIME...")}
)
