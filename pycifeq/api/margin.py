"""The checks of `margin`, which `summary` and `power` share."""

from collections.abc import Iterator, Mapping, Sequence

from pycifeq.caveats import doubted_design
from pycifeq.common.errors import InputError
from pycifeq.common.shell import shell_word, shell_words
from pycifeq.options.computing import Division, Options
from pycifeq.registry.measures import AT_EACH_TIME, MEASURES
from pycifeq.sample.sample import Sample
from pycifeq.tidy.caveat import Doubt

_MOST_CHOICES = 4
_SMALL_RATIO = 0.25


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
        yield doubted_design.small_margin_of_a_ratio(column="margin", margin=margin.lower)
