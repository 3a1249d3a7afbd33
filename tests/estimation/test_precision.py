"""The linear-time moments at registry scale, against the textbook recursion in extended precision."""

import numpy as np
import pytest
from pytest import approx

import pycifeq
from pycifeq import compare


def extended_moments(time, status, group, end):
    """docs/methods.md as written, uncentred and with a step at every time, in long doubles."""
    assert (np.diff(time) > 0).all()
    sizes = np.bincount(group).astype(np.longdouble)
    constant, slopes, levels = 0, [], []
    for member in (group == 0, group == 1):
        at_risk = np.maximum(np.cumsum(member[::-1])[::-1], 1).astype(np.longdouble)
        h1, h2 = (member & (status == 1)) / at_risk, (member & (status == 2)) / at_risk
        q = 1 - h1 - h2
        before = np.append(1, np.cumprod(q)[:-1])
        incidence, b = np.cumsum(before * h1), (q > 0) / np.where(q > 0, q, 1)
        a = before + incidence * b, incidence * b
        v1, v2, c = h1 * (1 - h1) / at_risk, h2 * (1 - h2) / at_risk, -h1 * h2 / at_risk
        vaa, vab, vbb = (
            np.cumsum(x[0] * y[0] * v1 + x[1] * y[1] * v2 + (x[0] * y[1] + x[1] * y[0]) * c)
            for x, y in ((a, a), (a, (b, b)), ((b, b), (b, b)))
        )
        constant, slopes, levels = (
            constant + vaa - incidence * vab,
            [*slopes, incidence * vbb - vab],
            [*levels, incidence],
        )
    p, q = np.array([constant, *slopes]) * sizes.prod() / sizes.sum(), np.array([np.ones_like(constant), *levels])
    w = np.diff(np.minimum(np.append(time, end), end).astype(np.longdouble))
    pq, qp = np.zeros_like(p), np.zeros_like(p)
    for row, column in np.ndindex(3, 3):
        pq[row] += np.append(0, np.cumsum(w * p[row] * p[column])[:-1]) * q[column]
        qp[row] += np.append(np.cumsum((w * q[row] * q[column])[::-1])[::-1][1:], 0) * p[column]
    z, e, f = w * (p * q).sum(axis=0), w * (q * pq).sum(axis=0), w * (p * qp).sum(axis=0)
    gamma = (z**3).sum() + 3 * (z * (e + f)).sum() + 6 * (w * (pq * qp).sum(axis=0)).sum()
    return [float(value) for value in (z.sum(), 2 * ((z**2).sum() + 2 * e.sum()), gamma)]


def relative_errors(size, censored_share):
    rng = np.random.default_rng(1)
    # Exponential times, kept far enough apart that none are ties.
    time = np.sort(rng.exponential(size=size)) + 1e-6 * np.arange(size)
    status = rng.choice(3, size, p=[censored_share, *[(1 - censored_share) / 2] * 2])
    group = rng.integers(2, size=size)
    result = compare(time=time, status=status, group=group, tests="pearson", trust="status")
    ours = np.array([result.primary.mean, result.primary.variance, result.primary.gamma])
    return np.abs(ours / extended_moments(time, status, group, result.interval[1]) - 1)


@pytest.mark.parametrize("censored_share", [1 / 3, 0], ids=["a third censored", "survival reaches zero"])
def test_a_million_rows(censored_share):
    if np.finfo(np.longdouble).eps > 1e-18:
        pytest.skip("this platform has no extended precision")
    assert relative_errors(10**6, censored_share).tolist() == approx([0, 0, 0], abs=1e-9)


@pytest.mark.parametrize("options", [{"like": "r"}, {"variance": "aalen"}, {"variance": "lin"}, {}], ids=str)
def test_a_risk_of_1_is_exact_at_every_size(options):
    for size in range(3, 31):
        data = {"time": range(1, size + 1), "status": [1] * size}
        row = pycifeq.summary(data, censored=None, times=[40], **options).to_frame().iloc[0]
        assert (row["estimate"], row["upper"]) == (1, 1)
        assert row["lower"] == (1 if "like" in options else pytest.approx(0.05 ** (1 / size), rel=0.2))


@pytest.mark.parametrize("is_weighted", [False, True])
def test_a_risk_of_1_is_exact_after_many_small_jumps(is_weighted):
    size = 200_000
    weights = np.random.default_rng(1).lognormal(size=size) if is_weighted else None
    data = {"time": np.arange(1, size + 1), "status": np.ones(size)}
    assert pycifeq.cumulative_incidence(data, censored=None, case_weights=weights).at(size)["estimate"][0] == 1
