"""The level at the margin once more, with the other options that a margin can meet."""

import itertools
from functools import partial

import pandas as pd

from pycifeq.common.errors import InputError
from pycifeq.inference.intervals.hazard_ratios import hazard_ratios
from pycifeq.registry.measures import CAUSE_SPECIFIC, SUBDISTRIBUTION, TIME_LOST
from studies.common import save, simulate
from studies.margin import effects_on_risks
from studies.proportional_hazards import FEATURES, SIZES, trial
from studies.proportional_laws import true_effect

RUNS = 8000
RATIO = 1.5
# Against the same margin, this ratio gives the power.
BETTER = 0.6


def one_trial(size: str, feature: str, ratio: float, rng) -> dict[str, bool]:
    found = {}
    for model in (CAUSE_SPECIFIC, SUBDISTRIBUTION):
        try:
            records = trial(model, size, ratio, feature, rng)
        except InputError:
            continue
        groups = int(records.group.max()) + 1
        effects = hazard_ratios(model, records, groups, records.weighted_until, 0.05, has_margin=True)[:1]
        if model == SUBDISTRIBUTION:
            effects += effects_on_risks(records.take(records.group < 2))
        for effect in effects:
            # Rounding the times changes the true time lost.
            if (feature, effect.measure) != ("ties", TIME_LOST):
                found[effect.measure] = effect.upper < true_effect(effect.measure, model, SIZES[size][2], RATIO)
    return found


def main() -> None:
    rows = []
    for size, feature in itertools.product(("1:4", "4:1, rare"), FEATURES):
        if feature not in ("plain", "adjust"):
            rates = simulate("margin_options", f"{size}, {feature}", partial(one_trial, size, feature, RATIO), RUNS)
            better = partial(one_trial, size, feature, BETTER)
            powers = simulate("margin_options", f"power: {size}, {feature}", better, RUNS // 16)
            powers = {f"power_{measure}": power for measure, power in powers.items()}
            rows.append({"size": size, "feature": feature, **rates, **powers})
    table = pd.DataFrame(rows)
    save("margin_options", table)
    print(table.round(4).to_string())


if __name__ == "__main__":
    main()
