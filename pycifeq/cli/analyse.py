"""The commands that analyse a file."""

from collections.abc import Callable
from functools import partial
from typing import Any

import typer

import pycifeq
from pycifeq.cli.files import check_destinations, read_file, show, with_command_line, write_out
from pycifeq.cli.flags import FILE, FORMAT, OUTPUT, SHOW, TIMES, WHERE, File, Values, flags_of, given, under, with_flags
from pycifeq.options import calls
from pycifeq.options.declaring import Flag

_VIEW = TIMES | under(
    SHOW,
    band=Flag(str, "Also say where this band excludes zero: equal-precision or constant-width."),
    band_span=Flag(tuple[float, float], "The time over which the band is to hold.", "FROM TO"),
    plot_kind=Flag(str, "curves, difference or stacked. Default: the first two side by side."),
)
_COMPARE = flags_of(calls.CompareCall)
_MANY = flags_of(calls.CompareManyCall)
_SMOOTH = flags_of(calls.SmoothTestCall)
_GRAY = flags_of(calls.GrayTestCall)
_ESTIMATE = flags_of(calls.IncidenceCall)
_ESTIMATE_PLOT = under(SHOW, plot_kind=Flag(str, "curves (default) or stacked."))
_WITHOUT_EFFECT = ("tests", "primary", "multiplier", "n_resamples", "workers")
_VALIDATE = {name: flag for name, flag in flags_of(calls.ValidateCall).items() if name not in _WITHOUT_EFFECT}


def _write_files(result: Any, flags: Values, sheet: Callable[[], Any], **report_options: Any) -> None:
    """The figure and the report, if they are asked for."""
    from pycifeq.report.figures.sheet import save

    if flags["plot"] is not None:
        save(sheet(), flags["plot"])
    if flags["report"] is not None:
        with_command_line(result, flags).to_html(flags["report"], **report_options)


def _present_comparison(result: Any, flags: Values) -> None:
    from pycifeq.common import checks
    from pycifeq.results.comparison import PLOT_KINDS, printout_of, sheet_of

    plot_kind = flags["plot_kind"]
    if plot_kind is not None:
        checks.choice("plot-kind", plot_kind, PLOT_KINDS)
    times = flags["times"] or None
    band_kind = flags["band"] or "equal-precision"
    span = flags["band_span"]
    band = result.band(band_kind, span=span) if flags["band"] or span else None

    def json_values() -> Any:
        values = result.to_dict(times)
        if band is not None:
            values["band"] = band.to_dict()
        return values

    show(flags, result, printout=partial(printout_of, result, times, band), json=json_values)
    sheet = partial(sheet_of, result, plot_kind, band_kind, span)
    _write_files(result, flags, sheet, times=times, band=band_kind, band_span=span)


@with_flags(OUTPUT, _VIEW)
def demo(**flags: Any) -> None:
    """Analyse a simulated trial whose curves cross."""
    check_destinations(flags)
    trial = pycifeq.datasets.load_example()
    result = pycifeq.compare(trial, interval=(0, 36), unit="months", rng=1)
    if flags["format"] in (None, "text"):
        labels = {1: "Relapse", 2: "Death without relapse"}
        table = pycifeq.summary(
            trial,
            groups=["standard", "experimental"],
            times=[12, 36],
            until=36,
            status_labels=labels,
            unit="months",
            effects="subdistribution_hazard_ratio",
            rng=1,
        )
        write_out(
            "A simulated trial. The experimental arm relapses more at first and less later, so the curves cross,\n"
            f"and Gray's test misses the difference. `summary` gives the table of a paper:\n\n{table}\n\n"
            "`compare` goes deep into the two curves of relapse (status 1):\n\n"
        )
    _present_comparison(result, flags)


@with_flags(_COMPARE, OUTPUT, _VIEW, FILE, WHERE)
def compare(file: File, **flags: Any) -> None:
    """Test whether two groups have the same cumulative incidence.

    \b
    Example:
      pycifeq compare trial.csv --group arm --cause 1 --censored 0 --primary smooth --seed 1
    """
    result = pycifeq.compare(read_file(file, flags), **given(flags, _COMPARE))
    _present_comparison(result, flags)


@with_flags(_MANY, OUTPUT, FILE, WHERE)
def compare_many(file: File, **flags: Any) -> None:
    """Compare several groups, subgroups or causes, with Holm's adjustment."""
    from pycifeq.results.many import sheet_of

    result = pycifeq.compare_many(read_file(file, flags), **given(flags, _MANY))
    show(flags, result)
    _write_files(result, flags, partial(sheet_of, result))


@with_flags(_ESTIMATE, TIMES, OUTPUT, _ESTIMATE_PLOT, FILE, WHERE)
def estimate(file: File, **flags: Any) -> None:
    """Estimate the cumulative incidence of each cause in each group."""
    from pycifeq.common import checks
    from pycifeq.results.incidence import PLOT_KINDS, printout_of, sheet_of

    times = flags["times"] or None
    plot_kind = checks.choice("plot-kind", flags["plot_kind"] or "curves", PLOT_KINDS)
    result = pycifeq.cumulative_incidence(read_file(file, flags), **given(flags, _ESTIMATE))
    show(
        flags,
        result,
        printout=partial(printout_of, result, times),
        json=lambda: result.to_dict(times),
        csv=lambda: result.to_frame() if times is None else result.at(times),
    )
    _write_files(result, flags, partial(sheet_of, result, plot_kind), times=times)


@with_flags(_SMOOTH, FORMAT, FILE, WHERE)
def smooth_test(file: File, **flags: Any) -> None:
    """Test any number of groups, whether or not their curves cross.

    \b
    Example:
      pycifeq smooth-test trial.csv --group arm --strata site --until 36 --seed 1
    """
    result = pycifeq.smooth_test(read_file(file, flags), **given(flags, _SMOOTH))
    show(flags, result)


@with_flags(_GRAY, FORMAT, FILE, WHERE)
def gray_test(file: File, **flags: Any) -> None:
    """Gray's test of any number of groups, as R's cmprsk computes it."""
    result = pycifeq.gray_test(read_file(file, flags), **given(flags, _GRAY))
    show(flags, result)


@with_flags(_VALIDATE, FORMAT, FILE, WHERE)
def validate(file: File, **flags: Any) -> None:
    """Run an analysis in Python and in R, and exit with 1 if they differ."""
    result = pycifeq.r.validate(read_file(file, flags), **given(flags, _VALIDATE))
    show(flags, result)
    if not result.passed:
        raise typer.Exit(1)
