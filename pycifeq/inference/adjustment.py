"""From a sample with covariates to one with fitted weights, its balance, and what is wrong with the model."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pycifeq.common import limits
from pycifeq.common.arrays import Floats, Ints, divide_or_zero, starts_of_runs, sums_by
from pycifeq.common.errors import InputError, counted, listing
from pycifeq.common.records import EVERYBODY, OVERLAP, Fits, Records
from pycifeq.estimation.propensity import fit_groups, orthonormal_design
from pycifeq.estimation.units import with_numbered_clusters
from pycifeq.inference.caveats.adjusted import balance_caveats, missing_level_caveat, overlap_caveats
from pycifeq.sample import Sample
from pycifeq.sample.covariates import Covariate, Imbalance
from pycifeq.sample.labels import Label

NUMBER, INDICATOR = "number", "indicator"
# The smallest group's subjects for each coefficient: with fewer than the first it is refused, and then warned of.
_FEWEST_SUBJECTS, _FEW_SUBJECTS = 3, 8
_FEWEST_IN_A_STRATUM = 5
_LATE_ENTRY = (
    "With delayed entry the weights balance those who entered. That removes confounding only if entry does not depend "
    "on the group, given the covariates."
)


@dataclass(frozen=True)
class _Term:
    """A number, or the indicator of one level. The first level is the `baseline`, and is not in the model."""

    covariate: Covariate
    level: int | None = None
    is_baseline: bool = False

    @property
    def label(self) -> Label | None:
        levels = self.covariate.levels
        return None if levels is None or self.level is None else levels.shown()[self.level]

    @property
    def values(self) -> Floats:
        values = self.covariate.values
        return np.asarray(values if self.level is None else values == self.level, dtype=float)

    def __str__(self) -> str:
        return repr(self.covariate.name) + f" = {self.label!r}" * (self.level is not None)


def adjusted(sample: Sample) -> Sample:
    """Fitted to this sample's own rows. Without covariates, or once fitted, there is nothing to do."""
    if sample.covariates is None or sample.rows.fit is not None:
        return sample
    if len(sample.groups) < 2:
        raise InputError(f"adjust needs groups to make alike, and there is only {listing(sample.groups.levels)}.")
    rows, labels = _in_canonical_order(sample), sample.groups.shown()
    covariates = modelled_covariates(sample, rows)
    if rows.stratum is not None:
        _refuse_small_strata(sample, int(np.count_nonzero(np.bincount(rows.stratum))))
    terms = [term for covariate in covariates for term in _terms(covariate)]
    modelled = [term for term in terms if not term.is_baseline]
    caveats = list(_size_caveats(modelled, np.bincount(rows.group), labels))
    design, dropped = orthonormal_design([term.values for term in modelled], len(rows))
    sampling = np.ones(len(rows)) if rows.weight is None else rows.weight
    unit = np.arange(len(rows)) if rows.cluster is None else with_numbered_clusters(rows).cluster
    assert unit is not None
    fit = fit_groups(design, sampling, unit, rows.group, len(labels), _population(sample))
    balance = tuple(_imbalance(term, rows.group, fit) for term in terms if not _is_implied(term))
    caveats += _separation_caveats(fit, rows.group, terms, balance, sample)
    caveats += [*balance_caveats(balance, fit), *overlap_caveats(fit, rows.group, labels)]
    unused = [str(modelled[index]) for index in dropped] + [
        repr(covariate.name) for covariate in covariates if not any(term.covariate is covariate for term in modelled)
    ]
    notes = [f"Left out of the model, as constant or given by the other covariates: {', '.join(unused)}."] * bool(
        unused
    )
    return replace(
        sample,
        rows=replace(rows, weight=fit.weights[0], fit_row=np.arange(len(rows)), fit=fit),
        balance=balance,
        caveats=(*sample.caveats, *caveats),
        notes=(*sample.notes, *notes, *[_LATE_ENTRY] * (rows.entry is not None)),
    )


def modelled_covariates(sample: Sample, rows: Records) -> list[Covariate]:
    """By these rows of the sample. Strata are among them."""
    assert sample.covariates is not None
    covariates = [replace(column, values=column.values.take(rows.source)) for column in sample.covariates.columns]
    if sample.strata is not None and sample.strata.column not in sample.covariates.names:
        covariates.append(Covariate(sample.strata.column, rows.stratum, sample.strata))
    return covariates


def _in_canonical_order(sample: Sample) -> Records:
    """So that the order of the user's rows cannot affect the draws."""
    rows = sample.rows
    if starts_of_runs(rows.time).all() or sample.covariates is None:
        return rows
    # One number tells the subjects apart as well as all their covariates would, and sorts much faster.
    columns = enumerate(sample.covariates.columns)
    key: Any = sum(column.values.take(rows.source) * np.sqrt(index + np.pi) for index, column in columns)
    keys = (rows.group, rows.cluster, rows.weight, rows.stratum, rows.entry, rows.status, key)
    return rows.take(np.lexsort([*(key for key in keys if key is not None), rows.time]))


def _terms(covariate: Covariate) -> list[_Term]:
    if covariate.levels is None:
        return [_Term(covariate)]
    present = np.flatnonzero(np.bincount(covariate.values)).tolist()
    return [_Term(covariate, level, level == present[0]) for level in present]


def _is_implied(term: _Term) -> bool:
    """Of two levels, the second tells all."""
    return term.is_baseline and len(_terms(term.covariate)) <= 2


def _population(sample: Sample) -> int:
    assert sample.covariates is not None
    if (target := sample.covariates.target) is None:
        return EVERYBODY if sample.covariates.population == "all" else OVERLAP
    if target not in sample.groups.levels:
        raise InputError(f"The population {target!r} is not among the groups here, {listing(sample.groups.levels)}.")
    return sample.groups.levels.index(target)


def _refuse_small_strata(sample: Sample, strata: int) -> None:
    sizes = sample.counts.sum(axis=1)
    if sample.strata is not None and strata > 1 and sizes.min() < _FEWEST_IN_A_STRATUM * strata:
        raise InputError(
            f"With adjust=, each of the {strata:,} strata of {sample.strata.column!r} takes a coefficient, which is "
            f"too many for the {counted(int(sizes.min()), 'subject')} of group "
            f"{sample.groups.shown()[sizes.argmin()]!r}. Merge strata, or give matched sets as cluster= (--cluster)."
        )


def _size_caveats(terms: list[_Term], sizes: Ints, labels: list[Label]) -> Iterator[str]:
    coefficients, fewest = len(terms) + 1, int(sizes.min())
    is_too_large = coefficients * (len(sizes) - 1) > limits.COEFFICIENTS
    if not terms or (fewest >= _FEW_SUBJECTS * coefficients and not is_too_large):
        return
    names = [term.covariate.name for term in terms]
    largest = max(names, key=names.count)
    culprit = f"{largest!r} takes {names.count(largest):,} of them" if names.count(largest) > 1 else listing(names)
    found = f"The model has {counted(coefficients, 'coefficient')} a group ({culprit})"
    cure = "Use fewer covariates, or merge levels. Strata enter the model too."
    if is_too_large:
        raise InputError(f"{found}, and at most {limits.COEFFICIENTS:,} in all are supported. {cure}")
    found += f", and group {labels[int(sizes.argmin())]!r} has only {counted(fewest, 'subject')}."
    if fewest < _FEWEST_SUBJECTS * coefficients:
        raise InputError(f"{found} That is too many to fit. {cure}")
    yield f"{found} The weights are then unstable, and intervals too narrow. {cure}"


def _imbalance(term: _Term, group: Ints, fit: Fits) -> Imbalance:
    """Over the pooled standard deviation before adjustment. With more groups, of the two that differ most."""
    values = term.values
    values = values - values[0]

    def means(weight: Floats, of: Floats) -> Floats:
        return divide_or_zero(sums_by(group, weight * of), sums_by(group, weight))

    before, after = means(fit.sampling, values), means(fit.weights[0], values)
    spread = float(np.sqrt(max((means(fit.sampling, values**2) - before**2).mean(), 0)))

    def standardised(by_group: Floats) -> float:
        gap = float(by_group[0] - by_group[1] if len(by_group) == 2 else np.ptp(by_group))
        return gap / spread if spread else np.copysign(np.inf, gap) if gap else 0.0

    kind = NUMBER if term.level is None else INDICATOR
    return Imbalance(term.covariate.name, term.label, kind, standardised(before), standardised(after))


def _separation_caveats(
    fit: Fits, group: Ints, terms: list[_Term], balance: tuple[Imbalance, ...], sample: Sample
) -> list[str]:
    """Where covariates rule out a group for some subjects, the fit runs to the limit in which their chance is 0."""
    labels, chances = sample.groups.shown(), fit.chances[0]
    if not balance:
        return []
    culprit = max(balance, key=lambda row: abs(row.before)).covariate
    for member, label in enumerate(labels):
        if chances[member].compress(group == member).min() > 1 - 1e-6:
            raise InputError(
                f"The covariates, above all {culprit!r}, separate group {label!r} completely from the rest, so "
                "there is nobody to compare it with. Leave out what merely restates the group."
            )
    lacking: dict[str, list[tuple[Label | None, list[Label]]]] = {}
    for term in (term for term in terms if term.level is not None):
        counts = np.bincount(group.compress(term.covariate.values == term.level), minlength=len(labels))
        if not counts.all():
            lacking.setdefault(term.covariate.name, []).append(
                (term.label, [labels[k] for k in np.flatnonzero(counts)])
            )
    caveats = [missing_level_caveat(name, levels, fit) for name, levels in lacking.items()]
    if not caveats and not fit.inverse_roots[0].diagonal().all():
        caveats.append(
            f"The covariates, above all {culprit!r}, separate the groups in part: for "
            f"{counted(int(np.sum(chances.min(axis=0) < 1e-5)), 'subject')} some group has no chance. Only "
            'population="overlap" (--population overlap) then compares like with like.'
        )
    return caveats
