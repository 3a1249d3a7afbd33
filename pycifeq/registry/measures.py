"""Every effect measure, and the programs whose defaults `like` follows. docs/contributing.md says how to add one."""

from dataclasses import dataclass
from enum import Enum

RISK_DIFFERENCE = "risk_difference"
RISK_RATIO = "risk_ratio"
TIME_LOST = "time_lost_difference"
CAUSE_SPECIFIC = "cause_specific_hazard_ratio"
SUBDISTRIBUTION = "subdistribution_hazard_ratio"
_POOLED = "Fine and Gray's model (Fine and Gray 1999), with censoring estimated from all groups together"


@dataclass(frozen=True)
class Scale:
    """`null` is the value of no effect. Tables and figures multiply by `factor`, and may name the `unit`."""

    null: float
    is_ratio: bool = False
    is_time: bool = False
    factor: float = 1
    unit: str = ""


PERCENTAGE_POINTS = Scale(null=0, factor=100, unit="percentage points")
TIME = Scale(null=0, is_time=True)
RATIO = Scale(null=1, is_ratio=True)


class Timing(Enum):
    """When a measure compares the groups."""

    AT_EACH_TIME = "at each of the table's times"
    UP_TO_HORIZON = "up to `until`, or else the last of the times"
    OVER_FOLLOW_UP = "over follow-up, censored at `until`"


AT_EACH_TIME = Timing.AT_EACH_TIME
UP_TO_HORIZON = Timing.UP_TO_HORIZON
OVER_FOLLOW_UP = Timing.OVER_FOLLOW_UP


@dataclass(frozen=True)
class Measure:
    """`function` names one in inference/measures/ that takes a Contrast, and gives its Effect rows.

    The rest are words. `title` heads a column. A methods paragraph says of the `plural`, by default the title's,
    which `model` they came from. A `footnote` may have a place for the `{unit}`.
    """

    title: str
    function: str
    scale: Scale
    timing: Timing
    plural: str = ""
    model: str = ""
    footnote: str = ""

    @property
    def short_noun(self) -> str:
        """The title as it stands within a sentence."""
        return self.title[0].lower() + self.title[1:]

    @property
    def noun(self) -> str:
        return self.short_noun.replace("HR", "hazard ratio")


MEASURES = {
    RISK_DIFFERENCE: Measure(
        "Risk difference",
        "risks.risk_differences",
        PERCENTAGE_POINTS,
        AT_EACH_TIME,
        footnote="Risk differences are in percentage points.",
    ),
    RISK_RATIO: Measure("Risk ratio", "risks.risk_ratios", RATIO, AT_EACH_TIME),
    TIME_LOST: Measure(
        "Difference in time lost",
        "risks.time_lost_differences",
        TIME,
        UP_TO_HORIZON,
        plural="differences in restricted mean time lost",
        footnote="Time lost is the restricted mean{unit}.",
    ),
    CAUSE_SPECIFIC: Measure(
        "Cause-specific HR",
        "hazards.cause_specific_hazard_ratios",
        RATIO,
        OVER_FOLLOW_UP,
        plural="cause-specific hazard ratios",
        model="Cox's model (Cox 1972), with Efron's rule for ties",
    ),
    SUBDISTRIBUTION: Measure(
        "Subdistribution HR",
        "hazards.subdistribution_hazard_ratios",
        RATIO,
        OVER_FOLLOW_UP,
        plural="subdistribution hazard ratios",
        model="Fine and Gray's model (Fine and Gray 1999), with censoring estimated in each group",
    ),
}


@dataclass(frozen=True)
class Program:
    """Both pool the groups' censoring in Fine and Gray's model. `models` has each hazard ratio's, in words."""

    name: str
    has_breslow_ties: bool
    models: dict[str, str]


PROGRAMS = {
    "r": Program(
        "R",
        has_breslow_ties=False,
        models={
            CAUSE_SPECIFIC: "Cox's model (Cox 1972), with Efron's rule for ties, as in R's coxph",
            SUBDISTRIBUTION: f"{_POOLED}, as in R's crr",
        },
    ),
    "sas": Program(
        "SAS",
        has_breslow_ties=True,
        models={
            CAUSE_SPECIFIC: "Cox's model (Cox 1972), with Breslow's rule for ties",
            SUBDISTRIBUTION: _POOLED,
        },
    ),
}
