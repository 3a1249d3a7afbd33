"""When weights or clusters leave too little to trust, or the groups unlike. docs/evidence.md has the simulations."""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from pycifeq.caveats import about_estimates, about_weights
from pycifeq.common.arrays import Ints
from pycifeq.common.records import EVERYBODY, OVERLAP, PropensityModel, Records
from pycifeq.common.thresholds import FEW_CLUSTERS, IMBALANCE
from pycifeq.estimation.weights import effective_sizes
from pycifeq.estimation.weights.propensity import are_weightless, expected_sizes, lack_a_group
from pycifeq.findings.adjustment import Balance
from pycifeq.findings.caveat import Caveat
from pycifeq.findings.data import Label
from pycifeq.inference.balance import balance_of
from pycifeq.inference.regressors import Formula

# A group's effective size, judged by all subjects' propensities, over its size.
POOR_OVERLAP = 0.6
# Effective clusters in a group.
FEW_IN_A_GROUP = 15
# Effective events in a group.
FEW_EFFECTIVE_EVENTS = 25
EVENTS_FOR_OWN_VARIANCE = 40
# Of a group's total weight, on one row.
LARGE_PROPORTION = 0.05
# Effective rows over rows: above this, weights hardly differ.
EVEN_WEIGHTS = 0.98


def balance_caveats(balance: Balance, is_overlap: bool) -> Iterator[Caveat]:
    left = [row for row in balance if abs(row.after) > IMBALANCE]
    if left:
        left.sort(key=lambda row: -abs(row.after))
        yield about_weights.imbalance(rows=left, is_overlap=is_overlap)


def overlap_caveats(fit: PropensityModel, group: Ints, labels: Sequence[Label]) -> Iterator[Caveat]:
    if fit.population == OVERLAP:
        return
    # Sampling weights are no fault of the overlap.
    sampled = effective_sizes.effective_numbers(group, fit.sampling)
    expected = expected_sizes(fit)
    worst = int((expected / sampled).argmin())
    if expected[worst] / sampled[worst] < POOR_OVERLAP:
        weights = fit.weights[0].compress(group == worst)
        yield about_weights.poor_overlap(
            group=labels[worst],
            size=len(weights),
            effective_size=effective_sizes.effective_number(weights),
            expected_size=float(expected[worst]),
        )


def least_alike(formula: Formula, group: Ints, fit: PropensityModel) -> str:
    """Give the covariate in which the groups differ most."""
    return max(balance_of(formula, group, fit.sampling, fit.sampling), key=lambda row: abs(row.before)).covariate


def separation_caveats(fit: PropensityModel, group: Ints, formula: Formula, labels: Sequence[Label]) -> list[Caveat]:
    """Where covariates rule out a group for some subjects, the fit runs to the limit in which their chance is 0."""
    caveats = list(_level_caveats(fit, group, formula, labels))
    if caveats or (fit.is_of_full_rank and not fit.has_far_values):
        return caveats
    lacks_a_group = lack_a_group(fit)
    if not lacks_a_group.any():
        return []
    caveat = about_weights.partial_separation(
        covariate=least_alike(formula, group, fit),
        subjects=int(lacks_a_group.sum()),
        in_population=fit.population != OVERLAP and not are_weightless(fit)[lacks_a_group].all(),
    )
    return [caveat]


def _level_caveats(fit: PropensityModel, group: Ints, formula: Formula, labels: Sequence[Label]) -> Iterator[Caveat]:
    """For each covariate, name its levels that some group lacks: those in the population, and those outside it."""
    lacking: dict[tuple[str, bool], list[tuple[Label | None, list[Label]]]] = {}
    for effect in itertools.chain(*formula.main_effects.values()):
        if effect.level is None:
            continue
        counts = np.bincount(group.compress(effect.covariate.values == effect.level), minlength=len(labels))
        if counts.all():
            continue
        in_population = fit.population == EVERYBODY or (fit.population != OVERLAP and counts[fit.population] > 0)
        groups = list(itertools.compress(labels, counts))
        lacking.setdefault((effect.covariate.name, bool(in_population)), []).append((effect.label, groups))
    for (covariate, in_population), levels in lacking.items():
        level, groups = levels[0]
        yield about_weights.level_lacks_a_group(
            covariate=covariate,
            level=level,
            groups=groups,
            other_levels=[other for other, _ in levels[1:]],
            in_population=in_population,
        )


def weightless_caveat(count: int, fit: PropensityModel, labels: Sequence[Label]) -> Caveat:
    population = None if fit.population == OVERLAP else labels[fit.population]
    return about_weights.weightless_subjects(subjects=count, population=population)


def _least(values: Sequence[float], labels: Sequence[Label]) -> tuple[float, Label]:
    return min(values), labels[int(np.argmin(values))]


def design_caveats(
    records: Records, effective: effective_sizes.EffectiveSizes, labels: Sequence[Label]
) -> list[Caveat]:
    """The caveats about extreme weights and few clusters."""
    caveats = list(_weight_caveats(records, labels))
    if records.cluster is not None:
        in_all = effective_sizes.effective_clusters(records)
        in_group, label = _least(effective.clusters, labels)
        if in_all < FEW_CLUSTERS or in_group < FEW_IN_A_GROUP:
            count = effective_sizes.count_clusters(records)
            caveats.append(about_weights.few_clusters(clusters=count, effective=in_all, group=label, in_group=in_group))
    return caveats


def _weight_caveats(records: Records, labels: Sequence[Label]) -> Iterator[Caveat]:
    if records.weight is None:
        return
    for group, label in enumerate(labels):
        weight = records.weight.compress(records.group == group)
        proportion = weight.max() / weight.sum()
        if proportion > max(LARGE_PROPORTION, 3 / len(weight)):
            yield about_weights.extreme_weights(
                group=label,
                proportion=proportion,
                rows=len(weight),
                effective_size=effective_sizes.effective_number(weight),
                is_fitted=records.fit is not None,
                is_overlap=records.fit is not None and records.fit.population == OVERLAP,
            )


def event_caveats(records: Records, effective: effective_sizes.EffectiveSizes, labels: Sequence[Label]) -> list[Caveat]:
    """A few events may all have small weights, and then nothing shows what a heavy subject's event would do."""
    if records.weight is None:
        return []
    doubtful = [
        events if efficiency < EVEN_WEIGHTS else np.inf
        for events, efficiency in zip(effective.events, effective.efficiency, strict=True)
    ]
    events, label = _least(doubtful, labels)
    if events >= FEW_EFFECTIVE_EVENTS:
        return []
    is_fitted = records.fit is not None or records.dropout is not None
    return [about_weights.few_effective_events(group=label, events=events, is_fitted=is_fitted)]


def dropout_limit_caveats(effective: effective_sizes.EffectiveSizes, labels: Sequence[Label]) -> list[Caveat]:
    """With weights for dropout, the smooth test has only its limit."""
    events, label = _least(effective.events, labels)
    if events >= FEW_EFFECTIVE_EVENTS:
        return []
    return [about_weights.few_events_for_dropout(group=label, events=events)]


def own_variance_caveats(effective: effective_sizes.EffectiveSizes, labels: Sequence[Label]) -> list[Caveat]:
    """The paper's tests and the bands rest on each group's own variance."""
    events, label = _least(effective.events, labels)
    if events >= EVENTS_FOR_OWN_VARIANCE:
        return []
    return [about_estimates.few_events_for_own_variance(group=label, events=events)]
