"""`compare_many`: several groups, subgroups or causes at once, with Holm's adjustment."""

from __future__ import annotations

import itertools
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from pycifeq.common import limits
from pycifeq.common.errors import InputError, emit, listing
from pycifeq.common.files import PathLike
from pycifeq.common.progress import progress_bar
from pycifeq.comparison import compare_sample, gray_horizon, with_defaults
from pycifeq.incidence import MOST_PANELS, CumulativeIncidence, estimate_sample
from pycifeq.inference.gray import GrayUndefinedError, gray
from pycifeq.inference.options import Options, checked_options
from pycifeq.report import content, html, methods, style
from pycifeq.report.call import describe_call
from pycifeq.report.display import Displayed
from pycifeq.report.document import Document
from pycifeq.report.figures import Panel
from pycifeq.results.incidence import cause_label
from pycifeq.results.many import ManyResult
from pycifeq.sample import ColumnLike, Reading, Sample, build_sample, summarise
from pycifeq.sample.labels import Label

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, repr=False, kw_only=True)
class ManyComparisons(ManyResult, Displayed):
    """What `compare_many` returns: `to_frame()` for the pairs, `overall`, and each of `comparisons` whole."""

    def plot(self, ax: Axes | None = None, *, subgroup: object = None, **options: Any) -> Axes:
        """All groups' curves in one subgroup, by default the first. Options are `CumulativeIncidence.plot`'s."""
        panels = dict(self._panels)
        label = next((known for known in panels if subgroup is None or str(known) == str(subgroup)), ...)
        if label is ...:
            raise InputError(f"There is no subgroup {subgroup!r}. This result holds {listing(list(panels))}.")
        incidence = panels[label]
        assert isinstance(incidence, CumulativeIncidence)
        asked = self.comparisons[0]._battery.options.interval
        defaults: dict[str, Any] = {"until": asked and asked[1]}
        ax = incidence.plot(ax, **(defaults | options))
        if self.by is not None:
            style.set_title(ax, ", ".join(filter(None, (f"{self.by}: {label}", ax.get_title(loc="left")))))
        return ax

    def to_html(self, path: PathLike | None = None) -> str:
        """A self-contained report, also written to `path` if that is given."""
        pictures = [("Cumulative incidence, with the numbers at risk.", self._figure())]
        return html.page(path, self._document(), self.data, pictures, methods.many_methods(self), self.call, self.seed)

    def _figure(self) -> list[Panel]:
        shown = [(subgroup, cause) for subgroup, incidence in self._panels for cause in incidence.causes]
        return [partial(self.plot, subgroup=subgroup, cause=cause) for subgroup, cause in shown[:MOST_PANELS]]

    def _document(self) -> Document:
        return content.many_document(self)


def compare_many(
    data: Any = None, *, reference: Any = None, by: ColumnLike = None, each_cause: bool = False, **options: Any
) -> ManyComparisons:
    """Which of several groups differ, and in which subgroups and causes?

    Each pair is compared as `compare` would, and Holm's (1979) method adjusts the p-values over all the
    comparisons. Gray's K-sample test is the overall test.

    Parameters
    ----------
    reference
        Compare each other group with this one. By default, all pairs are compared.
    by
        A column: the comparisons are repeated within each of its values.
    each_cause
        Repeat them for every type of event, in place of `cause`.
    **options
        Those of `compare`. `groups` may name any number of groups.
    """
    given = with_defaults(options)
    if each_cause and "cause" in options:
        raise InputError("Give cause or each_cause, not both.")
    settings = checked_options(given)
    sample = build_sample(data, Reading.of(given | {"strata": by})).choose_groups(given["groups"])
    sample.require_groups()
    causes = sample.each_cause() if each_cause else [sample.find_causes(given["cause"])]
    pairs = _pairs(sample, reference)
    subgroups = _subgroups(sample)
    if (total := len(subgroups) * len(causes) * len(pairs)) > limits.COMPARISONS:
        raise InputError(f"That makes {total:,} comparisons, and at most {limits.COMPARISONS:,} are supported.")

    caveats = list(sample.caveats)
    notes: list[str] = []
    overall, panels, tasks = [], [], []
    for label, subgroup in subgroups:
        where = "" if sample.strata is None else f"{sample.strata.column} = {label}, "
        present = subgroup.present_groups()
        if absent := [name for group, name in enumerate(sample.groups.shown()) if group not in present]:
            caveats.append(f"{where}there is nobody of {listing(absent)}, so those comparisons are left out.")
        whole = subgroup.keep_groups(present)
        panels.append((label, estimate_sample(whole, causes, settings.variance, settings.confidence_level)))
        for cause in causes:
            if len(present) > 1 and (test := _overall(whole, cause, settings, notes)):
                overall.append({"subgroup": label, "cause": cause_label(sample, cause), **test})
            tasks += [(label, where, subgroup, cause, pair) for pair in pairs if set(pair) <= set(present)]
    if not tasks:
        raise InputError("There is nothing to compare: no subgroup has two of the groups, or nobody has an event.")

    extras = {"reference": reference, "by": by, "each_cause": each_cause}
    call = describe_call(compare_many, {"data": data} | options | extras | {"rng": settings.resampler.seed})
    comparisons = []
    with progress_bar("Comparing", len(tasks)) as report:
        for _, where, subgroup, cause, pair in tasks:
            two = subgroup.keep_groups(pair)
            what = f"{where}cause {cause_label(sample, cause)}, {' against '.join(map(str, two.groups.shown()))}"
            try:
                comparisons.append(compare_sample(two, cause, settings, call))
            except InputError as error:
                raise InputError(f"{what}: {error}") from error
            caveats += [f"{what}: {caveat}" for caveat in comparisons[-1].warnings]
            report(len(comparisons))
    if any(comparison.primary.mc_error for comparison in comparisons) and len(tasks) > settings.alpha * (
        settings.resampler.n_resamples + 1
    ):
        caveats.append(f"After adjustment, no resampled p-value can fall to {settings.alpha:.3g}. Raise n_resamples.")
    result = ManyComparisons(
        warnings=tuple(caveats),
        notes=tuple(dict.fromkeys(notes)),
        call=call,
        data=summarise(sample, [status for cause in causes for status in cause]),
        by=None if sample.strata is None else sample.strata.column,
        comparisons=tuple(comparisons),
        subgroups=tuple(task[0] for task in tasks),
        seed=settings.resampler.seed,
        _overall=tuple(overall),
        _panels=tuple(panels),
    )
    emit(result.warnings)
    return result


def _pairs(sample: Sample, reference: object) -> list[tuple[int, int]]:
    everybody = range(len(sample.groups))
    if reference is None:
        return list(itertools.combinations(everybody, 2))
    base = sample.groups.require("The reference", reference)
    return [(group, base) for group in everybody if group != base]


def _subgroups(sample: Sample) -> list[tuple[Label | None, Sample]]:
    """The caveats about reading the data are the family's, and are not repeated for each comparison."""
    stratum, plain = sample.rows.stratum, replace(sample, rows=replace(sample.rows, stratum=None), caveats=())
    if stratum is None or sample.strata is None:
        return [(None, plain)]
    if len(present := np.unique(stratum)) > limits.GROUPS:
        raise InputError(
            f"Column {sample.strata.column!r} has {len(present):,} values, and by= takes at most {limits.GROUPS}."
        )
    labels = sample.strata.shown()
    return [(labels[value], plain.keep_rows(stratum == value, "other_subgroups")) for value in present]


def _overall(sample: Sample, cause: list[int], settings: Options, notes: list[str]) -> dict[str, Any] | None:
    try:
        test = gray(sample.records(cause), len(sample.groups), settings.alpha, until=gray_horizon(sample, settings))
    except GrayUndefinedError as error:
        notes.append(f"The overall test is left out. {error}")
        return None
    notes += [test.note] if test.note else []
    return {"statistic": test.statistic, "df": test.df, "pvalue": test.pvalue}
