"""The copies' tables and caveats, pooled into one. They have the same blocks, outcomes and groups.

Each kind of caveat is said once for each place, with the number of copies that have it.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from pycifeq.analysis.gathering import with_holm
from pycifeq.analysis.imputed.description import pooled_balance, pooled_data
from pycifeq.caveats import about_data, about_estimates, about_weights
from pycifeq.common.arrays import Floats
from pycifeq.findings.adjustment import Balance
from pycifeq.findings.caveat import Caveat, FailedCheck, InCopies, Place, placed
from pycifeq.findings.curves import Estimate
from pycifeq.findings.data import Label
from pycifeq.findings.effect import TimeLost
from pycifeq.findings.summary import Block, FollowUp, Group, GroupFollowUp, Interaction, Outcome, SummaryNumbers
from pycifeq.inference import pooling
from pycifeq.inference.diagnostics.estimates import proportionality_notes
from pycifeq.inference.diagnostics.weights import balance_caveats
from pycifeq.options.computing import Division

# These are judged again on the pooled numbers.
_JUDGED_AGAIN = (about_weights.imbalance, about_estimates.not_proportional, about_estimates.no_proportional_test)


def pooled_numbers(
    each: Sequence[SummaryNumbers],
    numbers: Sequence[Label],
    balances: Sequence[Sequence[Balance | None]],
    are_identical: bool,
) -> SummaryNumbers:
    """The copies have these `numbers`. Their `balances` are by block and copy."""
    first = each[0]
    blocks = [_block(alike, first, are_identical) for alike in _across(each, "blocks")]
    if first.division is Division.BY:
        blocks = with_holm(blocks)
    caveats, notes = _pooled_caveats(each, numbers, balances)
    if are_identical:
        notes.append(about_data.identical_copies())
    for block in blocks:
        for outcome in block.outcomes:
            caveats += placed(outcome.caveats, block=block.label)
            notes += placed(outcome.notes, block=block.label)
    return pooling.pooled(
        each,
        same=[
            "options",
            "by",
            "subgroups",
            "column_labels",
            "strata",
            "groups",
            "causes",
            "times",
            "horizon",
            "counted_until",
        ],
        data=pooled_data([copy.data for copy in each]),
        follow_up=_follow_up(each),
        group_follow_up=tuple(map(_group_follow_up, _across(each, "group_follow_up"))),
        blocks=tuple(blocks),
        interactions=tuple(map(_interaction, _across(each, "interactions"))),
        caveats=tuple(caveats),
        notes=tuple(notes),
        copies=tuple(map(_without_the_means_to_pool, each)),
    )


def _across(records: Sequence[object], name: str) -> Iterator[tuple[Any, ...]]:
    """For each part that the records have under this name, give that of every copy."""
    return zip(*(getattr(record, name) for record in records), strict=True)


def _values(records: Sequence[object], name: str) -> Floats:
    return np.array([getattr(record, name) for record in records], dtype=float)


def _follow_up(records: Sequence[SummaryNumbers | GroupFollowUp]) -> FollowUp:
    return pooling.pooled(
        [record.follow_up for record in records], means=["median", "lower_quartile", "upper_quartile"]
    )


def _group_follow_up(each: Sequence[GroupFollowUp]) -> GroupFollowUp:
    return pooling.pooled(
        each, same=["factor", "label"], means=["longest"], counts=["size", "censored"], follow_up=_follow_up(each)
    )


def _block(each: Sequence[Block], table: SummaryNumbers, are_identical: bool) -> Block:
    return pooling.pooled(
        each,
        same=["label", "reference"],
        data=pooled_data([block.data for block in each]),
        outcomes=tuple(_outcome(alike, table, are_identical) for alike in _across(each, "outcomes")),
        shared_follow_up=max(block.shared_follow_up for block in each),
        caveats=(),
    )


def _outcome(each: Sequence[Outcome], table: SummaryNumbers, are_identical: bool) -> Outcome:
    """The pooled outcome, with only the caveats and notes that pooling adds."""
    df = len(each[0].groups) - 1
    pvalues = [outcome.pvalue for outcome in each]
    pvalue = pooling.pooled_pvalue(pvalues, df)
    most_resampled = max(each, key=lambda outcome: (outcome.n_resamples or 0, bool(outcome.calibration)))
    mc_error = most_resampled.mc_error
    if mc_error is not None and not are_identical:
        mc_error = pooling.pooled_mc_error(pvalues, [outcome.mc_error or 0.0 for outcome in each], df)
    pooled_groups = tuple(_group(alike, table) for alike in _across(each, "groups"))

    caveats = []
    for groups in _across(each, "groups"):
        if any(map(pooling.is_beyond_rubins_rules, _across(groups, "effects"))):
            caveats.append(about_data.ratio_not_pooled(group=groups[0].label))
    return pooling.pooled(
        each,
        # Holm's adjustment is made again, once all the blocks are pooled.
        same=["cause", "pvalue_holm", "pvalue_gray_holm", "is_holm_bound"],
        means=["statistic"],
        groups=pooled_groups,
        n_resamples=most_resampled.n_resamples,
        calibration=most_resampled.calibration,
        pvalue=pvalue,
        mc_error=mc_error,
        is_bound=all(outcome.is_bound for outcome in each),
        pvalue_gray=pooling.pooled_pvalue([outcome.pvalue_gray for outcome in each], df),
        caveats=tuple(placed(caveats, cause=each[0].cause)),
        notes=tuple(proportionality_notes(each[0].cause, pooled_groups)),
    )


def _group(each: Sequence[Group], table: SummaryNumbers) -> Group:
    alpha = table.options.alpha
    length = table.horizon - (table.data.start or 0)
    time_lost = None
    if each[0].time_lost is not None:
        lost = [group.time_lost for group in each]
        error, _ = pooling.pooled_error(_values(lost, "estimate"), _values(lost, "std_error"))
        time_lost = TimeLost(float(pooling.mean_of(_values(lost, "estimate"))), float(error))
    return pooling.pooled(
        each,
        same=["label"],
        counts=["size", "events", "counted_events"],
        estimates=tuple(_estimate(alike, alpha) for alike in _across(each, "estimates")),
        effects=tuple(pooling.pooled_effect(alike, table.options, length) for alike in _across(each, "effects")),
        time_lost=time_lost,
    )


def _estimate(each: Sequence[Estimate], alpha: float) -> Estimate:
    risks = _values(each, "estimate")
    error, fmi = pooling.pooled_error(risks, _values(each, "std_error"))
    lower, upper = pooling.pooled_risk_limits(risks, _values(each, "lower"), _values(each, "upper"), alpha)
    return pooling.pooled(
        each,
        same=["group", "cause", "time"],
        means=["estimate"],
        counts=["n_risk", "cum_events", "cum_censored"],
        std_error=float(error),
        lower=float(lower),
        upper=float(upper),
        is_thin=any(estimate.is_thin for estimate in each),
        fmi=float(fmi),
    )


def _interaction(each: Sequence[Interaction]) -> Interaction:
    pvalue = pooling.pooled_pvalue([test.pvalue for test in each], each[0].df)
    return pooling.pooled(
        each,
        same=["variable", "cause", "group", "measure", "time", "left_out"],
        means=["statistic"],
        df=math.nan if math.isnan(pvalue) else each[0].df,
        pvalue=pvalue,
        is_joint=any(test.is_joint for test in each),
    )


def _without_the_means_to_pool(copy: SummaryNumbers) -> SummaryNumbers:
    blocks = (block.with_effects(lambda one: replace(one, precision=None, at_alpha=None)) for block in copy.blocks)
    return replace(copy, blocks=tuple(blocks))


def _pooled_caveats(
    each: Sequence[SummaryNumbers], numbers: Sequence[Label], balances: Sequence[Sequence[Balance | None]]
) -> tuple[list[Caveat], list[Caveat]]:
    """Give the caveats and the notes. The copies have these `numbers`, and their `balances` are by block and copy."""
    caveats = []
    notes = _summed_up([copy.notes for copy in each], numbers)
    for caveat in _summed_up([copy.caveats for copy in each], numbers):
        failed = len(each) if caveat.in_copies is None else caveat.in_copies.count
        if isinstance(caveat, FailedCheck) and 2 * failed < len(each):
            note = about_data.failed_in_few_copies(failed=failed, copies=len(each))
            notes.append(replace(note, place=caveat.place))
        else:
            caveats.append(caveat)
    for block, of_copies in zip(each[0].blocks, balances, strict=True):
        balance = pooled_balance([own or () for own in of_copies])
        caveats += placed(balance_caveats(balance, block.data.population == "overlap"), block=block.label)
    return caveats, notes


def _summed_up(by_copy: Sequence[Sequence[Caveat]], numbers: Sequence[Label]) -> list[Caveat]:
    """Where the copies differ, the first that has a caveat gives the figures."""
    found: dict[tuple[object, Place, object, object], dict[Label, list[Caveat]]] = {}
    for number, caveats in zip(numbers, by_copy, strict=True):
        for caveat in caveats:
            if caveat.kind not in _JUDGED_AGAIN:
                # One about a column tells nothing about another.
                key = caveat.kind, caveat.place, caveat.figures.get("column"), caveat.figures.get("covariate")
                found.setdefault(key, {}).setdefault(number, []).append(caveat)
    summed_up = []
    for of_copies in found.values():
        example, caveats = next(iter(of_copies.items()))
        are_alike = all(own == caveats for own in of_copies.values())
        if not (are_alike and len(of_copies) == len(numbers)):
            in_copies = InCopies(len(of_copies), len(numbers), None if are_alike else example)
            caveats = [replace(caveat, in_copies=in_copies) for caveat in caveats]
        summed_up += caveats
    return summed_up
