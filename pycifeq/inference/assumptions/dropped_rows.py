"""Does dropping the subjects who lack a covariate bias the risks? Their outcomes are known, so the harm can be seen."""

import math
from collections.abc import Iterator

import numpy as np

from pycifeq.common.errors import InputError, counted, listing
from pycifeq.common.thresholds import CHECK_LEVEL, LARGE_SHIFT
from pycifeq.inference.assumptions.events import predicts_the_events
from pycifeq.inference.assumptions.shifts import AdjustedRisks
from pycifeq.inference.regressors import Formula
from pycifeq.options.computing import Options
from pycifeq.sample.covariates import Covariate
from pycifeq.sample.sample import Sample, WithIncomplete
from pycifeq.tidy.assumptions import Shift
from pycifeq.tidy.terms import Term


def refuse_biased_dropping(sample: Sample, options: Options) -> None:
    """It is refused if lacking a value predicts the events within the groups, and dropping moves a crude risk far."""
    both = sample.with_incomplete
    if both is None:
        return
    blocks = list(_blocks_with_both(both))
    for place, block in blocks:
        shift = _harm(block, both, options, CHECK_LEVEL / len(blocks))
        if shift is not None and shift.errors > LARGE_SHIFT:
            subjects = int(np.count_nonzero(both.is_incomplete[block.rows.source]))
            raise InputError(
                f"{place}Dropping the {counted(subjects, 'subject')} with no value of {listing(both.columns, 5)} would "
                f"bias the result, since their outcomes differ from the others'. {_moves(shift)} {_advice(sample)}"
            )


def _blocks_with_both(both: WithIncomplete) -> Iterator[tuple[str, Sample]]:
    """Give each value of `by`, or else everybody, in the groups that have complete subjects."""
    sample = both.sample
    is_incomplete = both.is_incomplete[sample.rows.source]
    by = np.zeros(len(sample.rows), dtype=int) if sample.rows.by is None else sample.rows.by
    for code in np.intersect1d(by[is_incomplete], by[~is_incomplete]):
        groups = np.unique(sample.rows.group[(by == code) & ~is_incomplete]).tolist()
        place = "" if sample.by is None else f"For {sample.by.column} {sample.by.shown()[code]!r}: "
        yield place, sample.keep_rows(by == code, "other_subgroups").keep_groups(groups)


def _harm(sample: Sample, both: WithIncomplete, options: Options, level: float) -> Shift | None:
    is_incomplete = both.is_incomplete[sample.rows.source]
    lacking = Formula({"lacking": Covariate("lacking", is_incomplete.astype(float))}, (Term("lacking"),))
    if not predicts_the_events(sample, lacking, math.inf, level):
        return None
    complete = sample.keep_rows(~is_incomplete, "missing")
    causes = sample.each_cause() if options.each_cause else sample.cause_or_each(options.cause)
    # The standard errors are those of all subjects, since the complete ones may have no events at all.
    return AdjustedRisks(sample, causes, options).shift_to(complete, of_differences=False)


def _moves(shift: Shift) -> str:
    return (
        f"It would move the crude risk of cause {shift.cause!r} at time {shift.time:.4g} in group {shift.group!r} from "
        f"{100 * shift.before:.1f}% to {100 * shift.after:.1f}%."
    )


def _advice(sample: Sample) -> str:
    ways = ["Impute the values, and give the stacked copies to summary with imputation= (--imputation)."]
    if sample.with_incomplete is not None and sample.strata_column not in sample.with_incomplete.columns:
        ways.append(
            'If the groups were randomised and the values were due before that, use missing="indicator" (--missing '
            "indicator)."
        )
    return " ".join([*ways, 'To analyse the complete subjects all the same, use missing="drop" (--missing drop).'])
