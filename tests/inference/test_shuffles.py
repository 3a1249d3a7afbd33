"""The compiled shuffles against the four steps of docs/methods.md, taken one subject at a time."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats
from scipy.special import gammaln

from pycifeq.common.records import Records
from pycifeq.estimation.curves.risk_table import EventGrid
from pycifeq.inference.resampling.shuffles import CountPermuter, SubjectPermuter
from pycifeq.kernels import shuffles
from pycifeq.kernels.compiling import kernel
from tests.support import trial

RUNS = 1500


def literal_shuffle(subjects, rng):
    """`subjects` are (entry, time, status, group). Gives the (time, status, group) of a shuffle."""
    times = sorted({time for _, time, _, _ in subjects})
    at_risk = {u: [s for s in subjects if s[0] < u <= s[1]] for u in times}

    def outcome_after(censored):
        for u in (u for u in times if u > censored):
            _, time, status, _ = at_risk[u][rng.integers(len(at_risk[u]))]
            if time == u and status:
                return u, status
        return np.inf, 0

    def censoring_from(event, group):
        for u in (u for u in times if u >= event):
            left = [s for s in at_risk[u] if s[3] == group and not (s[1] == u and s[2])]
            if left and left[rng.integers(len(left))][1] == u:
                return u
        return times[-1]

    outcomes = sorted((time, status) if status else outcome_after(time) for _, time, status, _ in subjects)
    waiting = [
        (entry, censoring_from(time, group) if status else time, group) for entry, time, status, group in subjects
    ]
    for time, status in outcomes:
        _, censoring, group = waiting.pop(rng.choice([i for i, s in enumerate(waiting) if s[0] < time]))
        yield (time, status, group) if time <= censoring else (censoring, 0, group)


@pytest.mark.parametrize(
    ("permuter", "tied", "delayed"),
    [
        (SubjectPermuter, False, False),
        (SubjectPermuter, False, True),
        (SubjectPermuter, True, True),
        (CountPermuter, True, False),
    ],
)
def test_the_law_of_a_shuffle(permuter, tied, delayed):
    data = trial(4, 24, groups=3, tied=tied, delayed=delayed).sort_values("time")
    entry, group = data["entry"].to_numpy(copy=True) if delayed else None, data["group"].factorize()[0]
    stratum = np.arange(24) // 2 % 2
    records = Records(data["time"].to_numpy(copy=True), data["status"].to_numpy(), group, entry, stratum)
    grid, rng = EventGrid(records), np.random.default_rng(1)
    ours, theirs = np.zeros((2, RUNS, 3, 3, len(grid.times)))
    our_last, their_last = np.full((2, RUNS, 2, 3), -np.inf)
    permuter(grid, 3).permute(rng, ours, our_last)
    for value in range(2):
        rows = records.take(stratum == value)
        subjects = list(
            zip(rows.entry if delayed else -np.ones(len(rows)), rows.time, rows.status, rows.group, strict=True)
        )
        times = grid.times[grid.edges[value] : grid.edges[value + 1]]
        for run in range(RUNS):
            for time, status, member in literal_shuffle(subjects, rng):
                theirs[run, status, member, grid.edges[value] + np.searchsorted(times, time, "right") - 1] += 1
                their_last[run, value, member] = max(their_last[run, value, member], time)

    def features(tables, last):
        running = tables.cumsum(axis=3).reshape(RUNS, -1)
        totals = tables.sum(axis=3)
        products = (totals[:, 1, :, None] * totals[:, 2, None, :]).reshape(RUNS, -1)
        return np.hstack([running, running**2, products, np.maximum(last, 0).reshape(RUNS, -1)])

    one, two = features(ours, our_last), features(theirs, their_last)
    error = np.sqrt((one.var(axis=0) + two.var(axis=0)) / RUNS)
    assert (np.abs(one.mean(axis=0) - two.mean(axis=0)) <= 4.2 * error + 1e-9).all()
    assert (ours.sum(axis=(1, 3)) == np.bincount(group)).all()


binomial, hypergeometric = shuffles.binomial, shuffles.hypergeometric


@kernel
def invert(uniforms, drawn, marked, among, log_factorial, out):
    for index in range(len(uniforms)):
        out[0, index] = binomial(uniforms[index], drawn, marked, among, log_factorial)
        out[1, index] = hypergeometric(uniforms[index], drawn, marked, among, log_factorial)


@pytest.mark.parametrize(
    ("drawn", "marked", "among"),
    [(0, 3, 9), (5, 9, 9), (1, 1, 2), (3, 2, 50), (8, 7, 10), (10, 4, 10), (700, 300, 10**6), (2000, 8 * 10**5, 10**6)],
)
def test_inversion_gives_each_count_its_chance(drawn, marked, among):
    uniforms = (np.arange(200_000) + 0.5) / 200_000
    found = np.empty((2, len(uniforms)), dtype=np.int64)
    invert(uniforms, drawn, marked, among, gammaln(np.arange(1.0, among + 2)), found)
    laws = stats.binom(drawn, marked / among), stats.hypergeom(among, marked, drawn)
    for counts, law in zip(found, laws, strict=True):
        assert np.bincount(counts, minlength=drawn + 1) / len(uniforms) == approx(law.pmf(range(drawn + 1)), abs=1e-5)
