"""How often the 95% bands and intervals cover the truth."""

import warnings

import joblib
import numpy as np
import pandas as pd

import pycifeq
from pycifeq.simulation import Arm, Hazards, Scenario
from studies.common import SEED, save

RUNS, RESAMPLES = 4000, 999
END, TIME = 2.0, 1.0
# The true curves cross near time 1.4.
LAWS = Hazards([0.6, 0.25], 0.4, breaks=[0.5]), Hazards([0.3, 0.55], 0.4, breaks=[0.5])
GRID = 0.1


def design(size: int, tied: bool, truncated: bool) -> Scenario:
    observed = {"follow_up": 4.0, "accrual": 3.0, "grid": GRID if tied else None}
    if truncated:
        observed |= {"delayed_share": 0.5, "entry_shape": 0.75, "entry_scale": 0.5}
    return Scenario("coverage", *(Arm(law, size, **observed) for law in LAWS), (0, END))


def truth(times, tied: bool):
    """Both curves. Rounding the times up makes them steps on the grid."""
    at = np.floor(np.asarray(times) / GRID + 1e-9) * GRID if tied else times
    return np.array([law.incidence(at)[0] for law in LAWS])


def band_covers(steps: pd.DataFrame, curve) -> bool:
    """At both ends of every step, and on a fine grid in between."""
    begins, ends = steps["time"].to_numpy(), steps["until"].to_numpy()
    times = np.concatenate((begins, np.maximum(ends - 1e-7, begins), np.linspace(begins[0], ends[-1], 401)))
    step, values = np.searchsorted(begins, times, side="right") - 1, curve(times)
    return bool(np.all((steps["lower"].to_numpy()[step] <= values) & (values <= steps["upper"].to_numpy()[step])))


def one_run(size: int, tied: bool, truncated: bool, run: int) -> dict[str, float]:
    """NaN where the data were too few for a band or an interval."""
    rng = np.random.default_rng([SEED, size, tied, truncated, run])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pycifeq.AnalysisWarning)
        data, entry = design(size, tied, truncated).sample(rng), "entry" if truncated else None
        result = pycifeq.compare(
            data, entry=entry, interval=(0, END), tests="pearson", n_resamples=RESAMPLES, rng=rng, workers=1
        )
        estimates = pycifeq.cumulative_incidence(data, entry=entry, cause=1)
    covered = {}
    bands = {
        f"difference, {kind}": (result.band(kind).to_frame(), [1, -1]) for kind in ("constant-width", "equal-precision")
    }
    curves = result.curve_bands()
    bands |= {f"curve {group}": (curves[curves["group"] == group], np.eye(2)[group - 1]) for group in (1, 2)}
    for name, (steps, contrast) in bands.items():
        covered[f"band: {name}"] = (
            band_covers(steps, lambda t, c=contrast: c @ truth(t, tied)) if len(steps) else np.nan
        )
    risks, middles = truth(TIME, tied), (np.arange(2000) + 0.5) * END / 2000
    lost = truth(middles, tied).mean(axis=1) * END
    intervals = pd.concat([estimates.at(TIME), result.effects(TIME)])
    names = ("curve 1", "curve 2", "risk difference", "risk ratio", "time lost")
    values = (*risks, risks[0] - risks[1], risks[0] / risks[1], lost[0] - lost[1])
    for name, value, row in zip(names, values, intervals.itertuples(), strict=True):
        covered[f"interval: {name}"] = np.nan if np.isnan(row.lower) else row.lower <= value <= row.upper
    return covered


def main(runs: int = RUNS) -> None:
    table = {}
    for size in (200, 50):
        for tied, truncated in ((False, False), (True, False), (False, True), (True, True)):
            outcomes = joblib.Parallel(-1)(joblib.delayed(one_run)(size, tied, truncated, run) for run in range(runs))
            frame = pd.DataFrame(outcomes, dtype=float)
            name = f"{size} + {size}{', ties' * tied}{', truncation' * truncated}"
            table[name] = frame.mean().to_dict() | {"share of runs without some band": frame.isna().any(axis=1).mean()}
    result = pd.DataFrame(table).rename_axis("what")
    save("coverage", result.reset_index())
    print(result.round(4).to_string())


if __name__ == "__main__":
    main()
