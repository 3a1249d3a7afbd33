"""The caveat about risks that `strata` leave crude."""

import json

from pycifeq.common.options import Division, Options
from pycifeq.common.shell import shell_word
from pycifeq.registry.measures import MEASURES
from pycifeq.report.wording.caveats.words import Words
from pycifeq.report.wording.cells import crude_and_standardised, when
from pycifeq.tidy.data import Label
from pycifeq.tidy.effect import Effect
from pycifeq.tidy.terms import Term


def crude_risks(
    strata: str,
    group: Label,
    effect: Effect,
    standardised: float,
    unit: str | None,
    term: Term | None,
    population: str,
    options: Options,
) -> Words:
    measure = MEASURES[effect.measure]
    what = f"{measure.noun}{when(measure, effect.time, unit)} of group {group!r}"
    before, after = crude_and_standardised(effect, standardised)
    within = "the strata" if population == "all" else "the strata that hold every group"
    finding = (
        f"The {what} is unstratified, and the groups are spread unequally over the strata of {strata}: standardising "
        f"over {within} moves it from {before} to {after} {measure.scale.unit}"
    )
    return Words(f"{finding.strip()}.", _to_standardise(term, population, options))


def _to_standardise(term: Term | None, population: str, options: Options) -> str:
    """The advice has every change that `adjust` needs in this call."""
    if term is None:
        return "adjust= needs the strata as a column, with enough subjects in each. Merge strata, or report the test."
    changes = {"adjust": str(term)}
    if population != "all":
        changes["population"] = population
    if options.tests == ("gray",):
        changes["test"] = "smooth"
    arguments = ", ".join(f"{name}={json.dumps(value, ensure_ascii=False)}" for name, value in changes.items())
    flags = " ".join(f"--{name} {shell_word(value)}" for name, value in changes.items())
    advice = f"Keep the strata, and use {arguments} ({flags})."
    if options.division is Division.FACTORS:
        advice += " Give that factor as group= (--group)."
    if options.like is not None:
        advice += " Leave out like= (--like)."
    if options.variance in ("aalen", "lin") and options.like is None:
        advice += " Leave out variance= (--variance)."
    return advice
