"""The effect sizes of one outcome, with the caveats that are theirs."""

from collections.abc import Sequence
from dataclasses import replace

from pycifeq.common.records import Records
from pycifeq.inference.caveats.effects import pooling_caveats, running_out_caveats
from pycifeq.inference.caveats.strata import crude_risk_caveats
from pycifeq.inference.measures.contrast import Contrast
from pycifeq.registry.measures import SUBDISTRIBUTION, TIME_LOST
from pycifeq.registry.programs import PROGRAMS
from pycifeq.tidy.caveat import Caveat
from pycifeq.tidy.effect import Effect
from pycifeq.tidy.summary import Group, TimeLost


def effects_and_caveats(contrast: Contrast, records: Records) -> tuple[list[Effect], list[Caveat]]:
    """The `records` have the contrast's cause."""
    options = contrast.options
    labels = contrast.sample.groups.shown()
    effects = contrast.effects()
    caveats = list(crude_risk_caveats(contrast, effects))
    if SUBDISTRIBUTION in options.effects:
        caveats += running_out_caveats(records, labels, contrast.until)
    if options.like is None:
        return effects, caveats

    # A margin comes with one measure alone. Without one, only Fine and Gray's ratio needs our own answer.
    measures = tuple(name for name in options.effects if name == SUBDISTRIBUTION or options.margin is not None)
    ours = replace(contrast, options=replace(options, like=None, effects=measures)).effects()
    if SUBDISTRIBUTION in options.effects:
        caveats += pooling_caveats([effect for effect in effects if effect.measure == SUBDISTRIBUTION], ours, labels)
        effects = _with_checks_of(ours, effects)
    if any(effect.is_skewed for effect in ours):
        caveats.append(Caveat.of("margin_like_a_program", program=PROGRAMS[options.like].name))
    return effects, caveats


def _with_checks_of(ours: Sequence[Effect], effects: Sequence[Effect]) -> list[Effect]:
    """Pooled censoring could itself make a subdistribution hazard ratio drift, so our own model is the one tested."""
    pvalues = {ratio.group: ratio.pvalue_proportional for ratio in ours}
    checked = []
    for effect in effects:
        if effect.measure == SUBDISTRIBUTION:
            checked.append(replace(effect, pvalue_proportional=pvalues[effect.group]))
        else:
            checked.append(effect)
    return checked


def with_effects(groups: Sequence[Group], effects: Sequence[Effect], reference: int) -> tuple[Group, ...]:
    """A difference in time lost also gives each of its two groups their own."""
    time_lost = {}
    for effect in effects:
        if effect.measure == TIME_LOST:
            time_lost[effect.group] = TimeLost(effect.first, effect.first_error)
            time_lost[reference] = TimeLost(effect.second, effect.second_error)
    compared = []
    for position, group in enumerate(groups):
        own = tuple(effect for effect in effects if effect.group == position)
        compared.append(replace(group, effects=own, time_lost=time_lost.get(position)))
    return tuple(compared)
