"""Rejection rates of the tests over many simulated data sets."""

import hashlib
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import asdict, replace

import joblib
import numpy as np
import pandas as pd

from pycifeq.common import checks, limits
from pycifeq.common.errors import InputError
from pycifeq.common.files import PathLike
from pycifeq.common.progress import progress_bar
from pycifeq.inference.gray import DELAYED_ENTRY
from pycifeq.inference.options import TEST_VARIANCES
from pycifeq.inference.resampling import generator, reuse_freed_memory
from pycifeq.inference.result import ALTERNATIVES, TEST_TITLES
from pycifeq.simulation.folder import StudyFolder
from pycifeq.simulation.scenario import Scenario, draw_records, has_delayed_entry
from pycifeq.simulation.trial import TrialSettings, decisions

# A stored folder's unfinished cells depend on this, and on the seeding below.
_RUNS_PER_TASK = 100
_CONNECT_SECONDS = 10
_DEFAULT_TESTS = ("primary", "pearson", "box", "cvm", "ks", "pepe", "gray")


def run_study(
    scenarios: Scenario | Sequence[Scenario],
    *,
    tests: str | Sequence[str] | None = None,
    runs: int = 1000,
    n_resamples: int = 999,
    alpha: float = 0.05,
    variance: str = "greenwood",
    alternative: str = "two-sided",
    rng: checks.Seed = None,
    workers: int | None = None,
    out: PathLike | None = None,
    scheduler: str | None = None,
) -> pd.DataFrame:
    """How often each test rejects in each scenario.

    Parameters
    ----------
    tests
        Those of `compare`, and "primary". By default "primary" and the paper's six, without Gray's where
        entry is delayed.
    rng
        With the same seed, a scenario gets the same data sets whatever the tests and the other scenarios.
    out
        A folder for the finished scenarios. Call again with it to resume; `rng` may then be left out.
    scheduler
        The address of a Dask scheduler, to run there and not on this machine's `workers`.

    Returns
    -------
    A row for each scenario and test: `scenario`, `n1`, `n2`, `test`, `runs`, `rejections`,
    `rejection_rate` and `mc_error`. The seed is in `attrs["seed"]`.
    """
    cells = _checked_scenarios(scenarios)
    names = _DEFAULT_TESTS if tests is None else checks.test_names(tests, ("primary", *TEST_TITLES))
    if tests is not None and "gray" in names and any(map(has_delayed_entry, cells)):
        raise InputError(f"{DELAYED_ENTRY} Leave it out of tests.")
    settings = TrialSettings(
        names,
        checks.choice("variance", variance, TEST_VARIANCES),
        checks.choice("alternative", alternative, ALTERNATIVES),
        checks.count("n_resamples", n_resamples, limits.RESAMPLES),
        checks.probability("alpha", alpha),
    )
    runs, workers = checks.count("runs", runs, limits.RUNS), checks.workers(workers)
    seed, folder = checks.seed(rng), None if out is None else StudyFolder(out)
    by_cell = [_applicable(settings, cell) for cell in cells]
    counts: dict[int, list[int]] = {}
    if folder is not None:
        if rng is None and (stored := folder.stored_seed()) is not None:
            seed = stored
        folder.claim({"seed": seed, "runs": runs, **asdict(settings), "scenarios": cells})
        for index, cell in enumerate(cells):
            if (finished := folder.load(index, cell.name, by_cell[index].tests, runs)) is not None:
                counts[index] = finished
    waiting = [index for index in range(len(cells)) if index not in counts]
    with closing(_run([(cells[i], by_cell[i]) for i in waiting], runs, seed, workers, scheduler)) as results:
        for rejections, index in zip(results, waiting, strict=True):
            counts[index] = rejections
            if folder is not None:
                folder.save(index, cells[index].name, dict(zip(by_cell[index].tests, rejections, strict=True)), runs)
    frame = pd.DataFrame(
        [
            (cell.name, cell.first.size, cell.second.size, test, runs, count)
            for index, cell in enumerate(cells)
            for test, count in zip(by_cell[index].tests, counts[index], strict=True)
        ],
        columns=["scenario", "n1", "n2", "test", "runs", "rejections"],
    )
    rate = frame["rejection_rate"] = frame["rejections"] / runs
    frame["mc_error"] = np.sqrt(rate * (1 - rate) / runs)
    frame.attrs["seed"] = seed
    return frame


def _checked_scenarios(scenarios: Scenario | Sequence[Scenario]) -> list[Scenario]:
    given = checks.several(scenarios)
    cells = [cell for cell in given if isinstance(cell, Scenario)]
    if not cells or len(cells) < len(given):
        raise InputError("scenarios must be one Scenario or a list of them.")
    if len({cell.name for cell in cells}) < len(cells):
        raise InputError("Each scenario of a study needs a name of its own.")
    return cells


def _applicable(settings: TrialSettings, scenario: Scenario) -> TrialSettings:
    if not has_delayed_entry(scenario):
        return settings
    return replace(settings, tests=tuple(test for test in settings.tests if test != "gray"))


def _run(
    cells: list[tuple[Scenario, TrialSettings]], runs: int, seed: int, workers: int, scheduler: str | None
) -> Generator[list[int], None, None]:
    """Each cell's numbers of rejections, in order, as they finish."""
    if not cells:
        return
    sizes = [min(_RUNS_PER_TASK, runs - begin) for begin in range(0, runs, _RUNS_PER_TASK)]
    tasks = (
        joblib.delayed(_count_rejections)(scenario, settings, seed, task, size)
        for scenario, settings in cells
        for task, size in enumerate(sizes)
    )
    with _parallel(workers, scheduler) as parallel, progress_bar("Simulating", len(cells) * len(sizes)) as report:
        total: list[int] = []
        for done, counts in enumerate(parallel(tasks), start=1):
            total = np.add(total or 0, counts).tolist()
            report(done)
            if done % len(sizes) == 0:
                yield total
                total = []


@contextmanager
def _parallel(workers: int, scheduler: str | None) -> Iterator[joblib.Parallel]:
    if scheduler is None:
        yield joblib.Parallel(n_jobs=workers, return_as="generator")
        return
    try:
        from distributed import Client
    except ImportError as error:
        raise InputError('A scheduler needs Dask: pip install "dask[distributed]" (the extra [cluster]).') from error
    try:
        client = Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {scheduler}: {error}") from error
    with client, joblib.parallel_config(backend="dask", client=client):
        yield joblib.Parallel(n_jobs=-1, return_as="generator")


def _count_rejections(scenario: Scenario, settings: TrialSettings, seed: int, task: int, runs: int) -> list[int]:
    reuse_freed_memory()
    key = int.from_bytes(hashlib.sha256(scenario.name.encode()).digest()[:8], "big")
    data_rng, resampling_rng = (generator(seed, key, task, stream) for stream in range(2))
    rejected = [
        decisions(draw_records(scenario, data_rng), scenario.interval, settings, resampling_rng) for _ in range(runs)
    ]
    return [int(count) for count in np.sum(rejected, axis=0)]
