"""Where the studies keep their work, and the scenarios that several share."""

import hashlib
from pathlib import Path

import joblib
import numpy as np
import pandas as pd
import scipy

from pycifeq.common.files import write_atomically
from pycifeq.inference.adjustment import adjusted
from pycifeq.inference.inputs import TestInputs
from pycifeq.inference.resampling.replicates import Pending, reuse_freed_memory
from pycifeq.inference.running import prepare
from pycifeq.options.reading import Reading
from pycifeq.sample.sample import Sample
from pycifeq.sample.subjects.build import build_sample
from pycifeq.simulation import Arm, Hazards, Scenario
from pycifeq.simulation.paper_models import FadingHazard
from pycifeq.simulation.trial import TrialSettings, resampled_decisions

# Rules are chosen on one seed, and reported on the other.
SEED, CHOOSING_SEED = 1, 2
ROOT = Path(__file__).parent.parent
RESULTS = ROOT / "studies" / "results"


def code_digest(root: Path = ROOT) -> str:
    """Of all the code that a study's numbers depend on."""
    digest = hashlib.sha256(f"{np.__version__} {scipy.__version__}".encode())
    for path in sorted([*(root / "pycifeq").rglob("*.py"), *(root / "studies").glob("*.py")]):
        digest.update(path.relative_to(root).as_posix().encode() + path.read_bytes())
    return digest.hexdigest()[:12]


# Finished cells stay here, so an interrupted study resumes. Once the code changes, it starts afresh.
WORK = ROOT / "build" / "studies" / code_digest()


def save(name: str, frame: pd.DataFrame) -> None:
    RESULTS.mkdir(exist_ok=True)
    frame.to_csv(RESULTS / f"{name}.csv", index=False, float_format="%.5g")


def rates(study: pd.DataFrame, suffix: str = "") -> pd.DataFrame:
    """A row a scenario and a column a test."""
    wide = study.pivot_table(index="scenario", columns="test", values="rejection_rate", sort=False)
    return wide.add_suffix(suffix)


def simulate(study: str, name: str, one_run, runs: int, seed: int = SEED) -> dict[str, float]:
    """The means of what `one_run(rng)` gives, leaving out NaN."""
    return each_run(study, name, one_run, runs, seed).mean().to_dict()


def each_run(study: str, name: str, one_run, runs: int, seed: int = SEED) -> pd.DataFrame:
    """A row for each run. They are kept, so that a study resumes."""
    key = hashlib.sha256(name.encode()).hexdigest()[:12]
    path = WORK / study / f"{key}-{runs}-{seed}.csv"
    if not path.exists():
        tasks = (joblib.delayed(_runs)(one_run, [seed, int(key, 16)], range(runs)[part::20]) for part in range(20))
        path.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(path, pd.concat(joblib.Parallel(-1)(tasks)).to_csv(index=False))
    return pd.read_csv(path)


def _runs(one_run, seed, runs):
    reuse_freed_memory()
    return pd.DataFrame([one_run(np.random.default_rng([*seed, run])) for run in runs], dtype=float)


def sample_of(data: pd.DataFrame, **options) -> Sample:
    """Causes are named by their place among the statuses. A factor keeps status 1 at place 1, whichever occur."""
    return adjusted(build_sample(data.assign(status=pd.Categorical(data["status"], range(3))), Reading(**options)))


def rejections(inputs: TestInputs, names: list[str], rng, n_resamples: int = 999) -> dict[str, bool]:
    """At the 5% level. Resampling stops once the decision is certain."""
    tests = {name: prepare(inputs, name) for name in names}
    pending = {name: test for name, test in tests.items() if isinstance(test, Pending)}
    rejects = resampled_decisions(pending, TrialSettings((), "", "", n_resamples, 0.05), lambda _: rng)
    return {name: rejects[name] if name in pending else test.pvalue <= 0.05 for name, test in tests.items()}


def rare_nulls(n1: int, n2: int) -> list[Scenario]:
    """A small group beside a large one, with about 1.5 events of the cause in a hundred subjects."""
    rare, closing = Hazards(0.008, 0.05), {"follow_up": 3.0, "accrual": 2.0}
    kinds = [
        ("alike", Arm(rare, n1, **closing), Arm(rare, n2, **closing)),
        ("first more censored", Arm(rare, n1, **closing, dropout_rate=0.5), Arm(rare, n2, **closing)),
        ("in whole months", Arm(rare, n1, **closing, grid=1 / 12), Arm(rare, n2, **closing, grid=1 / 12)),
    ]
    return [Scenario(f"very rare events, {name}, {n1} + {n2}", first, second) for name, first, second in kinds]


def hard_nulls(n1: int, n2: int) -> list[Scenario]:
    """Null hypotheses that the paper left out, on the default interval unless the name gives one."""
    even, rare = Hazards(0.5, 0.5), Hazards(0.05, 0.95)
    closing = {"follow_up": 3.0, "accrual": 2.0}
    late = {"delayed_share": 0.75, "entry_shape": 0.75, "entry_scale": 1.5}
    kinds = [
        ("alike", Arm(even, n1, **closing), Arm(even, n2, **closing), None),
        ("heavy ties", Arm(even, n1, **closing, grid=0.5), Arm(even, n2, **closing, grid=0.5), None),
        (
            "heavy ties, first more censored",
            Arm(even, n1, dropout_rate=1, grid=0.5),
            Arm(even, n2, dropout_rate=0.2, grid=0.5),
            None,
        ),
        ("rare events", Arm(rare, n1, **closing), Arm(rare, n2, **closing), None),
        ("rare events, first more censored", Arm(rare, n1, dropout_rate=1), Arm(rare, n2, **closing), None),
        ("first more censored", Arm(even, n1, dropout_rate=1), Arm(even, n2), None),
        ("first followed for less time", Arm(even, n1, follow_up=1.6, accrual=1.6), Arm(even, n2), None),
        ("first followed for less time, on [0, 3]", Arm(even, n1, follow_up=1.6, accrual=1.6), Arm(even, n2), (0, 3)),
        ("both enter late", Arm(even, n1, **closing, **late), Arm(even, n2, **closing, **late), None),
        ("first enters late", Arm(even, n1, **closing, **late), Arm(even, n2), None),
        ("competing risks differ", Arm(FadingHazard(), n1, **closing), Arm(Hazards(1, 1), n2, **closing), None),
    ]
    return [Scenario(f"{name}, {n1} + {n2}", first, second, interval) for name, first, second, interval in kinds]
