"""The pictures. Each draws on the Axes it is given, and returns it."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from pycifeq.common import checks
from pycifeq.common.arrays import Floats
from pycifeq.common.errors import InputError, listing
from pycifeq.common.records import CENSORED
from pycifeq.estimation.risk_table import slots_at
from pycifeq.inference.catalogue import METHODS
from pycifeq.inference.intervals.bands import TimeSpan
from pycifeq.inference.options import checked_resampler
from pycifeq.inference.result import TestResult
from pycifeq.report import style
from pycifeq.report.document import percent
from pycifeq.report.facts import named, quantity
from pycifeq.report.look import Look
from pycifeq.report.pvalues import is_bound, journal_pvalue, p_statement
from pycifeq.results.comparison import Band
from pycifeq.results.curves import Curves, Estimate, estimate_curves

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# More shaded intervals than this hide the curves.
MOST_GROUPS_WITH_INTERVALS = 3

# More steps than a printed page can show would only make the file large.
_MOST_STEPS = 4000


def _drawn_times(times: Floats, begin: float, end: float) -> Floats:
    inside = times[(times > begin) & (times < end)]
    if len(inside) > _MOST_STEPS:
        inside = np.linspace(begin, end, _MOST_STEPS)[1:-1]
    return np.concatenate(([begin], inside, [end]))


def _curve_rows(result: Curves, curve: Estimate, end: float) -> pd.DataFrame:
    times = _drawn_times(curve.times, result.sample.beginning, min(end, curve.records.time[-1]))
    return result.rows(curve, times, times)


def _label_axes(ax: Axes, result: Curves, end: float, label: str, look: Look) -> None:
    from pycifeq.report.risk_table import RoundTimes

    begin = result.sample.beginning
    if end < begin:
        raise InputError(f"The plot would end at {end:g}, before follow-up begins at {begin:g}.")
    if look.ticks is None:
        ax.xaxis.set_major_locator(RoundTimes(result.data.unit))
    else:
        ax.set_xticks(checks.times(look.ticks))
    if look.percent:
        ax.yaxis.set_major_formatter(style.as_percent)
    ax.set_xlim(begin, begin + 1.01 * ((end - begin) or 1))
    style.label_axes(ax, f"Time ({result.data.unit})" if result.data.unit else "Time", label)


def _cause_name(result: Curves, cause: object, width: int) -> str:
    names = style.wrapped_apart([named(result.data.status_column, one) for one in result.causes], width)
    return names[result.causes.index(cause)]


def _shade_steps(ax: Axes, steps: pd.DataFrame, colour: str, alpha: float) -> object:
    """Fill from `lower` to `upper` on each row's stretch, from `time` to `until`."""
    if not len(steps):
        return ax.fill_between([], [], [], color=colour, alpha=alpha, linewidth=0)
    starts = steps["time"].to_numpy()
    times = _drawn_times(starts, starts[0], steps["until"].iloc[-1])
    shown = steps.iloc[np.searchsorted(starts, times, side="right") - 1]
    return ax.fill_between(times, shown["lower"], shown["upper"], step="post", color=colour, alpha=alpha, linewidth=0)


def end_of(result: Curves, until: float | None) -> float:
    return max(group.last_time for group in result.data.groups) if until is None else checks.positive("until", until)


def shown_uncertainty(result: Curves, uncertainty: str | None) -> str | None:
    if uncertainty is None or checks.choice("uncertainty", uncertainty, ("auto", "interval", "band")) != "auto":
        return uncertainty
    return "interval" if len(result.groups) <= MOST_GROUPS_WITH_INTERVALS else None


def draw_incidence(
    result: Curves,
    ax: Axes | None,
    cause: object,
    until: float | None,
    uncertainty: str | None,
    look: Look,
    band_span: TimeSpan = None,
    rng: checks.Seed = 0,
) -> Axes:
    """From the options as the user gives them."""
    end = end_of(result, until)
    uncertainty = shown_uncertainty(result, uncertainty)
    bands = None
    if uncertainty == "band":
        resampler = checked_resampler(9999, rng, None)
        bands = result.bands((result.data.start or 0.0, np.inf), band_span, "normal", resampler)
    cause = result.find_cause(cause)
    return draw_curves(result, ax, cause=cause, end=end, uncertainty=uncertainty, bands=bands, look=look)


def legend_words(result: Curves, uncertainty: str | None) -> tuple[list[object], str | None]:
    """A label for each curve, and a title."""
    shading = {None: "", "interval": "pointwise {} intervals", "band": "simultaneous {} bands"}[uncertainty]
    shading = shading.format(percent(result.confidence_level))
    if result.groups == ("all",):
        return ["Estimate" + f", with {shading}" * bool(shading)], None
    return list(result.groups), result.data.group_column + f"\n({shading})" * bool(shading)


def draw_curves(
    result: Curves,
    ax: Axes | None,
    *,
    cause: object,
    end: float,
    uncertainty: str | None,
    bands: pd.DataFrame | None,
    look: Look,
) -> Axes:
    from pycifeq.report.risk_table import RiskTable

    curves = result.of_cause(cause)
    colours = look.colours_of(result.sample.groups)
    kinds = look.rows_of_counts()
    crowded = len(curves) > 3
    ax = style.axes_or_new(ax, (8.4 if crowded else 6.4, 4.2 + 0.2 * (1 + len(curves)) * max(len(kinds), 1)))
    lines = []
    for index, (curve, colour) in enumerate(zip(curves, colours, strict=False)):
        rows = _curve_rows(result, curve, end)
        lines += ax.step(rows["time"], rows["estimate"], where="post", **style.line(index) | {"color": colour})
        if bands is not None:
            _shade_steps(ax, bands[(bands["group"] == curve.group) & (bands["cause"] == cause)], colour, 0.15)
        elif uncertainty == "interval":
            _shade_steps(ax, rows.assign(until=rows["time"].iloc[-1]), colour, 0.15)
        if look.censor_marks:
            _mark_censorings(ax, curve, end, colour)
    _label_axes(ax, result, end, f"{quantity(result.data)} of {_cause_name(result, cause, 42)}", look)
    ax.set_ylim(0, min(1.02, (1.2 if look.legend and not crowded else 1) * ax.get_ylim()[1]))
    if look.legend:
        style.legend(ax, lines, *legend_words(result, uncertainty), place=style.BESIDE if crowded else style.INSIDE)
    if kinds:
        RiskTable(ax, result, curves, kinds, colours)
    return ax


def as_panel(ax: Axes, result: Curves, cause: object) -> None:
    """Beside others, a panel is known by its title."""
    is_survival = result.of_cause(cause)[0].is_survival
    ax.set_ylabel(quantity(result.data, "survival") if is_survival else quantity(result.data))
    ax.set_title(
        _cause_name(result, cause, 28),
        loc="left",
        fontsize="medium",
        weight="bold",
        parse_math=False,
    )


def write_pvalue(ax: Axes, test: TestResult) -> None:
    method = METHODS[test.name]
    text = f"{method.possessive or method.title} test, {p_statement(journal_pvalue(test.pvalue, is_bound(test)))}"
    ax.annotate(text, (1, 1), (0, 4), xycoords="axes fraction", textcoords="offset points", ha="right")


def _mark_censorings(ax: Axes, curve: Estimate, end: float, colour: Any) -> None:
    records = curve.records
    times = np.unique(records.time[(records.status == CENSORED) & (records.time <= end)])
    times = times[:: len(times) // _MOST_STEPS + 1]
    heights = curve.height_at(slots_at(curve.times, times))
    ax.scatter(times, heights, s=26, marker="|", color=colour, linewidths=0.8, zorder=3)


def draw_difference(
    result: Curves, interval: tuple[float, float], band: Band, ax: Axes | None, *, end: float, look: Look
) -> Axes:
    """The plot runs to `end`, on either side of the end of the tested `interval`."""
    ax = style.axes_or_new(ax)
    (one, two) = result.estimates
    beginning = result.sample.beginning
    known_until = max(interval[1], min(one.records.known_until(), two.records.known_until()))
    times = _drawn_times(np.union1d(one.times, two.times), beginning, min(end, known_until))
    first, second = (curve.incidence[np.searchsorted(curve.times, times, side="right") - 1] for curve in (one, two))
    ax.axhline(0, color="0.3", linewidth=0.8)
    handles: dict[str, object] = {"Estimate": ax.step(times, first - second, where="post", **style.line(0))[0]}
    name = f"{percent(band.confidence_level)} {band.kind} band" if len(band._steps.time) else "Too few data for a band"
    steps = band.to_frame().query("time <= @end")
    handles[name] = _shade_steps(ax, steps.assign(until=steps["until"].clip(upper=end)), style.colour(0), 0.2)
    strip: dict[str, Any] = {"transform": ax.get_xaxis_transform(), "solid_capstyle": "butt"}
    # An interval that runs on past the plot gets no mark at its end.
    tested = [max(interval[0], beginning), interval[1]]
    if tested[0] <= end:
        marks = [0, 1] if tested[1] <= end else [0]
        ends: dict[str, Any] = {"marker": "|", "markevery": marks, "clip_on": False}
        line = ax.plot(np.minimum(tested, end), [0.025] * 2, color="0.35", linewidth=1.2, **ends, **strip)
        handles["Tested interval"] = line[0]
    for span in (span for span in band.excludes_zero if span.time <= end):
        handles["Band excludes zero"] = ax.plot(
            [span.time, min(span.until, end)], [0.06] * 2, color=style.colour(1), linewidth=5, **strip
        )[0]
    names = style.wrapped_apart([named(result.data.group_column, group) for group in result.groups], 36, 2)
    _label_axes(ax, result, end, f"{quantity(result.data, 'incidence')}, {' minus '.join(names)}", look)
    low, high = ax.get_ylim()
    ax.set_ylim(low - 0.1 * (high - low), high + 0.3 * (high - low))
    style.legend(ax, list(handles.values()), list(handles))
    return ax


def draw_stacked(result: Curves, ax: Axes | None, *, group: object, end: float, look: Look) -> Axes:
    """All causes of one group, whichever of them the result itself holds."""
    from matplotlib.colors import to_rgba

    sample = result.sample
    position = 0 if group is None else sample.groups.require("The group", group)
    sample = sample.keep_groups([position])
    causes = result.sample.each_cause()
    if not causes:
        raise InputError(f"There is nothing to stack: every subject is censored ({listing(sample.statuses.levels)}).")
    curves = estimate_curves(sample, causes, result.variance, result.confidence_level).estimates
    ax = style.axes_or_new(ax)
    top: Floats | float = 0.0
    areas = []
    for index, curve in enumerate(curves):
        rows = _curve_rows(result, curve, end)
        colour = style.colour(index)
        bottom = top
        top = top + rows["estimate"].to_numpy()
        areas.append(
            ax.fill_between(
                rows["time"],
                bottom,
                top,
                step="post",
                facecolor=to_rgba(colour, 0.45),
                edgecolor=colour,
                hatch=style.hatch(index),
                linewidth=0.8,
            )
        )
    _label_axes(ax, result, end, f"{quantity(result.data)}, stacked", look)
    ax.set_ylim(0, 1)
    titles = style.wrapped_apart([f"{result.data.group_column}: {one}" for one in result.groups], style.TITLE_WIDTH)
    style.set_title(ax, titles[position])
    style.legend(
        ax, areas[::-1], [curve.cause for curve in curves][::-1], result.data.status_column, place=style.BESIDE
    )
    return ax
