"""The numbers of a paper's table. It has blocks, a block has outcomes, and an outcome has groups."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import cached_property

from pycifeq.findings.caveat import Caveat
from pycifeq.findings.curves import Estimate
from pycifeq.findings.data import DataSummary, Label
from pycifeq.findings.effect import Effect, TimeLost
from pycifeq.options.computing import Division, Options
from pycifeq.registry.measures import AT_EACH_TIME, MEASURES, OVER_FOLLOW_UP, TIME_LOST

EVERYBODY = "All subjects"


class Gap(Enum):
    """Why a level is left out of a test of interaction."""

    NOT_ANALYSED = auto()
    LACKS_A_GROUP = auto()
    NO_SHARED_STRATUM = auto()
    BEYOND_FOLLOW_UP = auto()
    THIN_FOLLOW_UP = auto()
    NO_ESTIMATE = auto()
    NOT_IN_EVERY_COPY = auto()


@dataclass(frozen=True)
class Variable:
    """One column of `subgroups`, with its `levels` by their blocks' labels. `unknown` subjects have none."""

    name: str
    levels: dict[Label, Label]
    unknown: int


def subgroup_label(variable: str, level: Label) -> str:
    return f"{variable} = {level}"


@dataclass(frozen=True)
class Interaction:
    """A test of whether the effect of one `group` differs between the levels of a `variable`. NaN marks no test.

    Each level that is `left_out` comes with its reason. Where clusters span the levels, the test `is_joint`.
    """

    variable: str
    cause: Label
    group: Label
    measure: str
    time: float
    statistic: float = math.nan
    df: float = math.nan
    pvalue: float = math.nan
    left_out: tuple[tuple[Label, Gap], ...] = ()
    is_joint: bool = False

    @property
    def is_partial(self) -> bool:
        """A partial test was made without some level."""
        return bool(self.left_out) and not math.isnan(self.pvalue)


@dataclass(frozen=True)
class FollowUp:
    """How long subjects were followed, by reverse Kaplan-Meier, from each subject's entry.

    Attributes
    ----------
    median, lower_quartile, upper_quartile
        NaN is "not reached".
    """

    median: float
    lower_quartile: float
    upper_quartile: float


@dataclass(frozen=True, kw_only=True)
class GroupFollowUp:
    """One group's follow-up over all blocks, or with `factors` that of one level of a `factor`.

    `longest` is the longest time for which any of its subjects was followed.
    """

    factor: Label | None
    label: Label
    size: int
    censored: int
    longest: float
    follow_up: FollowUp


@dataclass(frozen=True, kw_only=True)
class Group:
    """A group has an estimate at each of the table's times. Unless it is the reference, it has the effect sizes.

    Its `events` are those of all follow-up, and the table shows its `counted_events`.
    """

    label: Label
    size: int
    events: int
    counted_events: int
    estimates: tuple[Estimate, ...]
    effects: tuple[Effect, ...] = ()
    time_lost: TimeLost | None = None


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """An outcome is one cause in one block, or survival free of events. A test that was not made has a p of NaN.

    The fields from `statistic` to `calibration` are the smooth test's, and the last says where its p came from. Only a
    table with `by` has Holm's p-values.
    """

    cause: Label
    groups: tuple[Group, ...]
    statistic: float = math.nan
    pvalue: float = math.nan
    mc_error: float | None = None
    n_resamples: int | None = None
    is_bound: bool = False
    calibration: str = ""
    pvalue_gray: float = math.nan
    pvalue_holm: float = math.nan
    pvalue_gray_holm: float = math.nan
    is_holm_bound: bool = False
    caveats: tuple[Caveat, ...] = ()
    notes: tuple[Caveat, ...] = ()

    @property
    def effects(self) -> list[Effect]:
        return [effect for group in self.groups for effect in group.effects]


@dataclass(frozen=True, kw_only=True)
class Block:
    """A block is one part of the table: a subgroup, a factor, or everybody, whose `label` is None.

    A subgroup may lack the `reference`, which is then None. `shared_follow_up` is the last time at which two of its
    groups are observed. Its `caveats` hold for all its outcomes.
    """

    label: Label | None
    data: DataSummary
    outcomes: tuple[Outcome, ...]
    reference: Label | None = None
    shared_follow_up: float = 0.0
    caveats: tuple[Caveat, ...] = ()

    def outcome(self, cause: Label | None) -> Outcome | None:
        return next((outcome for outcome in self.outcomes if outcome.cause == cause), None)

    def with_effects(self, change: Callable[[Effect], Effect]) -> "Block":
        outcomes = []
        for outcome in self.outcomes:
            groups = [replace(group, effects=tuple(map(change, group.effects))) for group in outcome.groups]
            outcomes.append(replace(outcome, groups=tuple(groups)))
        return replace(self, outcomes=tuple(outcomes))

    def effect(self, cause: Label, group: Label, measure: str, time: float) -> Effect | None:
        """Find an effect size of one of its causes, unless it lacks a group. A hazard ratio's `time` is NaN."""
        outcome = self.outcome(cause)
        assert outcome is not None
        for effect in outcome.effects:
            is_then = effect.time == time or math.isnan(time)
            if is_then and effect.measure == measure and outcome.groups[effect.group].label == group:
                return effect
        return None


@dataclass(frozen=True, eq=False, kw_only=True)
class SummaryNumbers:
    """The tables, the figures and the public frames all read these.

    `by` and `subgroups` are those options' columns. With `subgroups`, the first block is everybody and the others are
    their levels. Time lost runs to the `horizon`, and the table counts events up to `counted_until`. `column_labels`
    has a name to show for every column of the data. The `caveats` and `notes` include those of the blocks.

    Numbers that are pooled keep those of the imputed `copies`.
    """

    data: DataSummary
    options: Options
    by: str | None
    subgroups: tuple[Variable, ...]
    column_labels: dict[str, str]
    strata: str | None
    groups: tuple[Label, ...]
    causes: tuple[Label, ...]
    times: tuple[float, ...]
    horizon: float
    counted_until: float
    follow_up: FollowUp
    group_follow_up: tuple[GroupFollowUp, ...]
    blocks: tuple[Block, ...]
    interactions: tuple[Interaction, ...]
    caveats: tuple[Caveat, ...]
    notes: tuple[Caveat, ...]
    copies: tuple["SummaryNumbers", ...] = ()

    @property
    def analyses(self) -> tuple["SummaryNumbers", ...]:
        """The analyses that say which methods were used: the copies, or without any the table itself."""
        return self.copies or (self,)

    @property
    def division(self) -> Division:
        return self.options.division

    @property
    def factors(self) -> tuple[str, ...]:
        return tuple(map(str, self.labels)) if self.division is Division.FACTORS else ()

    @property
    def labels(self) -> list[Label | None]:
        return [block.label for block in self.blocks]

    @property
    def names(self) -> list[Label | None]:
        """The blocks' labels as users know them."""
        return [EVERYBODY, *self.labels[1:]] if self.division is Division.SUBGROUPS else self.labels

    @property
    def reference(self) -> Label | None:
        """All blocks share this group, unless they are factors."""
        return next((block.reference for block in self.blocks if block.reference is not None), None)

    @cached_property
    def outcomes(self) -> list[Outcome]:
        return [outcome for block in self.blocks for outcome in block.outcomes]

    @cached_property
    def effects(self) -> list[Effect]:
        return [effect for outcome in self.outcomes for effect in outcome.effects]

    @property
    def shows_risks(self) -> bool:
        """A subgroup table has the groups' own risks only beside an effect size that compares them.

        Subjects who change group have no risks, and their table has no times.
        """
        if self.division is not Division.SUBGROUPS:
            return bool(self.times)
        return any(MEASURES[name].timing is AT_EACH_TIME for name in self.options.effects)

    @property
    def stratified_measures(self) -> list[str]:
        """The measures that have Mantel and Haenszel's weights. With `adjust`, the strata are covariates instead."""
        if self.strata is None or self.data.adjusted_for:
            return []
        return [name for name in self.options.effects if MEASURES[name].timing is not OVER_FOLLOW_UP]

    @property
    def has_time_lost(self) -> bool:
        return any(effect.measure == TIME_LOST for effect in self.effects)

    @property
    def smooth_tests(self) -> int:
        """Count those that were made, as the next two do."""
        return sum(not math.isnan(outcome.pvalue) for outcome in self.outcomes)

    @property
    def gray_tests(self) -> int:
        return sum(not math.isnan(outcome.pvalue_gray) for outcome in self.outcomes)

    @property
    def interaction_tests(self) -> int:
        return sum(not math.isnan(test.pvalue) for test in self.interactions)
