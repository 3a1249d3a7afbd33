"""When weighting by the covariates has not made the groups alike. docs/evidence.md has the simulations."""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from pycifeq.caveats import about_weights
from pycifeq.common.arrays import Ints
from pycifeq.common.records import EVERYBODY, OVERLAP, PropensityModel
from pycifeq.common.thresholds import IMBALANCE
from pycifeq.estimation.weights.propensity import are_weightless, expected_sizes, lack_a_group
from pycifeq.estimation.weights.units import effective_number, effective_numbers
from pycifeq.inference.balance import balance_of
from pycifeq.inference.regressors import Formula
from pycifeq.tidy.balance import Balance
from pycifeq.tidy.caveat import Caveat
from pycifeq.tidy.data import Label

# A group's effective size, judged by all subjects' propensities, over its size.
POOR_OVERLAP = 0.6


def balance_caveats(balance: Balance, is_overlap: bool) -> Iterator[Caveat]:
    left = [row for row in balance if abs(row.after) > IMBALANCE]
    if left:
        left.sort(key=lambda row: -abs(row.after))
        yield about_weights.imbalance(rows=left, is_overlap=is_overlap)


def overlap_caveats(fit: PropensityModel, group: Ints, labels: Sequence[Label]) -> Iterator[Caveat]:
    if fit.population == OVERLAP:
        return
    # Sampling weights are no fault of the overlap.
    sampled = effective_numbers(group, fit.sampling)
    expected = expected_sizes(fit)
    worst = int((expected / sampled).argmin())
    if expected[worst] / sampled[worst] < POOR_OVERLAP:
        weights = fit.weights[0].compress(group == worst)
        yield about_weights.poor_overlap(
            group=labels[worst],
            size=len(weights),
            effective_size=effective_number(weights),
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
