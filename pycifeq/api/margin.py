"""The checks of `margin`, which `summary` and `power` share."""

from collections.abc import Iterator, Mapping, Sequence

from pycifeq.common import checks
from pycifeq.common.errors import InputError, listing
from pycifeq.common.options import Division, Margin, Options
from pycifeq.common.shell import shell_word, shell_words
from pycifeq.registry.measures import AT_EACH_TIME, MEASURES, RISK_DIFFERENCE
from pycifeq.sample.sample import Sample
from pycifeq.tidy.caveat import Doubt

_MOST_CHOICES = 4
_SMALL_RATIO = 0.25


def checked_margin(value: object, measures: Sequence[str]) -> Margin:
    """`measures` are the effect sizes that the user named."""
    if len(measures) != 1:
        named = listing(measures)
        raise InputError(f"margin is for one effect size, so name exactly one in effects= (--effects), not {named}.")
    given = checks.several(value)
    if len(given) not in (1, 2):
        raise InputError(f"margin must be one number, or a pair for equivalence, not {value!r}.")
    (measure,) = measures
    scale = MEASURES[measure].scale
    values = sorted(checks.number("margin", one) for one in given)
    if scale.is_ratio and values[0] <= 0:
        raise InputError(f"The margin of a ratio must be above 0, such as 1.25 or 0.8, not {values[0]:g}.")
    if measure == RISK_DIFFERENCE and max(map(abs, values)) >= 1:
        _refuse_points(values)
    if len(values) == 2:
        if not values[0] < scale.null < values[1]:
            raise InputError(
                f"For equivalence, one margin must be below {scale.null:g} and the other above it, not "
                f"{values[0]:g} and {values[1]:g}."
            )
        return Margin(lower=values[0], upper=values[1])
    if values[0] == scale.null:
        raise InputError(f"A margin of {scale.null:g} is no effect, which the usual p-value tests. Leave out margin=.")
    return Margin(upper=values[0]) if values[0] > scale.null else Margin(lower=values[0])


def refuse_reversed_margin(sample: Sample, options: Options) -> None:
    """A higher survival is better, and a higher risk worse, so one margin cannot serve both."""
    if options.event_free and MEASURES[options.effects[0]].timing is AT_EACH_TIME:
        codes = [sample.statuses.levels[status].value for status in sample.present_causes()]
        raise InputError(
            "margin cannot be combined with event_free=, since it would point the wrong way for either the risks or "
            "survival. Leave out event_free= (--event-free). For a margin on the risk of any event, use "
            f"cause={codes!r} (--cause {shell_words(codes)})."
        )


def require_a_reference(samples: Sequence[Sample], options: Options) -> None:
    """With the wrong group as the reference, a margin shows the opposite of what is meant. Each factor has a sample."""
    has_factors = options.division is Division.FACTORS
    for sample in samples:
        column = sample.groups.column
        is_named = options.reference is not None
        if has_factors and isinstance(options.reference, Mapping):
            is_named = options.reference.get(column) is not None
        if is_named or len(sample.groups) < 2:
            continue
        choices = []
        for label in sample.groups.shown()[:_MOST_CHOICES]:
            if has_factors:
                choices.append(f"{ {column: label}!r} (--reference {shell_word(f'{column}={label}')})")
            else:
                choices.append(f"{label!r} (--reference {shell_word(label)})")
        raise InputError(
            f"A margin says how far a group may be from the standard, so name the standard among the values of "
            f"{column!r}, as in {' or '.join(f'reference={choice}' for choice in choices)}."
        )


def margin_doubts(options: Options) -> Iterator[Doubt]:
    """A ratio's margin of 0.05 is probably meant as 5 points, or as 1.05. It is trusted as if it were a column."""
    margin = options.margin
    if margin is None or margin.lower is None or not MEASURES[options.effects[0]].scale.is_ratio:
        return
    if margin.upper is None and margin.lower < _SMALL_RATIO:
        yield Doubt.of("small_margin_of_a_ratio", column="margin", margin=margin.lower)


def _refuse_points(values: Sequence[float]) -> None:
    message = "The margin of a risk difference is a proportion between -1 and 1, not a number of percentage points."
    if max(map(abs, values)) < 100:
        proportions = [f"{value / 100:.12g}" for value in values]
        argument = proportions[0] if len(values) == 1 else f"({', '.join(proportions)})"
        points = " and ".join(f"{value:g}%" for value in values)
        message += f" For {points}, use margin={argument} (--margin {' '.join(proportions)})."
    raise InputError(message)
