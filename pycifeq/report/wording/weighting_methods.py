"""The part of a methods paragraph on fitted weights: what was fitted, what was checked, and what is assumed."""

from collections.abc import Iterator, Sequence

from pycifeq.common.text import at_time, number
from pycifeq.common.thresholds import CHECK_LEVEL, DROPOUT_PIECES, HARMLESS_LEVEL, LARGE_SHIFT, LARGEST_DROPOUT_WEIGHT
from pycifeq.findings.adjustment import (
    DROPOUT,
    FAILED,
    FOLLOW_UP,
    HARMLESS,
    NOT_TESTED,
    POPULATION,
    SMALL_EFFECT,
    AssumptionCheck,
    Weighting,
)
from pycifeq.findings.data import DataSummary
from pycifeq.findings.terms import FACTOR, PRODUCT, SPLINE, Term, kind_of
from pycifeq.report.wording.facts import modelled_terms, population_words, terms_in_words, were_added
from pycifeq.report.wording.missing import copies_that_failed, indicator_methods

_SOUGHT = {SPLINE: "splines", FACTOR: "categories", PRODUCT: "interactions"}
_FAR = f"over {LARGE_SHIFT:g} standard errors"


def weighting_methods(data: DataSummary, weightings: Sequence[Weighting], strata: str | None) -> Iterator[str]:
    """The `weightings` are all the fits of the analysis."""
    checks = [check for weighting in weightings for check in weighting.checks]
    if data.adjusted_for:
        yield from _adjustment(data, weightings, strata)
        yield from _model_checks(data, weightings, [check for check in checks if check.kind in _SOUGHT])
        yield from _population_checks(data, [check for check in checks if check.kind == POPULATION])
    if data.has_added_censoring:
        yield (
            "Score tests of Cox's model (Cox 1972) found censoring that depended on the covariates. Either weighting "
            f"for it moved an estimate by {_FAR}, or some kinds of subject were rarely followed for long, so weights "
            "for dropout were added to the planned analysis."
        )
    if data.censoring_terms:
        yield from _dropout_weights(data, weightings)
    elif data.adjusted_for:
        yield from _dropout_checks(data, checks)
    yield from indicator_methods(data, checks)
    if data.adjusted_for or data.censoring_terms:
        yield _assumptions(data)


def _adjustment(data: DataSummary, weightings: Sequence[Weighting], strata: str | None) -> Iterator[str]:
    model = "multinomial logistic" if len(data.groups) > 2 else "logistic"
    covariates = modelled_terms(data, strata)
    yield f"The curves were adjusted for {covariates}, with propensities from a {model} model of the group."
    yield from _splines(weightings, "adjust")
    yield f"Each subject was weighted by {_weight(data)}, so the curves describe {population_words(data)}."
    yield "Variances allowed for the fit of that model, and balance was measured by standardised differences."
    if any(weighting.distributions for weighting in weightings):
        yield "For numbers, it was also measured by variance ratios and by the largest gap between the distributions."


def _weight(data: DataSummary) -> str:
    if data.population == "all":
        return "the inverse of its propensity for its own group"
    if data.population != "overlap":
        return f"its propensity for group {data.population} over that for its own group"
    if len(data.groups) == 2:
        return "its propensity for the other group (overlap weights; Li, Morgan and Zaslavsky 2018)"
    return (
        "the harmonic mean of its propensities over that for its own group (overlap weights, after Li, Morgan and "
        "Zaslavsky 2018)"
    )


def _splines(weightings: Sequence[Weighting], option: str) -> Iterator[str]:
    splines = [knots for weighting in weightings for knots in weighting.knots if knots.option == option]
    if splines and (len(weightings) > 1 or weightings[0].data.imputations):
        yield "Splines were restricted cubic ones, with four knots at quantiles of the subjects in each fit."
        return
    for knots in splines:
        *first, last = map(number, knots.places)
        places = f"{', '.join(first)} and {last}"
        yield f"The spline of {knots.covariate} was a restricted cubic one, with knots at {places}."


def _model_checks(data: DataSummary, weightings: Sequence[Weighting], checks: list[AssumptionCheck]) -> Iterator[str]:
    tested = [check for check in checks if check.outcome != NOT_TESTED]
    added = list(dict.fromkeys(term for weighting in weightings for term in weighting.data.added_terms))
    kinds = {check.kind for check in tested} | {kind_of(term) for term in added}
    sought = [words for kind, words in _SOUGHT.items() if kind in kinds]
    if sought:
        yield (
            f"Score tests looked for terms that the model lacked ({', '.join(sought)}), at a level of {CHECK_LEVEL:g} "
            "with Bonferroni's correction."
        )
    if added:
        yield from _extension(weightings, added)
    if tested:
        yield _finding(data, checks, "adding the terms")
    if any(check.kind == PRODUCT and check.outcome == NOT_TESTED for check in checks):
        yield "Some interactions were not tested, for their number or their size."


def _extension(weightings: Sequence[Weighting], added: list[Term]) -> Iterator[str]:
    """The blocks of a table share one model, but each pair of `compare_many` has its own."""
    yield f"They showed that the planned model lacked terms that moved an estimate by {_FAR}."
    is_shared = len({weighting.data.added_terms for weighting in weightings}) == 1
    where = "" if is_shared else " to the models that lacked them"
    yield f"So {were_added(added)}{where}, and the tests were repeated on the extended model."


def _population_checks(data: DataSummary, checks: list[AssumptionCheck]) -> Iterator[str]:
    if any(check.outcome == FAILED for check in checks):
        yield "Some subjects had no chance of being in one of the groups, so the groups describe different populations."
    elif any(check.outcome == SMALL_EFFECT for check in checks):
        where = " in most imputed copies" if data.imputations else ""
        yield (
            "Some subjects had no chance of being in one of the groups, but leaving them out moved no difference by "
            f"{_FAR}{where}."
        )


def _dropout_checks(data: DataSummary, checks: list[AssumptionCheck]) -> Iterator[str]:
    of_dropout = [check for check in checks if check.kind == DROPOUT]
    tested = [check for check in of_dropout if check.df > 0]
    if tested:
        yield "Score tests of Cox's model (Cox 1972) looked for censoring that depended on the covariates."
        yield _finding(data, tested, "weighting for dropout")
    if any(check.outcome == NOT_TESTED for check in of_dropout):
        yield (
            "In at least one group, there were too few censorings to test whether censoring depended on the covariates."
        )
    if any(check.kind == FOLLOW_UP and check.outcome == FAILED for check in checks):
        yield "Some kinds of subject were rarely followed to the later times."


def _finding(data: DataSummary, checks: list[AssumptionCheck], correction: str) -> str:
    if data.imputations:
        return (
            f"A rejection counted if {correction} moved an estimate by {_FAR}, or was not possible. That happened in "
            f"{copies_that_failed(data, checks)}."
        )
    outcomes = {check.outcome for check in checks}
    if any(check.outcome == FAILED and check.shift is not None for check in checks):
        return f"At least one rejected, and {correction} would have moved an estimate by {_FAR}. That was not done."
    if FAILED in outcomes:
        return f"At least one rejected, and {correction} was not possible."
    if SMALL_EFFECT in outcomes:
        return f"At least one rejected, but {correction} moved no estimate by {_FAR} at the times examined."
    if HARMLESS in outcomes:
        level = f"at a level of {HARMLESS_LEVEL:g}"
        return f"At least one rejected, but those covariates did not predict the events {level}."
    return "None rejected."


def _dropout_weights(data: DataSummary, weightings: Sequence[Weighting]) -> Iterator[str]:
    models = [model for weighting in weightings for model in weighting.dropout_models]
    unfitted = sum(not model.is_fitted for model in models)
    covariates = terms_in_words(data.censoring_terms)
    if unfitted == len(models):
        yield f"No group was weighted for dropout, since the data were too few for a model of it on {covariates}."
    else:
        yield (
            "Subjects were weighted by the inverse of their chance of still being followed (Robins and Finkelstein "
            f"2000), from Cox's model (Cox 1972) of censoring on {covariates}, in each group and with Efron's rule "
            "for ties."
        )
        yield from _splines(weightings, "censoring")
        yield (
            f"Those weights were constant in each of up to {DROPOUT_PIECES} pieces of time, capped at "
            f"{LARGEST_DROPOUT_WEIGHT}, scaled to a mean of 1 among those at risk, and treated as known."
        )
        if unfitted:
            yield f"Of the {len(models):,} groups, {unfitted:,} had too few censorings for it, and no such weights."
    if data.weighted_until is not None:
        yield f"The curves end at {at_time(data.weighted_until, data.unit).lower()}."


def _assumptions(data: DataSummary) -> str:
    censoring = "censoring was unrelated to risk within each group"
    if data.censoring_terms:
        censoring = "censoring was related to risk only as its model says"
    if not data.adjusted_for:
        return f"The analysis assumes that {censoring}."
    entry = "that entry did not depend on the group given the covariates, and " if data.delayed_entry else ""
    return (
        f"The analysis assumes {entry}that {censoring}. Unless the groups were randomised, it also assumes that the "
        "covariates include every confounder."
    )
