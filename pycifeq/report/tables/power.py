"""The study that a power calculation simulated, and the power of each test."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

from pycifeq.common.text import percent
from pycifeq.options.margin import Margin
from pycifeq.registry.measures import MEASURES
from pycifeq.registry.tests import TEST_TITLES
from pycifeq.report.tables.table import Printout, Table, numbers, words
from pycifeq.report.wording.effect_tests import claim
from pycifeq.report.wording.facts import Fact

_TITLES = {"primary": "Primary", **TEST_TITLES}


@dataclass(frozen=True, kw_only=True)
class Plan:
    """`cause` and `competing` are each arm's incidences at the `times`. `follow_up` is the study's whole length."""

    times: list[float]
    cause: list[list[float]]
    competing: list[list[float]]
    follow_up: float
    accrual: float
    dropout: float
    margin: Margin | None = None


def power_title(test: str, plan: Plan) -> str:
    if test not in MEASURES:
        return _TITLES[test]
    title = f"{MEASURES[test].title} at time {plan.times[-1]:g}"
    return title if plan.margin is None else f"{title}, with the margin"


def power_printout(
    plan: Plan,
    powers: Mapping[str, tuple[float, float]],
    *,
    sizes: tuple[int, int],
    runs: int,
    alpha: float,
    seed: int,
    target: float | None,
    size_error: float | None,
) -> Printout:
    """`powers` has each test's power and its Monte Carlo error, at the `sizes` that were given or found."""
    subjects = f"{sizes[0]:,} + {sizes[1]:,} subjects"
    rows = [
        {"test": power_title(test, plan), "power": f"{power:.3f}", "MC error": f"{error:.3f}"}
        for test, (power, error) in powers.items()
    ]
    table = Table(f"Power with {subjects}", [words("test"), numbers("power"), numbers("MC error")], rows)
    answer = ""
    if target is not None:
        leading = next(iter(powers))
        test = f"test of the {MEASURES[leading].noun}" if leading in MEASURES else f"{rows[0]['test']} test"
        answer = (
            f"Needed for a power of {percent(target)} with the {test}: {subjects} "
            f"(Monte Carlo error {size_error:.1f} in the first group)"
        )
    facts = [*_plan_facts(plan), *_margin_facts(plan, powers, alpha)]
    facts.append(("Simulation", f"{runs:,} runs, level {percent(alpha)}, seed {seed}"))
    return Printout("Power by simulation", facts, [table], answer)


def _plan_facts(plan: Plan) -> Iterator[Fact]:
    yield "Times", _listed(plan.times)
    for name, cause, competing in zip(("First arm", "Second arm"), plan.cause, plan.competing, strict=True):
        yield name, f"cause {_listed(cause)}; competing {_listed(competing)}"
    dropout = f"{percent(plan.dropout)} drop out by time {plan.times[-1]:g}"
    yield "Follow-up", f"{plan.follow_up:g}, with accrual over {plan.accrual:g}; {dropout}"


def _margin_facts(plan: Plan, tests: Iterable[str], alpha: float) -> Iterator[Fact]:
    if plan.margin is None:
        return
    (measure,) = (MEASURES[test] for test in tests if test in MEASURES)
    order = f"second arm {'over' if measure.scale.is_ratio else 'minus'} first"
    interval = f"the {percent(1 - alpha)} interval of the {measure.noun} ({order})"
    level = f"a one-sided level of {percent(alpha / 2)}"
    yield "Margin", f"{interval} must lie {claim(plan.margin, measure, None)}, which is {level}"


def _listed(values: list[float]) -> str:
    return ", ".join(f"{value:g}" for value in values)
