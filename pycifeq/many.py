"""`compare_many`: several groups, subgroups or causes at once, with Holm's adjustment."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

from pycifeq.adjustments import adjustment_of
from pycifeq.common import checks, limits
from pycifeq.common.errors import InputError, emit, listing
from pycifeq.common.files import PathLike
from pycifeq.common.progress import progress_bar
from pycifeq.comparison import compare_sample
from pycifeq.estimation.weights import Weight, WeightFunction
from pycifeq.incidence import CumulativeIncidence, estimate_sample
from pycifeq.inference.adjustment import adjusted
from pycifeq.inference.caveats.gathering import left_out_caveats
from pycifeq.inference.caveats.general import holm_caveats
from pycifeq.inference.options import USUAL_VARIANCE, Options, Request
from pycifeq.inference.preparation import battery_of
from pycifeq.inference.resampling.multipliers import Multiplier
from pycifeq.inference.running import run_tests
from pycifeq.report import content, html, methods, style
from pycifeq.report.balance import balance_pictures
from pycifeq.report.call import describe_call
from pycifeq.report.display import Displayed
from pycifeq.report.document import Document
from pycifeq.report.facts import group_table
from pycifeq.report.figures import Sheet, first_panels
from pycifeq.results.curves import cause_label
from pycifeq.results.many import ManyResult
from pycifeq.sample import ColumnLike, Names, Reading, Sample, build_sample, summarise
from pycifeq.sample.reading import ZERO_OR_CENSORED, Default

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
        defaults: dict[str, Any] = {"until": self._until}
        ax = incidence.plot(ax, **(defaults | options))
        if self.by is not None:
            titles = style.wrapped_apart([f"{self.by}: {known}" for known in panels], style.TITLE_WIDTH)
            style.set_title(ax, ", ".join(filter(None, (titles[list(panels).index(label)], ax.get_title(loc="left")))))
        return ax

    def to_html(self, path: PathLike | None = None) -> str:
        """A self-contained report, also written to `path` if that is given."""
        pictures: html.Pictures = [
            ("Cumulative incidence, with the numbers at risk.", self._figure()),
            *balance_pictures(self.adjustment),
        ]
        subjects = group_table(self.data, in_rows=self.by is not None)
        return html.page(path, self._document(), subjects, pictures, methods.many_methods(self), self.call, self.seed)

    def _figure(self) -> Sheet:
        shown = [(subgroup, cause) for subgroup, incidence in self._panels for cause in incidence.causes]
        return first_panels([partial(self.plot, subgroup=subgroup, cause=cause) for subgroup, cause in shown])

    def _document(self) -> Document:
        return content.many_document(self)


_FIRST_CAUSE = Default(1)


def compare_many(
    data: Any = None,
    *,
    reference: Any = None,
    by: ColumnLike = None,
    each_cause: bool = False,
    time: ColumnLike = "time",
    status: ColumnLike = "status",
    group: ColumnLike = "group",
    entry: ColumnLike = None,
    cause: Any = _FIRST_CAUSE,
    censored: Any = ZERO_OR_CENSORED,
    groups: Any = None,
    interval: tuple[float, float] | None = None,
    start: float | None = None,
    tests: str | Sequence[str] | None = None,
    primary: str = "auto",
    variance: str = USUAL_VARIANCE,
    jitter: float | None = None,
    weight: Weight = 1,
    ks_weight: float | WeightFunction = 1,
    multiplier: Multiplier = "normal",
    alternative: str = "two-sided",
    n_resamples: int = 9999,
    rng: checks.Seed = None,
    workers: int | None = None,
    confidence_level: float = 0.95,
    missing: str = "drop",
    origin: ColumnLike = None,
    unit: str | None = None,
    dayfirst: bool | None = None,
    label_case: str = "raise",
    id: ColumnLike = None,
    status_labels: Names = None,
    group_labels: Names = None,
    case_weights: ColumnLike = None,
    cluster: ColumnLike = None,
    data_unit: str | None = None,
    adjust: ColumnLike = None,
    population: Any = "all",
) -> ManyComparisons:
    """Which of several groups differ, and in which subgroups and causes?

    Each pair is compared as `compare` would, and Holm's (1979) method adjusts the p-values over all the
    comparisons. Gray's K-sample test and the smooth test are the overall tests.

    Parameters
    ----------
    reference
        Compare each other group with this one. By default, all pairs are compared.
    by
        A column, or several: the comparisons are repeated within each of its values.
    each_cause
        Repeat them for every type of event, in place of `cause`.

    The other parameters are those of `compare`, and `groups` may name any number of groups.
    """
    if each_cause and cause is not _FIRST_CAUSE:
        raise InputError("Give cause or each_cause, not both.")
    reading = Reading(
        time=time,
        status=status,
        group=group,
        entry=entry,
        censored=censored,
        groups=groups,
        start=start,
        missing=missing,
        origin=origin,
        unit=unit,
        dayfirst=dayfirst,
        label_case=label_case,
        id=id,
        status_labels=status_labels,
        group_labels=group_labels,
        case_weights=case_weights,
        cluster=cluster,
        data_unit=data_unit,
        adjust=adjust,
        population=population,
        by=by,
    )
    request = Request(
        interval=interval,
        tests=tests,
        primary=primary,
        variance=variance,
        jitter=jitter,
        weight=weight,
        ks_weight=ks_weight,
        multiplier=multiplier,
        alternative=alternative,
        n_resamples=n_resamples,
        rng=rng,
        workers=workers,
        confidence_level=confidence_level,
    )
    settings = request.checked()
    sample = build_sample(data, reading)
    call = describe_call(
        compare_many,
        data,
        reading,
        request,
        reference=reference,
        each_cause=each_cause,
        cause=cause,
        rng=settings.resampler.seed,
    )
    sample.require_groups()
    causes = sample.each_cause() if each_cause else [sample.find_causes(cause)]
    result = _compare_all(sample, causes, _pairs(sample, reference), settings, call)
    emit(result.warnings)
    return result


def _compare_all(
    sample: Sample, causes: list[list[int]], pairs: list[tuple[int, int]], settings: Options, call: str
) -> ManyComparisons:
    subgroups = sample.each_subgroup(limits.GROUPS)
    if (total := len(subgroups) * len(causes) * len(pairs)) > limits.COMPARISONS:
        raise InputError(f"That makes {total:,} comparisons, and at most {limits.COMPARISONS:,} are supported.")

    caveats = list(sample.caveats)
    notes = list(sample.notes)
    overall = []
    panels = []
    wholes = []
    tasks = []
    unfit: list[tuple[object, InputError]] = []
    by = None if sample.subgroups is None else sample.subgroups.column
    for label, subgroup in subgroups:
        where = "" if by is None else f"{by} = {label}, "
        present = subgroup.present_groups()
        if absent := [name for group, name in enumerate(sample.groups.shown()) if group not in present]:
            caveats.append(f"{where}there is nobody of {listing(absent)}, so those comparisons are left out.")
        whole = subgroup.keep_groups(present)
        if whole.covariates is not None:
            if len(present) < 2:
                continue
            try:
                whole = adjusted(whole)
            except InputError as error:
                if by is None:
                    raise
                unfit.append((label, error))
                continue
            wholes.append((label, whole))
            # Two groups get the same warnings as a pair.
            caveats += [f"{where}all groups: {caveat}" for caveat in whole.caveats if len(present) > 2]
            notes += whole.notes
        panels.append((label, estimate_sample(whole, causes, settings.variance, settings.confidence_level)))
        for cause in causes:
            if len(present) > 1 and (test := _overall(whole, cause, settings, notes)):
                overall.append({"subgroup": label, "cause": cause_label(sample, cause), **test})
            tasks += [(label, where, subgroup, cause, pair) for pair in pairs if set(pair) <= set(present)]
    if not tasks and unfit:
        raise InputError(f"{by} = {unfit[0][0]}: {unfit[0][1]}") from unfit[0][1]
    if not tasks:
        raise InputError("There is nothing to compare: no subgroup has two of the groups, or nobody has an event.")
    caveats += left_out_caveats(by or "", unfit)
    sample = sample.without_subgroups([label for label, _ in unfit])

    comparisons = []
    compared_in = []
    refusals = []
    with progress_bar("Comparing", len(tasks)) as report:
        for done, (label, where, subgroup, cause, pair) in enumerate(tasks, start=1):
            two = subgroup.keep_groups(pair)
            what = f"{where}cause {cause_label(sample, cause)}, {' against '.join(map(str, two.groups.shown()))}"
            try:
                comparisons.append(compare_sample(two, cause, settings, call))
            except InputError as error:
                refusals.append(InputError(f"{what}: {error}"))
                if by is None:
                    raise refusals[0] from error
                caveats.append(f"{what}: Left out, since it cannot be analysed. {error}")
            else:
                compared_in.append(label)
                caveats += [f"{what}: {caveat}" for caveat in comparisons[-1].warnings]
            report(done)
    if not comparisons:
        raise refusals[0]
    caveats += holm_caveats([comparison.primary for comparison in comparisons], settings)
    return ManyComparisons(
        warnings=tuple(caveats),
        notes=tuple(dict.fromkeys(notes)),
        call=call,
        data=summarise(sample, [status for cause in causes for status in cause]),
        by=by,
        comparisons=tuple(comparisons),
        subgroups=tuple(compared_in),
        seed=settings.resampler.seed,
        _overall=tuple(overall),
        _panels=tuple(panels),
        _until=settings.interval and settings.interval[1],
        adjustment=adjustment_of(*wholes),
    )


def _pairs(sample: Sample, reference: object) -> list[tuple[int, int]]:
    everybody = range(len(sample.groups))
    base = None if reference is None else sample.groups.require("The reference", reference)
    target = None if sample.covariates is None else sample.covariates.target
    if target is not None and len(everybody) > 2 and (base is None or sample.groups.levels[base] != target):
        raise InputError(
            f"The model is fitted to each pair, so the population {target!r} must be in each. Make it the reference=."
        )
    if base is None:
        return list(itertools.combinations(everybody, 2))
    return [(group, base) for group in everybody if group != base]


def _overall(sample: Sample, cause: list[int], settings: Options, notes: list[str]) -> dict[str, Any]:
    names = ("gray", "smooth")
    tests, left_out = run_tests(battery_of(sample, cause, settings), names, optional=names)
    notes += [f"Overall: {note}" for note in left_out] + [test.note for test in tests.values() if test.note]
    row: dict[str, Any] = {}
    if gray := tests.get("gray"):
        row |= {"statistic": gray.statistic, "df": gray.df, "pvalue": gray.pvalue}
    if smooth := tests.get("smooth"):
        row |= {
            "statistic_smooth": smooth.statistic,
            "pvalue_smooth": smooth.pvalue,
            "mc_error_smooth": smooth.mc_error,
        }
    return row
