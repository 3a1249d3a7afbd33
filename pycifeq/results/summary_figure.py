"""Which figure a summary's options ask for, and of which block."""

from collections.abc import Sequence
from dataclasses import replace

from pycifeq.analysis.curves import Curves, find_cause
from pycifeq.analysis.imputed.fits import Refits
from pycifeq.analysis.imputed.traces import pooled_traces
from pycifeq.common import checks
from pycifeq.common.errors import InputError, emit
from pycifeq.options.computing import Division
from pycifeq.report.figures.forest import forest_sheet
from pycifeq.report.figures.options import FigureOptions
from pycifeq.report.figures.sheet import MOST_PANELS, Sheet
from pycifeq.report.figures.subgroup_forest import subgroup_forest_sheet
from pycifeq.report.figures.summary import curve_sheet
from pycifeq.report.tables.order import with_reference_first
from pycifeq.report.wording.labels import Names, labelled
from pycifeq.results.plotting import colours_of, end_of, position_of_subgroup, traces_of, uncertainty_of
from pycifeq.tidy.data import Label
from pycifeq.tidy.summary import SummaryNumbers


def summary_sheet(
    summary: SummaryNumbers,
    curves: Sequence[Curves],
    refits: Refits | None,
    names: Names,
    options: FigureOptions,
    room: int | None,
) -> Sheet:
    """`curves` are those of the blocks. With `refits`, the curves of all imputed copies are pooled."""
    cause = None if options.cause is None else find_cause(curves[0].sample, summary.causes, options.cause)
    kind = checks.choice("kind", options.kind or _usual_kind(summary, options), ("curves", "forest"))
    emit(options.unused(kind))
    if kind == "forest":
        forest = subgroup_forest_sheet if summary.division is Division.SUBGROUPS else forest_sheet
        return forest(with_reference_first(labelled(summary, names)), cause, options.measure, room)

    if not summary.times:
        raise InputError('Subjects with these periods have no cumulative incidence to draw. Use kind="forest".')
    position = _position_of_block(summary, options.subgroup, cause)
    summary = labelled(summary, names)
    block = summary.blocks[position]
    outcomes = [outcome for outcome in block.outcomes if cause is None or outcome.cause == cause]
    shown = outcomes[:MOST_PANELS]
    omitted = [outcome.cause for outcome in outcomes[MOST_PANELS:]]
    end = end_of(curves[position], options, summary.options.until)
    causes = [outcome.cause for outcome in shown]
    if refits is None:
        traces = traces_of(curves[position], causes, end, options)
    else:
        traces = pooled_traces(refits, position, causes, end, uncertainty_of(curves[position], options))
    traces = [replace(own, scope=replace(own.scope, data=names.data(own.scope.data))) for own in traces]
    panels = list(zip(shown, traces, strict=True))
    return curve_sheet(block, panels, colours_of(curves[position], options), options, omitted)


def _usual_kind(summary: SummaryNumbers, options: FigureOptions) -> str:
    has_blocks = summary.division is not Division.PLAIN
    if options.measure is not None or not summary.times or (has_blocks and options.subgroup is None):
        return "forest"
    return "curves"


def _position_of_block(summary: SummaryNumbers, subgroup: object, cause: Label | None) -> int:
    """By default it is the first block that has the cause."""
    if subgroup is None:
        return next((position for position, block in enumerate(summary.blocks) if block.outcome(cause)), 0)
    position = position_of_subgroup(summary.names, subgroup, "subgroup or factor")
    if cause is not None and summary.blocks[position].outcome(cause) is None:
        raise InputError(f"Nobody in subgroup {subgroup!r} has the cause {cause!r}, so it has no curve.")
    return position
