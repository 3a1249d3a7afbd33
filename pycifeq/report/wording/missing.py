"""What was missing, and what was done about it: for a printout, a footnote and a methods paragraph."""

import math
from collections.abc import Iterator, Mapping, Sequence

from pycifeq.caveats import about_data
from pycifeq.common.errors import counted
from pycifeq.common.text import joined
from pycifeq.common.thresholds import CHECK_LEVEL
from pycifeq.findings.adjustment import FAILED, MISSING, NOT_TESTED, AssumptionCheck
from pycifeq.findings.data import DataSummary
from pycifeq.findings.summary import SummaryNumbers
from pycifeq.registry.measures import MEASURES

_MEAN_COUNTS = "Counts are means over the copies."


def values_of(counts: Mapping[str, int | None]) -> str:
    """Such as "28 values of chol, 2 of copper". Without their numbers, the columns are only named."""
    parts = []
    for name, count in counts.items():
        if count is None:
            parts.append(f"some values of {name}")
        elif parts:
            parts.append(f"{count:,} of {name}")
        else:
            parts.append(f"{counted(count, 'value')} of {name}")
    return ", ".join(parts)


def what_was_imputed(data: DataSummary) -> str:
    """The words that follow "imputed copies"."""
    if not data.imputed_values:
        return ""
    if data.has_original:
        return f" (imputed: {values_of(data.imputed_values)})"
    return f" (they differ in {values_of(data.imputed_values)})"


def missing_facts(data: DataSummary) -> Iterator[tuple[str, str]]:
    if data.imputations:
        yield "Pooled", f"over {data.imputations:,} imputed copies{what_was_imputed(data)}"
    if data.missing_covariates:
        yield "Filled in", values_of(data.missing_covariates)


def missing_footnotes(summary: SummaryNumbers) -> Iterator[str]:
    data = summary.data
    if data.missing_covariates:
        where = ""
        if any(note.kind is about_data.no_missing_indicator for note in summary.notes):
            where = " where the data allowed"
        yield (
            f"Missing covariates ({values_of(data.missing_covariates)}) are filled in, and marked by indicators{where}."
        )
    if not data.imputations:
        return
    yield f"Pooled by Rubin's rules over {data.imputations:,} imputed copies of the data{what_was_imputed(data)}."
    yield from _missing_information(summary, "is")
    if _counts_differ(summary):
        yield _MEAN_COUNTS


def figure_footnotes(summary: SummaryNumbers, *, has_counts: bool) -> Iterator[str]:
    if summary.copies:
        yield f"Pooled over {len(summary.copies):,} imputed copies."
    if has_counts and _counts_differ(summary):
        yield _MEAN_COUNTS


def _missing_information(summary: SummaryNumbers, verb: str) -> Iterator[str]:
    """The fraction of missing information of the numbers in the table."""
    fractions = [effect.fmi for effect in summary.effects]
    if summary.shows_risks:
        groups = (group for outcome in summary.outcomes for group in outcome.groups)
        fractions += [estimate.fmi for group in groups for estimate in group.estimates]
    known = [fraction for fraction in fractions if not math.isnan(fraction)]
    if known:
        percent = math.ceil(100 * max(known))
        yield f"The fraction of missing information {verb} {'at most ' if percent else ''}{percent}%."


def _counts_differ(summary: SummaryNumbers) -> bool:
    def counts(copy: SummaryNumbers) -> list[tuple[int, int]]:
        return [(group.size, group.counted_events) for outcome in copy.outcomes for group in outcome.groups]

    return any(counts(copy) != counts(summary) for copy in summary.copies)


def indicator_methods(data: DataSummary, checks: Sequence[AssumptionCheck]) -> Iterator[str]:
    if not data.missing_covariates:
        return
    yield (
        f"Subjects with a missing covariate were kept ({values_of(data.missing_covariates)}), by the "
        "missing-indicator method for randomised trials (White and Thompson 2005)."
    )
    unless = ""
    if data.adjusted_for:
        unless = ", which the propensity model left out if in some group it was constant or followed from the others"
    yield (
        "A missing number was filled with the mean, and a missing category with the commonest one. Each incomplete "
        f"covariate had an indicator of the filled values{unless}."
    )
    tested = [check for check in checks if check.kind == MISSING and check.outcome != NOT_TESTED]
    if not tested:
        return
    asked = f"A score test at a level of {CHECK_LEVEL:g} asked whether the incomplete covariates predicted the group."
    failed = sum(check.outcome == FAILED for check in tested)
    if data.imputations:
        yield f"{asked} It rejected in {copies_that_failed(data, tested)}."
    elif not failed:
        yield f"{asked} It did not reject."
    else:
        where = "" if len(tested) == 1 else f" in {failed:,} of the {len(tested):,} analyses"
        yield f"{asked} It rejected{where}, so some confounding may remain."


def copies_that_failed(data: DataSummary, checks: Sequence[AssumptionCheck]) -> str:
    failed = len({copy for check in checks for copy in check.failed_in})
    return f"{f'{failed:,}' if failed else 'none'} of the {data.imputations:,} copies"


def imputation_methods(summary: SummaryNumbers) -> Iterator[str]:
    data = summary.data
    if not data.imputations:
        return
    own_weights = ", with its own weights" if data.adjusted_for or data.censoring_terms else ""
    copies = f"{data.imputations:,} imputed copies of the data{what_was_imputed(data)}"
    yield f"Each of {copies} was analysed in this way{own_weights}."
    scales = []
    if summary.shows_risks:
        scales.append("the limits of risks on the log-log scale, unless a risk or a limit was 0 or 1")
    if any(MEASURES[effect.measure].scale.is_ratio for effect in summary.effects):
        scales.insert(0, "ratios on the log scale")
    yield (
        "Estimates and intervals were pooled by Rubin's rules (Rubin 1987), with each limit's variance within the "
        "copies taken from their distances to that limit."
    )
    if scales:
        yield f"Pooling took {' and '.join(scales)}."
    if any(caveat.kind is about_data.ratio_not_pooled for caveat in summary.caveats):
        yield "A ratio that was 0 or infinite in some copy is the median, with an interval that holds those of all."
    tests = []
    if summary.smooth_tests or summary.gray_tests:
        tests.append("equal curves")
    if summary.interaction_tests:
        tests.append("interaction")
    if any(not math.isnan(effect.pvalue_proportional) for effect in summary.effects):
        tests.append("proportional hazards")
    if tests:
        kinds = joined([f"of {test}" for test in tests])
        yield f"Tests {kinds} were pooled by the D2 rule (Li, Meng, Raghunathan and Rubin 1991)."
    yield from _missing_information(summary, "was")
    if _counts_differ(summary):
        yield _MEAN_COUNTS
    yield "The pooling assumes that the model of the imputation was right, and that it took account of the outcomes."
