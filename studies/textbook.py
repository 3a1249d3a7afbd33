"""Without censoring or entry, a summary's effect sizes are those of proportions, means and Cox's model.

These are written from the textbooks' formulas, subject by subject, and share no code with the package.
"""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy import optimize, stats


def faults(table, data: pd.DataFrame, options: dict) -> Iterator[str]:
    """Estimates are checked in every design, and intervals where there are no weights or clusters."""
    if "entry" in options or "by" in options or ((data["status"] == 0) & (data["time"] < 31)).any():
        return
    weights = data["weight"] if "case_weights" in options else 1.0
    rows = data.assign(weight=weights if table.adjustment is None else table.adjustment.weights)
    rows = rows[(rows["weight"] > 0) & (rows["time"] > options.get("start", 0))]
    is_plain = not {"case_weights", "cluster", "adjust", "variance"} & set(options)
    z = stats.norm.ppf((1 + table.confidence_level) / 2) if is_plain else None
    effects = table.effects[table.effects["cause"] == 1]
    for effect in effects[effects["time"].notna()].itertuples():
        pair = [rows[rows["group"] == group] for group in (effect.group, effect.reference)]
        is_stratified = "strata" in options and "adjust" not in options
        if is_stratified:
            pair = _with_the_other_sides_share(pair, options["strata"])
        if not all(map(len, pair)):
            continue
        of_the_measure = _of_time_lost if effect.measure == "time_lost_difference" else _of_proportions
        yield from of_the_measure(effect, pair, None if is_stratified else z)
    for measure, ratios in effects[effects["time"].isna()].groupby("measure"):
        yield from (f"{measure}: {fault}" for fault in _of_cox(measure, ratios, rows, options, z))


def _with_the_other_sides_share(pair: list[pd.DataFrame], strata: str) -> list[pd.DataFrame]:
    """These are Mantel and Haenszel's weights."""
    weighted = []
    for own, other in (pair, pair[::-1]):
        of_own, of_other = (own[strata].map(rows.groupby(strata)["weight"].sum()).fillna(0) for rows in (own, other))
        weighted.append(own.assign(weight=own["weight"] * of_other / (of_own + of_other))[of_other > 0])
    return weighted


def _close(found, expected) -> bool:
    return bool(np.allclose(found, expected, rtol=1e-6, atol=1e-8))


def _of_time_lost(effect, pair: list[pd.DataFrame], z: float | None) -> Iterator[str]:
    lost = [np.maximum(effect.time - rows["time"], 0) * (rows["status"] == 1) for rows in pair]
    first, second = (np.average(own, weights=rows["weight"]) for own, rows in zip(lost, pair, strict=True))
    if not _close(effect.estimate, first - second):
        yield "time_lost_difference: not the difference of the means"
    error = math.sqrt(sum(np.var(own) / len(own) for own in lost))
    if z and error > 1e-5 and not _close(effect.std_error, error):
        yield "time_lost_difference: not the standard error of two means"
    if z and math.isnan(effect.pvalue):
        yield "time_lost_difference: no interval"


def _of_proportions(effect, pair: list[pd.DataFrame], z: float | None) -> Iterator[str]:
    had_event = [(rows["status"] == 1) & (rows["time"] <= effect.time) for rows in pair]
    first, second = (np.average(own, weights=rows["weight"]) for own, rows in zip(had_event, pair, strict=True))
    is_ratio = effect.measure == "risk_ratio"
    if (second > 0 or not is_ratio) and not _close(effect.estimate, first / second if is_ratio else first - second):
        yield f"{effect.measure}: not that of the proportions"
    if z:
        events, sizes = np.array([own.sum() for own in had_event]), np.array([len(own) for own in had_event])
        limits = ratio_limits(events, sizes, z) if is_ratio else difference_limits(events, sizes, z)
        if not _close((effect.lower, effect.upper), limits):
            yield f"{effect.measure}: not the textbook's interval"


def _takes_wald(events, sizes) -> bool:
    return events.min() >= 25 and (events < sizes).all()


def _wilson(events, sizes, z: float):
    centre = (events + z**2 / 2) / (sizes + z**2)
    half_width = z * np.sqrt(events * (sizes - events) / sizes + z**2 / 4) / (sizes + z**2)
    return centre - half_width, centre + half_width


def difference_limits(events, sizes, z: float) -> tuple[float, float]:
    """Wald's, or Newcombe's hybrid score interval."""
    risks = events / sizes
    gap = risks[0] - risks[1]
    if _takes_wald(events, sizes):
        reach = z * math.sqrt(np.sum(risks * (1 - risks) / sizes))
        return max(gap - reach, -1), min(gap + reach, 1)
    lower, upper = _wilson(events, sizes, z)
    down, up = risks - lower, upper - risks
    return gap - math.hypot(down[0], up[1]), gap + math.hypot(up[0], down[1])


def ratio_limits(events, sizes, z: float) -> tuple[float, float]:
    """Katz's, or the ratios at which Newcombe's limits of the first risk less a multiple of the second reach 0."""
    risks = events / sizes
    if _takes_wald(events, sizes):
        factor = math.exp(z * math.sqrt(np.sum(1 / events - 1 / sizes)))
        return risks[0] / risks[1] / factor, risks[0] / risks[1] * factor
    lower, upper = _wilson(events, sizes, z)

    def lowest(above: int, below: int) -> float:
        def limit(ratio: float) -> float:
            reach = math.hypot(risks[above] - lower[above], ratio * (upper[below] - risks[below]))
            return risks[above] - ratio * risks[below] - reach

        return optimize.brentq(limit, 0, 1e6, xtol=1e-14) if events[above] else 0.0

    return lowest(0, 1), 1 / lowest(1, 0) if events[1] else math.inf


def _of_cox(measure: str, ratios: pd.DataFrame, rows: pd.DataFrame, options: dict, z: float | None) -> Iterator[str]:
    """Fine and Gray's model is Cox's, with the competing events moved to infinity and Breslow's rule for ties."""
    is_subdistribution = measure == "subdistribution_hazard_ratio"
    time = rows["time"].mask(is_subdistribution & (rows["status"] == 2), np.inf).to_numpy()
    has_event = ((rows["status"] == 1) & (rows["time"] <= options.get("until", np.inf))).to_numpy()
    stratum = rows["stratum"].to_numpy() * ("strata" in options)
    member = np.array([rows["group"] == group for group in ratios["group"]], dtype=float).T
    subjects = time, has_event, stratum, member, rows["weight"].to_numpy() / rows["weight"].mean()
    is_finite = (ratios["estimate"] > 0).to_numpy()
    if is_finite.all():
        score, information, residuals = cox(np.log(ratios["estimate"].to_numpy()), *subjects, not is_subdistribution)
        inverse = np.linalg.inv(information)
        if np.abs(inverse @ score).max() > 1e-6:
            yield "not the estimate of Cox's model"
        variances = np.diag(inverse @ residuals.T @ residuals @ inverse if is_subdistribution else inverse)
        if z and not _close(ratios["std_error"].fillna(0) ** 2, variances):
            yield "not the standard error of Cox's model"
        is_small = np.minimum(member.sum(axis=0), np.sum(member.sum(axis=1) == 0)) < 25
        spread = np.sqrt(np.where(is_small, np.maximum(variances, np.diag(inverse)), variances))
        if z and not _close(ratios["upper"], ratios["estimate"] * np.exp(z * spread)):
            yield "not Wald's interval"
    elif len(ratios) == 1 and z:
        low, high = (cox(np.array([logged]), *subjects, False)[0][0] for logged in (-15, 15))
        if low > 1e-3 and high < -1e-3:
            yield "no estimate, though Cox's model has one"


def cox(beta, time, has_event, stratum, member, weight, is_efron: bool):
    """The score, the information, and with Breslow's rule each subject's score residual."""
    score, information, residuals = np.zeros(len(beta)), np.zeros((len(beta),) * 2), np.zeros_like(member)
    risk = weight * np.exp(member @ beta)
    for own_stratum, own_time in set(zip(stratum[has_event], time[has_event], strict=True)):
        at_risk = (stratum == own_stratum) & (time >= own_time)
        failing = at_risk & has_event & (time == own_time)
        tied = failing.sum()
        for gone in np.arange(tied) / tied * is_efron:
            shares = risk * (at_risk - gone * failing)
            shares /= shares.sum()
            centred = member - shares @ member
            mean_weight = weight[failing].mean()
            score += (weight * failing) @ centred / tied
            information += mean_weight * (centred.T * shares) @ centred
            residuals += centred * (weight * failing / tied - mean_weight * shares)[:, np.newaxis]
    return score, information, residuals
