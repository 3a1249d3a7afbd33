import itertools
import math

import numpy as np
import pytest
from pytest import approx
from scipy import integrate

from pycifeq import compare
from tests import literal
from tests.support import entry_of, trial

T1, T2 = 1.25, 7.5
WEIGHTS = {
    "unit": (1, lambda u: 1.0),
    "vectorised": (lambda t: np.exp(-t / 3), lambda u: math.exp(-u / 3)),
    "scalar only": (lambda t: math.sqrt(t), math.sqrt),
    "anderson-darling": ("anderson-darling", lambda u: ((T2 - u) * (u - T1)) ** -0.5),
}


@pytest.mark.parametrize("weight", WEIGHTS)
@pytest.mark.parametrize(("tied", "delayed"), list(itertools.product([False, True], repeat=2)))
def test_statistics_moments_and_pvalues(weight, tied, delayed):
    data = trial(3, 45, tied=tied, delayed=delayed)
    ours, rho = WEIGHTS[weight]
    expected = literal.paper(data, T1, T2, rho)
    result = compare(
        data, entry=entry_of(data), interval=(T1, T2), variance="lin", trust="variance", weight=ours, n_resamples=19
    )
    box, pearson = result["box"], result["pearson"]
    found = {name: result[name].statistic for name in ("cvm", "pepe", "abc")} | {
        "mu": box.mean,
        "sigma2": box.variance,
        "gamma": box.gamma,
        "f": box.df,
        "kappa": pearson.df,
        "p_box": box.pvalue,
        "p_pearson": pearson.pvalue,
        "c_box": box.critical_value,
        "c_pearson": pearson.critical_value,
    }
    assert found == approx({name: expected[name] for name in found}, rel=1e-9)
    assert result["ks"].statistic == approx(np.abs(expected["w"]).max())


def test_the_ks_weight_counts_at_its_peak_within_a_step():
    data = trial(3, 45, tied=True)
    expected = literal.paper(data, T1, T2)

    def rho(t):
        return 1 / (1 + 50 * (t - math.pi) ** 2)

    spans = itertools.pairwise([*expected["times"], T2])
    peaks = [rho(min(max(math.pi, begin), end)) for begin, end in spans]
    result = compare(data, interval=(T1, T2), ks_weight=rho, tests="ks", n_resamples=19)
    assert result["ks"].statistic == approx(max(peaks * np.abs(expected["w"])), rel=1e-9)


def test_a_weight_that_jumps_equals_a_shorter_interval():
    data = trial(tied=True)
    weighted = compare(data, interval=(0, 8), weight=lambda t: 1.0 if t < 4.3 else 0.0, tests="pearson")
    assert weighted.primary.pvalue == approx(compare(data, interval=(0, 4.3), tests="pearson").primary.pvalue, abs=1e-9)


def test_the_hazard_weight_is_a_reflected_kernel_estimate():
    data = trial(5, 41)
    one, two = (literal.Group(rows) for _, rows in data.groupby("group"))
    jumps = [
        (u, other.n / 41 / group.y(u))
        for group, other in ((one, two), (two, one))
        for u, status in group.events
        if status == 1 and T1 <= u <= T2
    ]
    width = (T2 - T1) / 2 * len(jumps) ** -0.2

    def rho(t):
        mirrored = [(centre, size) for u, size in jumps for centre in (u, 2 * T1 - u, 2 * T2 - u)]
        return sum(size * 0.75 * max(0, 1 - ((t - centre) / width) ** 2) / width for centre, size in mirrored)

    expected = literal.paper(data, T1, T2)
    grids = [np.linspace(a, b, 401) for a, b in itertools.pairwise([*expected["times"], T2])]
    mass = [integrate.simpson([rho(t) for t in grid], x=grid) for grid in grids]
    result = compare(data, interval=(T1, T2), weight="hazard", tests="box")
    assert result["box"].statistic == approx(mass @ expected["w"] ** 2, rel=1e-6)
