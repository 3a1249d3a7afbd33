"""One group's risk or share of time lost, and how far its interval reaches.

Wilson's limits (l, u) use the effective size F(1 − F)/Var, or h = Y/S⁻ where F is 0 or 1. Once everybody at risk has
had an event, h keeps its last value.

Mean time lost, divided by the interval's length, is also a proportion, whose h is a harmonic mean over time. Its u is
at least what it would be with no event among so many subjects, and its l at most the estimate times Wilson's lower
limit for n of n.

An event with a very small weight has almost no variance. So with weights, a risk within one effective subject of 0 or 1
also gets Wilson's limits. A group's u is then at least that for no events, and its l at most that for all, among its
(Σw)²/Σw² rows.

With a margin, few events get at least Jeffreys' limits: the quantiles of Beta(nF + ½, n(1 − F) + ½), on the effective
size n. They may also be light, late or in mild clusters by chance, so n is cut as "A margin" in docs/methods.md says.
"""

import math
from dataclasses import dataclass, field, replace

from pycifeq.common import thresholds
from pycifeq.estimation.curves.aalen_johansen import jeffreys_limits, two_sided_critical_value, wilson_limits
from pycifeq.estimation.curves.thin_follow_up import Bracket
from pycifeq.findings.effect import WALD

# Events at evenly spread times make a subject count 1.5 times, since each loses only part of the interval.
PER_ROW_OF_TIME_LOST = 1.5
# A lower limit needs a logarithm.
_LEAST_LIMIT = 1e-100


@dataclass(frozen=True)
class Proportion:
    """One group's proportion. `cohort` is its effective size where the variance cannot give one.

    `units` is the number of independent ones behind a robust variance, and `rows` the effective size of the weights.
    `size` is the effective number of its clusters or subjects, each of which has `members`. Where follow-up is thin,
    there are only `few_at_risk`, and a `bracket` widens the limits. If it `is_skewed`, they are at least Jeffreys'.

    Where some events count more than others, `typical_size` is the effective size that typical ones would give. For a
    margin, the limits rest on at most the `cautious_size`.
    """

    value: float
    variance: float
    events: float
    cohort: float
    units: float
    rows: float
    size: float
    members: float = 1.0
    typical_size: float = math.inf
    cautious_size: float = math.inf
    is_time_lost: bool = False
    few_at_risk: float = math.nan
    bracket: Bracket | None = field(default=None, compare=False)
    is_skewed: bool = False

    @property
    def needs_wilson(self) -> bool:
        """Wald's interval fails on few events, and where less than one subject is on either side of a risk."""
        if self.events < thresholds.FEW_EVENTS - 1e-9:
            return True
        nearest_edge = min(self.value, 1 - self.value)
        return nearest_edge < 1e-12 or (nearest_edge * self.rows < 1 - 1e-9 and not self.is_time_lost)

    @property
    def _is_inside(self) -> bool:
        return 0 < self.value < 1 - 1e-12 and self.variance > 0

    @property
    def _binomial_size(self) -> float:
        """Give that of a binomial proportion with this variance."""
        return self.value * (1 - self.value) / self.variance if self._is_inside else self.cohort

    @property
    def fewest_on_a_side(self) -> float:
        """Count its events, or those without one if they are fewer."""
        return min(self.events, self._binomial_size * (1 - self.value))

    @property
    def effective_size(self) -> float:
        """The test of interaction takes this size.

        A few events that are light, or cost little time, have almost no variance.
        """
        if not (self._is_inside and self.needs_wilson):
            return self._binomial_size
        most = PER_ROW_OF_TIME_LOST * self.rows if self.is_time_lost else self.rows
        return min(self._binomial_size, most)

    @property
    def is_too_thin_to_test(self) -> bool:
        """Follow-up is less often thin by its definition after a late event, so the number followed counts too."""
        if not math.isnan(self.few_at_risk):
            return True
        is_barely_followed = (
            self.cohort * self.members < thresholds.BARELY_FOLLOWED - 1e-9 and 3 * self.cohort < self.size - 1e-9
        )
        return is_barely_followed and not self.is_time_lost

    def for_a_margin(self, other: "Proportion", *, is_ratio: bool) -> "Proportion":
        """A margin is tested on one side, so each tail must hold its own level. See "A margin" in docs/methods.md."""
        if self.fewest_on_a_side >= thresholds.FEW_EVENTS - 1e-9:
            return replace(
                self, is_skewed=is_ratio and self.fewest_on_a_side < thresholds.FEW_EVENTS_FOR_A_RATIO - 1e-9
            )
        size = self._binomial_size
        has_clusters = self.members > 1 + 1e-9
        if self._is_inside:
            size = min(size, math.sqrt(size * self.typical_size))
            if has_clusters and not is_ratio:
                size /= 1 + thresholds.SKEWED_CLUSTERS / self.units
        is_skewed = is_ratio or has_clusters or self.size < thresholds.SMALLER_GROUP * other.size - 1e-9
        return replace(self, cautious_size=size, is_skewed=is_skewed)

    @property
    def is_cautious(self) -> bool:
        return self.cautious_size < self._binomial_size * (1 - 1e-9)

    def of_the_rest(self) -> "Proportion":
        """Give the proportion who have had no event. Few of them call for Wilson's limits, as few events do."""
        rest = 0.0 if self.value > 1 - 1e-12 else 1 - self.value
        survivors = rest**2 * self.value / self.variance if self.variance > 0 else 0.0
        bracket = None if self.bracket is None else self.bracket.of_the_rest()
        return replace(self, value=rest, events=min(self.events, survivors), bracket=bracket)

    def distances_to_limits(self, kind: str, alpha: float) -> tuple[float, float]:
        """Say how far its interval runs down and up."""
        down, up = self._usual_distances(kind, alpha)
        if self.bracket is None:
            return down, up
        lower, upper = self.bracket.limits(alpha)
        return max(down, self.value - lower.item()), max(up, upper.item() - self.value)

    def log_distances_to_limits(self, alpha: float) -> tuple[float, float]:
        """Give the same for Wald's interval of its logarithm."""
        half_width = self._usual_distances(WALD, alpha)[0] / self.value
        if self.bracket is None:
            return half_width, half_width
        lower, upper = self.bracket.limits(alpha)
        down = math.log(self.value / max(lower.item(), _LEAST_LIMIT))
        up = math.log(upper.item() / self.value)
        return max(half_width, down), max(half_width, up)

    def _usual_distances(self, kind: str, alpha: float) -> tuple[float, float]:
        z = two_sided_critical_value(alpha, self.units)
        if kind == WALD:
            half_width = z * math.sqrt(self.variance)
            return half_width, half_width
        size = min(self._binomial_size, self.cautious_size)
        lower, upper = wilson_limits(self.value, size, z)
        if self.is_skewed:
            least, most = jeffreys_limits(self.value, size, z)
            lower = min(lower, least)
            upper = max(upper, most)
        if self.is_time_lost:
            # One event just before the end has almost no variance, and must not rule out more than no event would.
            # Counting clusters here would leave a few large ones no power at all.
            subjects = self.cohort * self.members if self._is_inside else self.cohort
            upper = max(upper, wilson_limits(0, subjects, z)[1])
            # Nor do a few subjects who all lose about as much rule out others who lose nothing.
            lower = min(lower, self.value * wilson_limits(1, self.rows, z)[0])
        elif self.rows < math.inf:
            # A light subject has almost no variance, and must not rule out more than the data do without it.
            lower = min(lower, wilson_limits(1, self.rows, z)[0])
            upper = max(upper, wilson_limits(0, self.rows, z)[1])
        return self.value - lower, upper - self.value
