"""When weighting by the covariates has not made the groups alike. docs/adjusting.md has the simulations."""

from collections.abc import Iterator, Sequence

import numpy as np

from pycifeq.common.arrays import Ints
from pycifeq.common.errors import counted, listing
from pycifeq.common.records import EVERYBODY, OVERLAP, Fits
from pycifeq.estimation.propensity import are_weightless, expected_sizes
from pycifeq.inference.terms import Term, balance_of
from pycifeq.sample.columns.labels import Label
from pycifeq.sample.covariates import Balance

IMBALANCE = 0.1
# Of a group's size: what its weights are worth, judged by all subjects' propensities.
POOR_OVERLAP = 0.6
TRY_OVERLAP = 'Consider population="overlap" (--population overlap), which describes those who could be in any group.'


def balance_caveats(balance: Balance, fit: Fits) -> Iterator[str]:
    if left := sorted((row for row in balance if abs(row.after) > IMBALANCE), key=lambda row: -abs(row.after)):
        named = [f"{row.covariate!r}{f' = {row.level!r}' * (row.level is not None)} ({row.after:.2f})" for row in left]
        more = f" and {len(left) - 4:,} more" * (len(left) > 4)
        yield (
            f"After adjustment the standardised difference is still above {IMBALANCE:g} for {', '.join(named[:4])}"
            f"{more}, so some confounding remains. {TRY_OVERLAP * (fit.population != OVERLAP)}"
        ).strip()


def overlap_caveats(fit: Fits, group: Ints, labels: Sequence[Label]) -> Iterator[str]:
    if fit.population == OVERLAP:
        return
    # Sampling weights are no fault of the overlap.
    sampled = np.bincount(group, fit.sampling) ** 2 / np.bincount(group, fit.sampling**2)
    shares = expected_sizes(fit) / sampled
    if shares.min() < POOR_OVERLAP:
        yield (
            f"Overlap is poor: some subjects had little chance of being in group {labels[int(shares.argmin())]!r}, "
            f"whose weights are worth {shares.min():.0%} of its size. Intervals may be too narrow. {TRY_OVERLAP}"
        )


def least_alike(terms: list[Term], group: Ints, fit: Fits) -> str:
    """The covariate in which the groups differ most."""
    return max(balance_of(terms, group, fit.sampling, fit.sampling), key=lambda row: abs(row.before)).covariate


def separation_caveats(fit: Fits, group: Ints, terms: list[Term], labels: Sequence[Label]) -> list[str]:
    """Where covariates rule out a group for some subjects, the fit runs to the limit in which their chance is 0."""
    lacking: dict[tuple[str, bool], list[tuple[Label | None, list[Label]]]] = {}
    for term in (term for term in terms if term.level is not None):
        counts = np.bincount(group.compress(term.covariate.values == term.level), minlength=len(labels))
        if not counts.all():
            is_in_population = fit.population == EVERYBODY or (fit.population != OVERLAP and counts[fit.population] > 0)
            groups = [labels[k] for k in np.flatnonzero(counts).tolist()]
            lacking.setdefault((term.covariate.name, bool(is_in_population)), []).append((term.label, groups))
    caveats = [_missing_level_caveat(name, levels, matters) for (name, matters), levels in lacking.items()]
    if caveats or (fit.is_of_full_rank and not fit.has_far_values):
        return caveats
    lacks_a_group = fit.chances[0].min(axis=0) < 1e-5
    if not lacks_a_group.any():
        return []
    found = (
        f"The covariates, above all {least_alike(terms, group, fit)!r}, separate the groups in part: for "
        f"{counted(int(lacks_a_group.sum()), 'subject')} some group has no chance."
    )
    if fit.population == OVERLAP or are_weightless(fit)[lacks_a_group].all():
        return [found]
    return [f'{found} Only population="overlap" (--population overlap) then compares like with like.']


def _missing_level_caveat(covariate: str, levels: list[tuple[Label | None, list[Label]]], matters: bool) -> str:
    """`levels` are those that some group lacks, each with the groups that have it. It `matters` in the population."""
    (level, groups), others = levels[0], [level for level, _ in levels[1:]]
    noun = "groups" if len(groups) > 1 else "group"
    found = f"The covariate {covariate!r} has the level {level!r} only in {noun} {listing(groups)}"
    found += f", and some group lacks {listing(others, 5)} too." if others else "."
    if not matters:
        return f"{found} Those subjects get no weight. To keep them, merge levels."
    return f"{found} No weights can balance that. Merge levels, or leave those subjects out. {TRY_OVERLAP}"


def weightless_caveat(count: int, fit: Fits, labels: Sequence[Label]) -> str:
    whose = "some group" if fit.population == OVERLAP else f"group {labels[fit.population]!r}"
    return f"Dropped {counted(count, 'subject')} with no weight: their covariates rule out {whose}."
