"""A table's options and models, written in R. Text of the user's enters check.R only through `r_text`."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from pycifeq.bridge.table.coding import CodedTable
from pycifeq.findings.terms import SPLINE, sides_of
from pycifeq.options.computing import ROBUST, Division
from pycifeq.registry.measures import PROGRAMS, TIME_LOST
from pycifeq.sample.covariates import Covariates

TOLERANCE = 1e-6
# The time of crr's estimate grows with the square of a block's rows, and that of its variance faster still.
MOST_ROWS_FOR_CRR = 5_000
MOST_ROWS_FOR_CRR_VARIANCE = 2_000


@dataclass(frozen=True)
class Plan:
    """What decides the calls in a `table`'s check.R."""

    table: CodedTable

    @cached_property
    def measures(self) -> set[str]:
        """The effect sizes that the table has."""
        return {effect.measure for effect in self.table.numbers.effects}

    @cached_property
    def tests(self) -> list[str]:
        counts = {"smooth": self.table.numbers.smooth_tests, "gray": self.table.numbers.gray_tests}
        return [test for test in counts if counts[test]]

    @property
    def variance(self) -> str:
        return self.table.numbers.options.variance

    @property
    def is_robust(self) -> bool:
        return self.variance == ROBUST

    @property
    def is_stratified(self) -> bool:
        """Whether some effect sizes have Mantel and Haenszel's weights."""
        return bool(self.measures.intersection(self.table.numbers.stratified_measures))

    @property
    def has_strata(self) -> bool:
        return self.table.whole.rows.stratum is not None

    @property
    def is_adjusted(self) -> bool:
        return self.table.whole.covariates is not None

    @property
    def has_dropout_weights(self) -> bool:
        return self.table.whole.censoring is not None

    @property
    def has_fitted_weights(self) -> bool:
        return self.is_adjusted or self.has_dropout_weights

    @property
    def has_weights(self) -> bool:
        return self.table.whole.rows.weight is not None or self.has_fitted_weights

    @property
    def has_start_stop_rows(self) -> bool:
        return self.table.has_entry or self.has_dropout_weights

    @property
    def has_many_groups(self) -> bool:
        return any(len(sample.groups) > 2 for sample in self.table.samples)

    @property
    def is_like(self) -> bool:
        return self.table.numbers.options.like is not None

    @property
    def ties(self) -> str:
        like = self.table.numbers.options.like
        return "breslow" if like is not None and PROGRAMS[like].has_breslow_ties else "efron"

    @property
    def most_rows(self) -> int:
        """Those of the largest block."""
        return max(len(sample.rows) for sample in self.table.samples)

    def settings(self) -> dict[str, str]:
        """The arguments of plan_of in helpers/plan.R. Those that it has by default are left out."""
        shown = self.table.shown
        options = shown.options
        settings = {
            "causes": r_vector(r_text(self.table.cause_name(cause)) for cause in shown.causes),
            "times": r_vector(map(self._time, shown.times)),
            "unit": r_text(shown.data.unit),
            "level": _number(options.confidence_level),
            "group_column": r_text(shown.data.group_column) if len(shown.groups) > 1 else "",
            "by_column": r_text(shown.by),
            "division": "" if shown.division is Division.PLAIN else r_text(shown.division.value),
            "event_free": "TRUE" if options.event_free else "",
            "start": "" if shown.data.start is None else _number(shown.data.start),
            "until": self._time(options.until),
            "horizon": self._time(shown.horizon) if TIME_LOST in options.effects else "",
            "counted_until": self._time(shown.counted_until),
            "tests": r_vector(map(r_text, self.tests)) if self.tests else "",
            "method": r_text(options.method) if options.method == "permutation" else "",
            "effects": r_vector(map(r_text, options.effects)) if options.effects else "",
            "margin": self._margin(),
            "variance": r_text(options.variance),
            "like": r_text(options.like),
            "ties": "" if self.ties == "efron" else r_text(self.ties),
            "population": self._population(),
            "weighted_until": self._weighted_until() if self.has_dropout_weights else "",
            "shows_at_risk": "TRUE" if self.table.counts else "",
            "are_periods": "TRUE" if shown.data.rows_are_periods else "",
            "tolerance": _number(TOLERANCE),
        }
        return {name: value for name, value in settings.items() if value}

    def _time(self, time: float | None) -> str:
        return "" if time is None or not math.isfinite(time) else _number(self.table.time(time))

    def _weighted_until(self) -> str:
        options = self.table.numbers.options
        if options.until is None:
            return "Inf"
        return self._time(max([options.until, *(options.times or ())])) or "Inf"

    def _margin(self) -> str:
        margin = self.table.numbers.options.margin
        if margin is None:
            return ""
        sides = [f"{side} = {_number(value)}" for side, value in vars(margin).items() if value is not None]
        return f"c({', '.join(sides)})"

    def _population(self) -> str:
        model = self.table.whole.covariates
        if model is None:
            return ""
        if model.target is None:
            return r_text(str(model.population))
        sample = self.table.samples[0]
        label = sample.groups.shown()[sample.groups.levels.index(model.target)]
        return str(self.table.group_codes(sample, self.table.shown.blocks[0])[label])

    def propensity_terms(self) -> list[str]:
        model = self.table.whole.covariates
        assert model is not None
        terms = self._terms(model)
        if self.has_strata:
            terms.append("categories(stratum)")
        indicators = self._indicators(model)
        if indicators:
            terms.append(f"usable_indicators(group, {', '.join(indicators)})")
        return terms

    def dropout_terms(self) -> list[str]:
        model = self.table.whole.censoring
        assert model is not None
        return self._terms(model) + self._indicators(model)

    @cached_property
    def _incomplete(self) -> set[str]:
        """The covariates that are missing for some who are analysed."""
        described = [block.data for analysis in self.table.numbers.analyses for block in analysis.blocks]
        return {name for data in described for name in data.missing_covariates}

    def _names(self, model: Covariates) -> dict[str, str]:
        return {column.name: self.table.covariates[column.name, column.levels is not None] for column in model.columns}

    def _terms(self, model: Covariates) -> list[str]:
        names = self._names(model)
        terms = []
        for term in model.terms:
            sides = []
            for side in sides_of(term):
                name = names[side.covariate]
                if side.form != SPLINE:
                    sides.append(name)
                elif side.covariate in self._incomplete:
                    sides.append(f"natural_spline({name}, {name}_missing)")
                else:
                    sides.append(f"natural_spline({name})")
            terms.append(":".join(sides))
        return terms

    def _indicators(self, model: Covariates) -> list[str]:
        """The names of those for the model's missing values."""
        return [f"{name}_missing" for covariate, name in self._names(model).items() if covariate in self._incomplete]


def r_text(text: str | None) -> str:
    """A string in plain ASCII, which every locale reads alike and which nothing in the text can end."""
    if text is None:
        return ""
    characters = []
    for character in text.replace("\0", ""):
        if " " <= character <= "~" and character not in '"\\':
            characters.append(character)
        else:
            characters.append(f"\\U{{{ord(character):x}}}")
    return f'"{"".join(characters)}"'


def r_vector(items: Iterable[str]) -> str:
    items = list(items)
    if not items:
        return "numeric()"
    return items[0] if len(items) == 1 else f"c({', '.join(items)})"


def _number(value: float) -> str:
    return repr(float(value)).removesuffix(".0")
