"""The copies' caveats, summed up. Each kind is said once for each place, with the number of copies that have it."""

from collections.abc import Sequence
from dataclasses import replace

from pycifeq.analysis.imputed.weighting import pooled_balance
from pycifeq.caveats import about_data, about_estimates, about_weights
from pycifeq.inference.caveats.adjusted import balance_caveats
from pycifeq.tidy.balance import Balance
from pycifeq.tidy.caveat import Caveat, FailedCheck, InCopies, Place, placed
from pycifeq.tidy.data import Label
from pycifeq.tidy.summary import SummaryNumbers

# These are judged again on the pooled numbers.
_JUDGED_AGAIN = (about_weights.imbalance, about_estimates.not_proportional, about_estimates.no_proportional_test)


def pooled_caveats(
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
