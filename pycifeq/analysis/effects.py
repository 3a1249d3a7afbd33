"""The effect sizes of one outcome, with the caveats that are theirs."""

from collections.abc import Sequence
from dataclasses import replace

from pycifeq.caveats import about_estimates
from pycifeq.inference.caveats.effects import pooling_caveats
from pycifeq.inference.measures.contrast import Contrast
from pycifeq.registry.measures import SUBDISTRIBUTION
from pycifeq.registry.programs import PROGRAMS
from pycifeq.tidy.caveat import Caveat
from pycifeq.tidy.effect import NO_SHARED_STRATUM, Effect
from pycifeq.tidy.summary import Group


def effects_and_caveats(contrast: Contrast) -> tuple[list[Effect], list[Caveat]]:
    options = contrast.options
    labels = contrast.sample.groups.shown()
    effects = contrast.effects()
    apart = dict.fromkeys(labels[effect.group] for effect in effects if effect.note == NO_SHARED_STRATUM)
    caveats = [about_estimates.no_shared_stratum(group=group) for group in apart]
    if options.like is None:
        return effects, caveats

    # A margin comes with one measure alone. Without one, only Fine and Gray's ratio needs our own answer.
    measures = tuple(name for name in options.effects if name == SUBDISTRIBUTION or options.margin is not None)
    ours = replace(contrast, options=replace(options, like=None, effects=measures)).effects()
    if SUBDISTRIBUTION in options.effects:
        caveats += pooling_caveats([effect for effect in effects if effect.measure == SUBDISTRIBUTION], ours, labels)
        effects = _with_checks_of(ours, effects)
    if any(effect.is_skewed or effect.is_cautious for effect in ours):
        caveats.append(about_estimates.margin_like_a_program(program=PROGRAMS[options.like].name))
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
        if effect.own_time_lost is not None:
            time_lost[effect.group], time_lost[reference] = effect.own_time_lost
    compared = []
    for position, group in enumerate(groups):
        own = tuple(effect for effect in effects if effect.group == position)
        compared.append(replace(group, effects=own, time_lost=time_lost.get(position)))
    return tuple(compared)
