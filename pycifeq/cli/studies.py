"""The commands that replicate the paper and plan a study."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

import pycifeq
from pycifeq.cli.files import check_destinations, show
from pycifeq.cli.flags import FORMAT, PLOT, SUMMARY, flags_of, given, some_of, under, with_flags
from pycifeq.options.calls import CompareCall
from pycifeq.options.declaring import Flag, split_at_commas
from pycifeq.registry.tests import METHODS

Seed = Annotated[int, typer.Option(help="Makes the result repeatable.")]
Incidences = Annotated[
    list[float], typer.Option(metavar="SHARE...", help="Its cumulative incidences at --times, such as 0.2.")
]
_PLAN = under(
    "Options",
    sizes=Flag(tuple[int, int], "The group sizes, to get the power.", "N1 N2"),
    target=Flag(float, "The power wanted of the first test, to get the sizes."),
    ratio=Flag(float, "With --target, the second group's size over the first's. Default: 1."),
    follow_up=Flag(float, "The study's whole length. Default: accrual plus the last of --times."),
    accrual=Flag(float, "The time over which subjects join. Default: 0."),
    dropout=Flag(float, "The share lost by the last of --times. Default: 0."),
    alpha=Flag(float, "The level of the tests. Default: 0.05."),
    runs=Flag(int, "Simulated studies for each size. Default: 1000."),
    n_resamples=Flag(int, "The most replicates of a resampled test in each run. Default: 999."),
    interval=flags_of(CompareCall)["interval"].flag,
    tests=Flag(list[str], f"Of primary {' '.join(METHODS)} risk_difference risk_ratio.", "NAME...", split_at_commas),
    margin=Flag(list[float], "Of the risk difference or ratio, arm 2 against arm 1; two for equivalence.", "VALUE..."),
    rng=SUMMARY["rng"].flag,
    workers=SUMMARY["workers"].flag,
)


@with_flags(FORMAT)
def bsi(
    data: Annotated[Path | None, typer.Option(metavar="FILE", help="okiss.rda. Default: found or downloaded.")] = None,
    out: Annotated[Path, typer.Option(metavar="DIR", help="For the report and its tables.")] = Path("pycifeq-bsi"),
    n_resamples: Annotated[int, typer.Option(help="Replicates behind each resampled p-value.")] = 9999,
    seed: Seed = 1,
    **flags: Any,
) -> None:
    """The bloodstream infection example: the paper's numbers beside ours.

    The folder gets an HTML report. Where the bridge to R works, the report also has R's verdict.
    """
    from pycifeq.common.files import check_folder, make_folder, write_folder
    from pycifeq.replication.bsi import replicate_bsi
    from pycifeq.replication.bsi_report import bsi_report
    from pycifeq.report.figures.sheet import render
    from pycifeq.report.writers.csv import as_csv

    okiss = pycifeq.datasets.load_okiss(data)
    names = ["report.html", "curves.png", "pvalues.csv", "table4.csv"]
    check_folder(make_folder(out), names)
    result = replicate_bsi(okiss, seed=seed, n_resamples=n_resamples)
    show(flags, result)
    contents: list[str | bytes] = [
        bsi_report(result),
        render(result.sheet(), "png"),
        as_csv(result.pvalues),
        as_csv(result.counts),
    ]
    folder = write_folder(out, dict(zip(names, contents, strict=True)))
    print(f"Wrote {folder / names[0]}, {names[1]}, {names[2]} and {names[3]}.", file=sys.stderr)


@with_flags(some_of(_PLAN, "workers"), FORMAT)
def tables(
    table: Annotated[list[int] | None, typer.Option(metavar="N...", help="Of 1, 2, 3, 5 and 6. Default: all.")] = None,
    runs: Annotated[int, typer.Option(help="Simulated data sets for each cell.")] = 1000,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Keep finished cells here, and resume from them.")
    ] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler.")] = None,
    seed: Seed = 1,
    **flags: Any,
) -> None:
    """The simulation tables: each published rejection rate beside ours."""
    from pycifeq.replication.tables import TABLES, TableReplication, replicate_tables

    cells = replicate_tables(
        table or TABLES, runs=runs, seed=seed, workers=flags["workers"], out=out, scheduler=scheduler
    )
    result = TableReplication(cells, seed)
    show(flags, result)


@with_flags(_PLAN, FORMAT, PLOT)
def power(
    times: Annotated[list[float], typer.Option(metavar="TIME...", help="When the incidences below are expected.")],
    cause1: Incidences,
    cause2: Incidences,
    competing1: Incidences,
    competing2: Incidences,
    **flags: Any,
) -> None:
    """The power of each test, or the size needed for a given power.

    Describe arms 1 and 2 by their incidences of the cause and of competing events.
    """
    from pycifeq.report.figures.sheet import Sheet, save

    check_destinations(flags)
    result = pycifeq.simulation.power(
        times=times,
        cause=(cause1, cause2),
        competing=(competing1, competing2),
        curve=flags["plot"] is not None,
        **given(flags, _PLAN),
    )
    show(flags, result)
    if flags["plot"] is not None:
        save(Sheet([result.plot]), flags["plot"])
