"""Notes about weights, clusters, adjustment and dropout."""

from pycifeq.common.errors import counted
from pycifeq.common.thresholds import IMBALANCE
from pycifeq.report.wording.flaws import flaws_of
from pycifeq.report.wording.for_readers.naming import Naming, covariates, few_events, few_of, was
from pycifeq.tidy.balance import Imbalance
from pycifeq.tidy.data import Label
from pycifeq.tidy.terms import Term


def few_clusters(say: Naming, effective: float, group: Label, in_group: float) -> str:
    return (
        f"the effective number of clusters is only {effective:.3g} in all and {in_group:.3g} in {say.group(group)}, so "
        "intervals are approximate and tests have low power"
    )


def extreme_weights(say: Naming, group: Label, proportion: float) -> str:
    return f"one subject carries {proportion:.0%} of the weight of {say.group(group)}, so intervals may be too narrow"


def few_effective_events(say: Naming, group: Label, events: float) -> str:
    return f"{say.group(group)} has unequal weights and {few_events(events)}, so intervals may be too narrow"


def few_events_for_dropout(say: Naming, group: Label, events: float) -> str:
    return f"the smooth test's p-value is approximate, since {say.group(group)} has {few_events(events)}"


def imbalance(rows: list[Imbalance]) -> str:
    terms = []
    for row in rows:
        name = row.covariate if row.level is None else f"{row.covariate} {row.level}"
        terms.append(f"{name} ({abs(row.after):.2f})")
    return f"the standardised difference after adjustment is still above {IMBALANCE:g} for {few_of(terms)}"


def poor_overlap(say: Naming, group: Label) -> str:
    return f"some subjects had little chance of being in {say.group(group)}, so intervals may be too narrow"


def partial_separation(covariate: str, subjects: int) -> str:
    return f"{counted(subjects, 'subject')} had no chance of being in one of the groups, mainly because of {covariate}"


def level_lacks_a_group(
    say: Naming, covariate: str, level: Label, groups: list[Label], other_levels: list[Label], in_population: bool
) -> str:
    clause = f"subjects with {covariate} {level} are found only in {say.groups(groups)}"
    if other_levels:
        clause += f", and some group also has nobody with {few_of([str(other) for other in other_levels], 'or')}"
    return clause if in_population else f"{clause}, so those subjects get no weight"


def weightless_subjects(say: Naming, subjects: int, population: Label | None) -> str:
    whom = "some group" if population is None else say.group(population)
    return (
        f"{counted(subjects, 'subject')} whose covariates rule out {whom} had no weight, and {was(subjects)} left out"
    )


def many_coefficients(say: Naming, group: Label, subjects: int) -> str:
    return (
        f"the adjustment has many coefficients for the {counted(subjects, 'subject')} of {say.group(group)}, so the "
        "weights are unstable and intervals too narrow"
    )


def model_lacks_terms(terms: list[Term]) -> str:
    return f"the estimates and p-values may be wrong, since the adjustment is incomplete: {flaws_of(terms, str)}"


def model_cannot_be_mended(terms: list[Term]) -> str:
    return model_lacks_terms(terms)


def population_not_covered(subjects: int) -> str:
    return (
        f"the estimates and p-values may be wrong, since {counted(subjects, 'subject')} had no chance of being in some "
        "group"
    )


def dropout_depends_on_covariates(say: Naming, groups: list[Label], terms: list[Term]) -> str:
    return (
        f"the length of follow-up in {say.groups(groups)} depends on the covariates, mainly on {covariates(terms)}, so "
        "the estimates and p-values may be wrong"
    )


def dropout_cannot_be_weighed(say: Naming, groups: list[Label], terms: list[Term]) -> str:
    return dropout_depends_on_covariates(say, groups, terms)


def hardly_followed(say: Naming, group: Label, time: float, terms: list[Term]) -> str:
    return (
        f"follow-up depends on the covariates, mainly on {covariates(terms)}, and part of {say.group(group)} was "
        f"rarely followed after {say.time(time)}, so later estimates and the tests may be biased"
    )


def follow_up_ended_early(say: Naming, time: float) -> str:
    return f"follow-up is used only up to {say.time(time)}, since some kinds of subject were rarely followed for longer"


def few_censorings(say: Naming, group: Label, censorings: int) -> str:
    return (
        f"{say.group(group)} is not weighted for dropout, since it has too few censored subjects ({censorings:,}) for "
        "the model"
    )


def incomplete_covariates_predict_the_group(terms: list[Term]) -> str:
    return (
        f"the groups differ in {covariates(terms)}, or in how often a value is missing there, so indicators of missing "
        "values may leave some confounding"
    )


def incomplete_covariates_predict_dropout(say: Naming, groups: list[Label], terms: list[Term]) -> str:
    return (
        f"dropout in {say.groups(groups)} depends on covariates that are often missing ({covariates(terms)}), so the "
        "weights may correct only a part of its bias"
    )
