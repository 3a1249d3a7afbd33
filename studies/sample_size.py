"""`power`'s sample sizes without censoring, beside the formulas for two proportions."""

import math

import pandas as pd
from scipy.optimize import brentq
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


def textbook_sizes(measure: str, risks: tuple[float, float], margin, ratio: float, target: float) -> dict[str, float]:
    """Give the first arm's: by Wald's formula, and by Farrington and Manning's, whose variance is under the null.

    For equivalence, the arms are equal and the margins symmetric.
    """
    first, second = risks
    if isinstance(margin, tuple):
        margin = margin[1]
        target = (1 + target) / 2
    # The null hypothesis is that the second risk is slope·first + shift.
    slope, shift = (margin or 1, 0) if measure == RISK_RATIO else (1, margin or 0)

    def error(one: float, two: float) -> float:
        return math.sqrt(slope**2 * one * (1 - one) + two * (1 - two) / ratio)

    def score(one: float) -> float:
        two = slope * one + shift
        return (first - one) / (one * (1 - one)) + ratio * slope * (second - two) / (two * (1 - two))

    under_null = brentq(score, max(0, -shift) + 1e-9, min(1, (1 - shift) / slope) - 1e-9)
    distance = second - slope * first - shift
    reach = ndtri(0.975) * error(under_null, slope * under_null + shift) + ndtri(target) * error(first, second)
    wald = error(first, second) / distance
    if measure == RISK_RATIO:
        wald = math.sqrt((1 - first) / first + (1 - second) / second / ratio) / math.log(second / first / slope)
    return {"wald": ((ndtri(0.975) + ndtri(target)) * wald) ** 2, "farrington_manning": (reach / distance) ** 2}


def main() -> None:
    rows = []
    for design in DESIGNS:
        measure, risks, margin, ratio, target = design
        asked = {"tests": measure, "cause": risks, "margin": margin, "ratio": ratio, "target": target}
        plan = power(times=24, competing=(0.1, 0.1), runs=RUNS, rng=SEED, **asked)
        rows.append(asked | {"size": plan.sizes[0], "size_error": plan.size_error} | textbook_sizes(*design))
    table = pd.DataFrame(rows)
    save("sample_size", table)
    print(table.round(3).to_string())


if __name__ == "__main__":
    main()
