"""`power`'s sample sizes without censoring, beside the normal approximation for two proportions."""

import math

import pandas as pd
from scipy.special import ndtri

from pycifeq.registry.measures import RISK_DIFFERENCE, RISK_RATIO
from pycifeq.simulation import power
from studies.common import SEED, save

RUNS = 2000
# The measure, the two arms' risks, the margin, the second arm's size over the first's, and the power.
DESIGNS = (
    (RISK_DIFFERENCE, (0.2, 0.2), 0.05, 1, 0.8),
    (RISK_DIFFERENCE, (0.3, 0.27), 0.1, 2, 0.9),
    (RISK_DIFFERENCE, (0.7, 0.7), -0.1, 1, 0.8),
    (RISK_DIFFERENCE, (0.2, 0.2), (-0.08, 0.08), 1, 0.8),
    (RISK_DIFFERENCE, (0.3, 0.2), None, 1, 0.8),
    (RISK_RATIO, (0.2, 0.2), 1.3, 1, 0.8),
    (RISK_RATIO, (0.3, 0.2), None, 1, 0.9),
)


def textbook_size(measure: str, risks: tuple[float, float], margin, ratio: float, target: float) -> float:
    """It is the first arm's. For equivalence, the arms are equal and the margins symmetric."""
    first, second = risks
    if isinstance(margin, tuple):
        margin = margin[1]
        target = (1 + target) / 2
    if measure == RISK_RATIO:
        distance = math.log(second / first / (margin or 1))
        variance = (1 - first) / first + (1 - second) / second / ratio
    else:
        distance = second - first - (margin or 0)
        variance = first * (1 - first) + second * (1 - second) / ratio
    return (ndtri(0.975) + ndtri(target)) ** 2 * variance / distance**2


def main() -> None:
    rows = []
    for design in DESIGNS:
        measure, risks, margin, ratio, target = design
        asked = {"tests": measure, "cause": risks, "margin": margin, "ratio": ratio, "target": target}
        plan = power(times=24, competing=(0.1, 0.1), runs=RUNS, rng=SEED, **asked)
        textbook = textbook_size(*design)
        sizes = {"size": plan.sizes[0], "size_error": plan.size_error, "textbook": textbook}
        rows.append(asked | sizes | {"over_textbook": plan.sizes[0] / textbook})
    table = pd.DataFrame(rows)
    save("sample_size", table)
    print(table.round(3).to_string())


if __name__ == "__main__":
    main()
