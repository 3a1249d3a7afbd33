"""The paper's formulas, one subject and one time at a time, sharing nothing with pycifeq."""

import itertools
import math

import numpy as np
from scipy import integrate, stats


class Group:
    def __init__(self, frame):
        entries = frame["entry"] if "entry" in frame else [-1] * len(frame)
        self.subjects = list(zip(entries, frame["time"], frame["status"], strict=True))
        self.n = len(self.subjects)
        self.events = sorted((time, status) for _, time, status in self.subjects if status)

    def y(self, u):
        return sum(entry < u <= time for entry, time, _ in self.subjects)

    def survival_before(self, u):
        times = [time for time, _ in self.events if time < u]
        return math.prod(1 - times.count(v) / self.y(v) for v in set(times))

    def f(self, cause, t):
        return sum(self.survival_before(u) / self.y(u) for u, status in self.events if u <= t and status == cause)

    def integrands(self, times):
        """For each event and each time s, what multiplies its dN in the martingale representation."""
        at_s = np.array([self.f(1, s) for s in times])
        rows = []
        for u, status in self.events:
            leading = 1 - self.f(2, u) if status == 1 else self.f(1, u)
            rows.append((leading - at_s) / self.y(u) * (u <= np.array(times)))
        return np.array(rows).reshape(-1, len(times))


def paper(frame, t1, t2, rho=lambda u: 1.0):
    one, two = (Group(rows) for _, rows in frame.groupby("group"))
    n = one.n + two.n
    times = sorted({t1, *(u for u, _ in one.events + two.events if t1 < u <= t2)})
    mass = np.array([integrate.quad(rho, a, b)[0] for a, b in itertools.pairwise([*times, t2])])
    w = np.array([math.sqrt(one.n * two.n / n) * (one.f(1, s) - two.f(1, s)) for s in times])
    first, second = one.integrands(times), two.integrands(times)
    zeta = two.n / n * one.n * first.T @ first + one.n / n * two.n * second.T @ second
    cvm = mass @ w**2
    mu = mass @ np.diag(zeta)
    sigma2 = 2 * mass @ zeta**2 @ mass
    gamma = float(np.einsum("i,ij,j,jk,k,ki", mass, zeta, mass, zeta, mass, zeta, optimize=True))
    f, g, kappa = 2 * mu**2 / sigma2, sigma2 / (2 * mu), sigma2**3 / (8 * gamma**2)
    return {
        "times": times,
        "w": w,
        "zeta": zeta,
        "mass": mass,
        "cvm": cvm,
        "pepe": mass @ w,
        "abc": mass @ np.abs(w),
        "mu": mu,
        "sigma2": sigma2,
        "gamma": gamma,
        "f": f,
        "kappa": kappa,
        "p_box": stats.chi2.sf(cvm / g, f),
        "c_box": g * stats.chi2.ppf(0.95, f),
        "p_pearson": stats.chi2.sf(kappa + (cvm - mu) / sigma2**0.5 * (2 * kappa) ** 0.5, kappa),
        "c_pearson": mu + sigma2**0.5 * (stats.chi2.ppf(0.95, kappa) - kappa) / (2 * kappa) ** 0.5,
    }
