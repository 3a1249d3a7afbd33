"""When weighting by the covariates has not made the groups alike. docs/adjusting.md has the simulations."""

from collections.abc import Iterator, Sequence

import numpy as np

from pycifeq.common.arrays import Ints
from pycifeq.common.errors import listing
from pycifeq.common.records import OVERLAP, Fits
from pycifeq.estimation.propensity import expected_sizes
from pycifeq.sample.covariates import Balance
from pycifeq.sample.labels import Label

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


def missing_level_caveat(covariate: str, levels: list[tuple[Label | None, list[Label]]], fit: Fits) -> str:
    """`levels` are those that some group lacks, each with the groups that have it."""
    (level, groups), others = levels[0], [level for level, _ in levels[1:]]
    found = (
        f"The covariate {covariate!r} has the level {level!r} only in group{'s' * (len(groups) > 1)} {listing(groups)}"
    )
    found += f", and some group lacks {listing(others, 5)} too." if others else "."
    if fit.population == OVERLAP:
        return f"{found} Those subjects get no weight."
    return f"{found} No weights can balance that. Merge levels, or leave those subjects out. {TRY_OVERLAP}"
