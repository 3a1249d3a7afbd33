"""What a reader of a summary's table must be told beneath it."""

import math
from collections.abc import Iterator

from pycifeq.inference.intervals import contrasts
from pycifeq.report.cells import at_time, rounded_time
from pycifeq.report.facts import holm_family, left_out, population_words
from pycifeq.report.pvalues import AT_MOST
from pycifeq.results.summary import SummaryResult


def summary_footnote(result: SummaryResult, *, has_bounds: bool) -> str:
    parts = [_follow_up(result), "Events are over all follow-up.", *_tests(result)]
    if has_bounds:
        parts.append(f"{AT_MOST}: an upper bound, since more resamples could give a smaller p.")
    return " ".join([*parts, *_effects(result), *_design(result)])


def remarks(result: SummaryResult) -> list[str]:
    """For a table that is written to a file, and so is read without the rest of the printout."""
    dropped = [f"Left out: {left_out(result.data.dropped)}."] * bool(result.data.dropped)
    return dropped + [f"Warning: {warning}" for warning in result.warnings]


def _follow_up(result: SummaryResult) -> str:
    if not any(group.censored for group in result.data.groups):
        return "Nobody was censored: all were followed until an event."
    unit = f" {result.data.unit}" if result.data.unit else ""
    follow_up = result.follow_up
    median, lower, upper = (
        "not reached" if math.isnan(time) else rounded_time(time)
        for time in (follow_up.median, follow_up.lower_quartile, follow_up.upper_quartile)
    )
    since = " from entry" if result.data.delayed_entry else " from the landmark" * (result.data.start is not None)
    middle = median if math.isnan(follow_up.median) else f"{median}{unit}"
    spread = "" if math.isnan(follow_up.lower_quartile) else f" (quartiles {lower} and {upper})"
    if result.by is not None:
        since += " over all rows"
    return f"Median follow-up{since}: {middle}{spread}, by reverse Kaplan-Meier."


def _tests(result: SummaryResult) -> Iterator[str]:
    made = {name for b in result._blocks for o in b.outcomes for name in o.tests}
    measures = result._plan.effects.measures
    legend = {
        "smooth": f"p{' (smooth)' * bool(measures)}: smooth test of equal curves",
        "gray": "p (Gray): Gray's test",
    }
    if made:
        holm = [f"Holm p: adjusted for {holm_family(result.tests)}"] * (result.by is not None)
        yield "; ".join([*(words for name, words in legend.items() if name in made), *holm]) + "."
    has_ratios = contrasts.CAUSE_SPECIFIC in measures or contrasts.SUBDISTRIBUTION in measures
    if not (users := " and ".join(["tests"] * bool(made) + ["hazard ratios"] * has_ratios).capitalize()):
        return
    samples = [block.curves.sample for block in result._blocks if len(block.curves.groups) > 1]
    longest = max((sample.rows.shared_follow_up(len(sample.groups)) for sample in samples), default=0.0)
    if result.until is not None and result.until <= longest:
        yield f"{users} use follow-up to {at_time(result.until, result.data.unit).lower()}."
    elif longest > max(result.times):
        extent = f"{rounded_time(longest)} {result.data.unit}" if result.data.unit else f"time {rounded_time(longest)}"
        yield f"{users} use all follow-up, to {extent}, which is beyond the last time shown."
    if result.strata is not None:
        yield f"{users} are stratified by {result.strata}."


def _effects(result: SummaryResult) -> Iterator[str]:
    measures = result._plan.effects.measures
    outcomes = [o for block in result._blocks for o in block.outcomes]
    if not any(outcome.contrasts for outcome in outcomes):
        return
    ratios = contrasts.CAUSE_SPECIFIC in measures or contrasts.SUBDISTRIBUTION in measures
    yield f"Each effect size is against the reference, with its interval and its own p.{' HR: hazard ratio.' * ratios}"
    if contrasts.RISK_DIFFERENCE in measures:
        yield "Risk differences are in percentage points."
    if contrasts.TIME_LOST in measures:
        yield f"Time lost is the restricted mean{f', in {result.data.unit}' * bool(result.data.unit)}."
    if result._plan.event_free:
        yield "For event-free survival, risks are those of staying free of events; other effects are of any event."
    if varying := dict.fromkeys(str(outcome.cause) for outcome in outcomes if outcome.ratio_varies):
        where = " in some comparisons" * (len(result._blocks) > 1)
        yield f"For {' and '.join(varying)}{where}, the subdistribution HR changes over time, and is an average."


def _design(result: SummaryResult) -> Iterator[str]:
    data = result.data
    is_whole = len(result._blocks) == 1 and not result.factors and data.groups[0].effective_size is not None
    sizes = f" (effective sizes {', '.join(f'{g.effective_size:,.0f}' for g in data.groups)})" if is_whole else ""
    if data.adjusted_for:
        covariates = dict.fromkeys([*data.adjusted_for, *filter(None, [result.strata])])
        sampled = f", and weighted by {data.weight_column}" * (data.weight_column is not None)
        yield (
            f"Adjusted for {', '.join(covariates)} by propensity weights{sampled}; the curves describe "
            f"{population_words(data)}{sizes}. N and events are not weighted."
        )
    elif data.weight_column is not None:
        yield f"Weighted by {data.weight_column}{sizes}; N and events are not weighted."
    if data.cluster_column is not None:
        yield f"Allowing for {data.clusters:,} clusters of {data.cluster_column}."
    if result.factors:
        yield "Each factor is analysed alone."
